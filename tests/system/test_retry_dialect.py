# SPDX-License-Identifier: LGPL-2.1-or-later
"""The retry count in LACPDUs of version 0xf1, as SONiC's daemon, scripts and CLI use it."""

import itertools
import os
import signal

import pytest

from lab import DATA, RETRY, Lacpdu, State, longest_silence, now, sleep, sleep_until
from lab.frames import read_pcap
from lab.retry import SonicModel, partner_counts, speak_for

COUNT, FEATURE = "runner.retry_count", "runner.enable_retry_count_feature"

# In the recording, 02:00:00:00:00:01 raises its count to 5 at 0 s, stops warm, and starts again.
RECORDING = DATA / "sonic-teamd/retry-count.pcap"
RECORDED_STOP, RECORDED_START = 65.05, 186.09


def recorded(mac):
    frames = read_pcap(RECORDING)
    return [(frame.time - frames[0].time, frame) for frame in frames if frame.source == mac]


def changes(frames):
    """Returns the bytes of the frames, without repetitions."""
    return [raw for raw, _ in itertools.groupby(frame.raw for frame in frames)]


@pytest.fixture
def against_sonic(lab):
    ours, theirs = lab.pair(None, members=1)
    sonic = SonicModel(theirs)
    ours.start()
    sonic.run(5)
    assert ours.ports[0].last_sent().in_sync
    return ours, sonic


def test_our_frames_are_those_of_the_recording_byte_for_byte(lab):
    ours, partner = lab.lag("ours")
    for port in ours.ports + partner.ports:
        port.drop(RETRY)
    traffic = lab.traffic(ours, partner)

    began = now()
    ours.set(COUNT, 5)
    traffic.idle(RECORDED_STOP)
    ours.stop_warm()
    traffic.idle(RECORDED_START - RECORDED_STOP)
    started = ours.start_warm()
    traffic.idle(100)

    assert traffic.stop().lost == 0
    for end in ours, partner:
        sent, expected = end.ports[0].sent(since=began), recorded(end.mac)
        assert changes(sent) == changes(frame for _, frame in expected)
        assert all((pdu.version == 1) == (pdu.time >= started) for pdu in sent)
    assert ours.state(COUNT) == 3
    assert partner_counts(partner) == {3}


def test_the_recorded_restart_of_sonic_gets_the_recorded_answers(lab):
    ours, sonic = lab.lag("ours")[::-1]
    port = ours.ports[0]
    sonic.kill()
    sleep(1.2)  # Forming may have used up the three LACPDUs of this second.

    began = now()
    for moment, frame in recorded(sonic.mac):
        sleep_until(began + moment)
        port.inject(frame.raw)

    sent = port.sent(since=began)
    assert changes(sent) == changes(frame for _, frame in recorded(ours.mac))
    assert sent[0].time - began < 0.1
    assert all((pdu.version == 1) == (pdu.time - began > RECORDED_START) for pdu in sent)
    assert ours.state(f"ports.{port.name}.runner.partner_retry_count") == 3


def test_the_state_items_serve_sonics_cli(lab):
    ours, partner = lab.lag("ours")
    partners_view = "ports.Ethernet100.runner.partner_retry_count"

    assert (ours.get_item(FEATURE), ours.get_item(COUNT)) == ("true", "3")
    ours.set_item(COUNT, "5")
    assert ours.get_item(COUNT) == "5"
    assert partner.get_item(partners_view) == "5"
    assert ours.state("ports.Ethernet0.runner.confirmed_retry_count") == 5
    for value in "0", "2", "256", "5x":
        refusal = ours.set_item(COUNT, value, check=False)
        assert refusal.returncode == 1 and "from 3 to 255" in refusal.stderr
    assert partner.set_item(partners_view, 9, check=False).returncode == 1
    assert partner_counts(partner) == {5}

    ours.set_item(COUNT, "3")
    sleep(1.1)
    assert partner_counts(partner) == {3}
    for change in "3 -> 5", "5 -> 3":
        assert f"retry count {change} (set by the operator)" in ours.log()
    assert "partner retry count 3 -> 5 (version 0xf1 LACPDU)" in partner.log()


def test_turning_the_feature_off_ends_both_counts_but_not_0x6300(lab):
    ours, partner = lab.lag("ours")
    ours.set(COUNT, 5)
    partner.set(COUNT, 7)
    sleep(2)
    assert (partner_counts(ours), partner_counts(partner)) == ({7}, {5})

    off = now()
    ours.set(FEATURE, False)
    sleep(100)

    assert {pdu.version for pdu in ours.sent(since=off)} == {1}
    assert (ours.state(COUNT), partner_counts(ours), partner_counts(partner)) == (3, {3}, {3})
    assert "retry count 5 -> 3 (feature turned off)" in ours.log()
    assert FEATURE in ours.set_item(COUNT, "5", check=False).stderr
    ours.stop_warm()
    sleep(140)
    ours.start_warm()
    assert ours.state(FEATURE) is False
    assert lab.out_of_sync(off) == []


def test_a_raised_count_lapses_after_three_minutes_a_unit(lab):
    ours, partner = lab.lag("ours", members=1)

    raised = now()
    ours.set(COUNT, 4)
    sleep(400)
    ours.set(COUNT, 4)
    sleep_until(raised + 719)
    assert partner_counts(partner) == {4}
    sleep(3)

    assert (ours.state(COUNT), partner_counts(partner)) == (3, {3})
    assert "retry count 4 -> 3 (lapsed)" in ours.log()


def test_a_configured_count_survives_link_up_and_the_expiry_of_a_member(lab):
    ours, partner = lab.lag("ours", fast=True, runner={"retry_count": 6})
    sleep(2)
    assert partner_counts(partner) == {6}

    ours.ports[0].silence()
    sleep(10)
    assert ours.state("ports.Ethernet0.runner.state") == "defaulted"
    assert partner.state("ports.Ethernet104.runner.partner_retry_count") == 6
    ours.ports[0].unsilence()
    sleep(5)

    assert (ours.state(COUNT), partner_counts(partner)) == (6, {6})


@pytest.mark.parametrize("kind", ["ours", "stock"])
@pytest.mark.parametrize("fast", [False, True], ids=["slow", "fast"])
def test_sonics_probe_is_answered_and_leaves_no_trace(lab, kind, fast):
    ours, prober = lab.lag(kind, fast=fast)
    send = speak_for(prober)

    probed = now()
    send(counts=(5, 3))
    sleep(2)
    for port in ours.ports:
        answer = next(pdu for pdu in port.sent(since=probed) if pdu.counts)
        assert (answer.source, answer.counts) == (ours.mac, (3, 5))
    send()
    sleep(0.5)
    send()
    sleep(95)

    assert lab.out_of_sync(probed) == []
    assert partner_counts(ours) == {3}
    assert {pdu.version for pdu in ours.sent(since=probed + 2.1) + prober.sent()} == {1}


def test_a_probe_amid_keepalives_is_answered(lab):
    ours, prober = lab.lag("stock")
    send = speak_for(prober)
    for active in False, True, False, True:  # Uses up this second's LACPDUs, so the answer waits.
        ours.set("runner.active", active)

    probed = now()
    send(counts=(5, 3))
    send()
    assert ours.sent(since=probed) == []
    sleep(2)

    for port in ours.ports:
        assert (3, 5) in [pdu.counts for pdu in port.sent(since=probed)]


def test_a_script_that_raises_the_count_does_not_starve_its_daemon_of_version_1(lab):
    """Where SONiC's teamd lacks the feature, and so drops 0xf1, a script speaks it every 15 s."""
    ours, partner = lab.lag("stock")
    send = speak_for(partner)

    began = now()
    for _ in range(14):
        send(counts=(5, 3))
        sleep(15)
    send(counts=(5, 3))
    assert longest_silence([pdu for pdu in ours.ports[0].sent() if pdu.version == 1], began) <= 61
    assert lab.out_of_sync(began) == []

    killed = partner.kill()
    sleep(140)
    assert all(pdu.in_sync for pdu in ours.sent(since=killed))


def test_lag_keepalive_does_not_undo_the_count_of_a_rebooting_sonic(lab):
    ours, sonic = lab.lag("ours")
    for port in sonic.ports:
        port.drop(RETRY)
    keepalive = speak_for(sonic)

    began = now()
    for second in range(100):
        keepalive()
        sleep(0.5)
        if second == 5:
            sonic.set(COUNT, 5)
        if second == 20:
            sonic.stop_warm()
        sleep(0.5)
    sleep(140)

    assert partner_counts(ours) == {5}
    assert lab.out_of_sync(began) == []


def test_lag_keepalive_on_our_side_does_not_silence_our_count(lab, against_sonic):
    ours, sonic = against_sonic
    keepalive = speak_for(ours)
    ours.set(COUNT, 5)

    began = now()
    for _ in range(70):
        sonic.run(1)
        keepalive()
        assert sonic.partner_count == 5

    assert len(ours.sent(since=began)) <= 75


def test_one_version_1_lacpdu_does_not_silence_a_raised_count(lab, against_sonic):
    ours, sonic = against_sonic
    ours.set(COUNT, 5)
    sonic.run(5)

    sonic.version = 1
    sonic.send()
    sonic.run(1)
    settled = now()
    sonic.run(200)

    assert {pdu.counts for pdu in ours.sent(since=settled)} == {(5, 3)}
    assert sonic.partner_count == 5


@pytest.mark.parametrize("raiser", ["we", "sonic", "both"])
def test_frames_that_cross_with_sonics_settle_at_once(lab, against_sonic, raiser):
    ours, sonic = against_sonic

    crossed = now()
    if raiser != "sonic":
        ours.set(COUNT, 5)
    else:
        ours.set("runner.active", False)  # Any news will do for a LACPDU of version 1.
    sleep(0.1)
    if raiser == "we":
        sonic.send()
    else:
        sonic.set_count(7)
    sonic.run(20)

    assert [frame for frame in lab.wire.timeline() if frame.time > crossed + 1.5] == []
    assert len(ours.sent(since=crossed)) <= 4
    assert sonic.partner_count == ours.state(COUNT)
    assert partner_counts(ours) == {sonic.count}


@pytest.mark.parametrize("counts", [(5, 3), (5, 7)], ids=["0xf1 and 1", "0xf1 and 0xf1"])
def test_our_own_frames_that_cross_settle_at_once(lab, counts):
    ours, partner = lab.lag("ours", members=1)
    one, other = ours.ports[0], partner.ports[0]
    sleep(31)
    one.silence()
    ours.set(COUNT, counts[0])
    partner.set(COUNT, counts[1])
    sleep(2)
    one.unsilence()

    crossed = now()
    for end in ours, partner:
        os.kill(end.pid, signal.SIGSTOP)
    other.inject(one.last_sent().raw)
    one.inject(other.last_sent().raw)
    for end in ours, partner:
        os.kill(end.pid, signal.SIGCONT)
    sleep(20)

    exchange = ours.sent(since=crossed) + partner.sent(since=crossed)
    assert len(exchange) <= 4 and all(pdu.time < crossed + 0.1 for pdu in exchange)
    assert (one.last_sent().counts, other.last_sent().counts) == (counts, counts[::-1])


def test_sonic_sees_our_count_rise_and_fall_in_the_time_its_tests_allow(lab, against_sonic):
    ours, sonic = against_sonic

    for count, seconds in (5, 5), (3, 91):
        ours.set(COUNT, count)
        sonic.run(seconds)
        assert sonic.partner_count == count
    for count, seconds in (5, 5), (3, 90):
        sonic.set_count(count)
        sonic.run(seconds)
        assert partner_counts(ours) == {count}


def test_a_refused_lacpdu_leaves_no_trace_and_a_later_version_is_read(lab):
    ours, partner = lab.lag("ours", members=1)
    port, = ours.ports
    killed = partner.kill()
    heard = port.received()[-1]
    stranger = heard.actor._replace(key=99, state=State.ACTIVITY)
    good = Lacpdu.build(stranger, heard.partner, counts=(9, 3))
    sleep(60)

    port.inject(Lacpdu.build(stranger, heard.partner, counts=(2, 3)), good[:80], good[:123],
                good[:73] + b"\5" + good[74:], good[:77] + b"\0" + good[78:])
    sleep(0.1)
    runner = ours.state("ports.Ethernet0.runner")
    assert runner["partner_lacpdu_info"] == heard.actor._asdict()
    assert runner["partner_retry_count"] == 3 and runner["last_lacpdu_ms_ago"] >= 60_000
    assert {reason: count for reason, count in runner["counters"]["rejected"].items() if count} == \
        {"count_too_low": 1, "truncated": 2, "bad_length": 2}
    ours.stop_warm()
    assert (ours.state_directory / port.name).read_bytes() == heard.raw

    ours.start_warm()
    port.inject(Lacpdu.build(heard.actor, heard.partner, version=2, more_tlvs=b"\4\6abcd"))
    assert 0 <= ours.state("ports.Ethernet0.runner.last_lacpdu_ms_ago") < 1000
    assert lab.out_of_sync(killed) == []
