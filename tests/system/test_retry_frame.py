# SPDX-License-Identifier: LGPL-2.1-or-later
"""Ethertype 0x6300 between two of our daemons, with nothing configured for it."""

import signal

import pytest

from lab import RETRY, Frame, Lacpdu, RetryRequest, State, longest_silence, now, sleep, sleep_until
from lab.retry import malformed_requests, partner_counts, speak_for

RATES = pytest.mark.parametrize("fast", [False, True], ids=["slow", "fast"])


def period(fast):
    return 1 if fast else 30


def expiry(port, since):
    """Returns when the member first told its partner that it had timed it out."""
    return next(pdu.time for pdu in port.sent(since=since) if pdu.actor.state & State.EXPIRED)


def assert_silence_is_noticed_in(seconds, silent, listener):
    killed = silent.kill()
    sleep(seconds + 1)
    for port in listener.ports:
        last_heard = port.received(Frame)[-1].time
        assert expiry(port, killed) - last_heard == pytest.approx(seconds, abs=0.1)


def assert_hitless(lab, traffic, since):
    assert traffic.stop().lost == 0
    assert lab.out_of_sync(since) == []


def request(port, count):
    """Returns what the partner of this member would send."""
    heard = port.received()[-1]
    return RetryRequest.build(heard.actor, heard.partner, count)


@pytest.mark.parametrize("we_are_fast, it_is_fast, count", [
    (False, False, 5), (True, True, 150), (False, True, 150), (True, False, 5),
], ids=["slow", "fast", "only the partner fast", "only we fast"])
def test_140_s_away_go_unnoticed_and_the_timeout_is_normal_again(lab, we_are_fast, it_is_fast,
                                                                 count):
    ours, partner = lab.lag("ours", fast=we_are_fast, partner_options={"fast": it_is_fast})
    traffic = lab.traffic(ours, partner)

    stopped = ours.stop_warm()
    traffic.idle(140)
    assert partner_counts(partner) == {count}
    started = ours.start_warm()
    traffic.idle(5)

    assert_hitless(lab, traffic, stopped)
    assert partner_counts(partner) == {3}
    for port in ours.ports:
        last, *copies = [frame for frame in port.sent(Frame, stopped) if frame.time < started][-4:]
        assert [frame.raw for frame in copies] == \
            [RetryRequest.build(last.actor, last.partner, count)] * 3
        for change in f"3 -> {count}", f"{count} -> 3":
            assert f"{port.peer.name}: partner retry count {change} (0x6300" in partner.log()
    assert_silence_is_noticed_in(3 * period(it_is_fast), ours, partner)


@RATES
def test_160_s_away_expire_at_150_s_and_the_lag_forms_again(lab, fast):
    ours, partner = lab.lag("ours", fast=fast)
    traffic = lab.traffic(ours, partner)

    stopped = ours.stop_warm()
    traffic.idle(149)
    assert traffic.report().lost == 0
    traffic.idle(11)
    assert partner.forwarding() == []
    assert traffic.report().lost > 0
    lab.wait_until_formed(ours, partner, since=ours.start_warm(), timeout=5)
    traffic.reset()

    assert traffic.stop().lost == 0
    for port in partner.ports:
        assert expiry(port, stopped) - stopped == pytest.approx(150, abs=0.1)
    assert partner_counts(partner) == {3}
    assert "-> 3 (timeout)" in partner.log()


@RATES
@pytest.mark.parametrize("steps", [
    [(0, "stop", 0), (60, "stop", 1), (140, "start", 0), (200, "start", 1)],
    [(0, "stop", 0), (10, "stop", 1), (20, "start", 1), (140, "start", 0)],
    [(0, "stop", 0), (5, "stop", 1), (10, "start", 0), (145, "start", 1)],
    [(0, "stop", 0), (10, "kill", 1), (11, "start", 1), (140, "start", 0)],
], ids=["first out is first back", "first out is last back", "a request that nobody heard",
        "the waiting end crashes"])
def test_overlapping_restarts_lose_no_request(lab, fast, steps):
    ends = lab.lag("ours", fast=fast)
    traffic = lab.traffic(*ends)
    actions = {"stop": "stop_warm", "kill": "kill", "start": "start_warm"}

    began = now()
    for moment, action, index in steps:
        traffic.idle(max(0, began + moment - now()), margin=0.1)
        getattr(ends[index], actions[action])()
    traffic.idle(5, margin=0.1)

    assert_hitless(lab, traffic, began)
    assert [partner_counts(end) for end in ends] == [{3}, {3}]
    assert_silence_is_noticed_in(3 * period(fast), *ends)


def test_both_ends_may_stop_before_either_hears_the_other(lab):
    ours, partner = lab.lag("ours", fast=True)
    traffic = lab.traffic(ours, partner)

    for port in ours.ports:
        port.drop(RETRY)
    stopped = ours.stop_warm()
    partner.stop_warm()
    for port in ours.ports:
        port.pass_all()
    traffic.idle(100)
    partner.start_warm()
    traffic.idle(40)
    ours.start_warm()
    traffic.idle(5)

    assert_hitless(lab, traffic, stopped)
    assert partner_counts(ours) == partner_counts(partner) == {3}


@RATES
def test_the_wait_for_a_partner_that_may_be_restarting_has_an_end(lab, fast):
    ours, partner = lab.lag("ours", members=1, fast=fast)
    ours.stop_warm()
    partner.kill()
    sleep(10)

    started = ours.start_warm()
    sleep(151)

    assert expiry(ours.ports[0], started) - started == pytest.approx(150, abs=0.2)


def test_overlapping_restarts_may_both_lose_their_devices(lab):
    ends = lab.lag("ours", fast=True)

    began = now()
    for end in ends:
        end.stop_warm()
        end.host.ip(f"link del {end.name}")
        sleep(60)
    for end in ends:
        end.start_warm()
        sleep(70)

    assert lab.out_of_sync(began) == []
    for end in ends:
        assert (len(end.forwarding()), partner_counts(end)) == (2, {3})


def test_any_one_copy_is_enough_and_none_is_not(lab):
    ours, partner = lab.lag("ours", members=4)
    *lucky, unlucky = ours.ports
    for port in ours.ports:
        port.drop(RETRY)

    stopped = ours.stop_warm()
    for survivor, port in enumerate(lucky):
        port.peer.inject(port.sent(RetryRequest, stopped)[survivor].raw)
    sleep(140)

    assert partner.forwarding() == [port.peer.name for port in lucky]
    assert {pdu.port for pdu in lab.out_of_sync(stopped)} == {repr(unlucky.peer)}
    assert expiry(unlucky.peer, stopped) - stopped == pytest.approx(90, abs=0.1)


def test_two_copies_in_three_are_lost_under_traffic(lab):
    ours, partner = lab.lag("ours", members=3, fast=True)
    traffic = lab.traffic(ours, partner)
    for port in ours.ports:
        port.drop(RETRY)

    def pass_one_copy(since):
        for survivor, port in enumerate(ours.ports):
            port.peer.inject(port.sent(RetryRequest, since)[survivor].raw)

    stopped = ours.stop_warm()
    pass_one_copy(stopped)
    traffic.idle(140)
    started = ours.start_warm()
    sleep(0.1)
    pass_one_copy(started)

    assert_hitless(lab, traffic, stopped)
    assert partner_counts(partner) == {3}


def test_it_works_when_the_lag_is_a_bridge_port(lab):
    ours, partner = lab.lag("ours")
    for end in ours, partner:
        end.host.ip(f"link add br0 address {end.mac} up type bridge",
                    f"link set {end.name} master br0")
        end.routed_device = "br0"
    sleep(1.1)
    traffic = lab.traffic(ours, partner)

    stopped = ours.stop_warm()
    traffic.idle(140)
    assert partner_counts(partner) == {5}
    ours.start_warm()

    assert_hitless(lab, traffic, stopped)
    assert partner_counts(partner) == {3}


@RATES
def test_lacpdus_sent_on_our_behalf_do_not_shorten_the_wait(lab, fast):
    ours, partner = lab.lag("ours", fast=fast)
    traffic = lab.traffic(ours, partner)
    keepalive = speak_for(ours)

    stopped = ours.stop_warm()
    traffic.set_rate(10)
    for _ in range(70):
        keepalive()
        sleep(1)
    traffic.idle(140)
    ours.start_warm()

    assert_hitless(lab, traffic, stopped)


@pytest.mark.parametrize("signum", [signal.SIGUSR2, signal.SIGTERM], ids=lambda number: number.name)
def test_no_other_stop_asks_the_partner_to_wait(lab, signum):
    ours, partner = lab.lag("ours")

    stopped = ours.stop(signum)

    assert ours.sent(Lacpdu, stopped) and not ours.sent(RetryRequest, stopped)
    assert partner_counts(partner) == {3}


def test_a_larger_count_is_asked_for_and_the_wait_is_capped_at_900_s(lab):
    ours, partner = lab.lag("ours", members=1)
    ours.set("runner.retry_count", 200)

    stopped = ours.stop_warm()
    sleep(901)

    assert [frame.count for frame in ours.sent(RetryRequest, stopped)] == [200] * 3
    assert expiry(partner.ports[0], stopped) - stopped == pytest.approx(900, abs=0.2)


def test_a_request_that_is_never_withdrawn_lapses_after_15_minutes(lab):
    ours, partner = lab.lag("ours", members=1)
    stopped = ours.stop_warm()
    ours.ports[0].drop(RETRY)
    ours.start_warm()

    sleep_until(stopped + 899)
    assert partner_counts(partner) == {5}
    sleep_until(stopped + 932)
    assert partner_counts(partner) == {3}
    assert "partner retry count 5 -> 3 (lapsed)" in partner.log()


def test_a_cold_start_withdraws_the_request(lab):
    ours, partner = lab.lag("ours", fast=True)
    ours.stop_warm()

    lab.wait_until_formed(ours, partner, since=ours.start("-r"))

    assert partner_counts(partner) == {3}


@pytest.mark.parametrize("form", ["0x6300", "0xf1"])
def test_a_count_ends_with_the_link_or_the_partner(lab, form):
    ours, partner = lab.lag("ours", members=3)
    unplugged, moved, untouched = ours.ports
    if form == "0xf1":
        partner.set("runner.retry_count", 5)
        sleep(1)
        partner.kill()
    else:
        partner.stop_warm()
    assert partner_counts(ours) == {5}

    unplugged.cut()
    heard = moved.received()[-1]
    moved.inject(Lacpdu.build(heard.actor._replace(system="02:00:00:00:00:99"), heard.partner))
    sleep(1.5)

    counts = [ours.state(f"ports.{port.name}.runner.partner_retry_count") for port in ours.ports]
    assert counts == [3, 3, 5]
    assert f"{unplugged.name}: partner retry count 5 -> 3 (link is down)" in ours.log()
    assert f"{moved.name}: partner retry count 5 -> 3 (partner changed)" in ours.log()


def test_tlvs_may_come_in_any_order_among_unknown_ones(lab):
    ours, partner = lab.lag("ours", members=1)
    port, = ours.ports
    good = request(port, 7)

    port.inject(good[:14] + good[46:50] + b"\x7f\x05abc" + good[30:46] + good[14:30] + good[50:])

    assert partner_counts(ours) == {7}


def misdirected_requests(actor, partner):
    """Yields (the reason to refuse it, frame) for well-formed frames about someone else."""
    def wrong(peer, field):
        value = "02:00:00:00:00:99" if field == "system" else getattr(peer, field) ^ 1
        return peer._replace(**{field: value})

    for field in "system_priority", "system", "key", "port_priority", "port":
        yield "wrong_actor", RetryRequest.build(wrong(actor, field), partner, 20)
        yield "wrong_partner", RetryRequest.build(actor, wrong(partner, field), 20)
    yield "wrong_actor", RetryRequest.build(partner, actor, 20)


def test_a_bad_request_is_counted_by_reason_and_changes_nothing(lab):
    ours, partner = lab.lag("ours", members=1)
    port, = ours.ports
    killed = partner.kill()
    sleep(40)
    path = f"ports.{port.name}.runner.counters.retry_rejected"
    expected = ours.state(path)
    assert set(expected.values()) == {0}

    ends = port.received()[-1].actor, port.received()[-1].partner
    for reason, frame in [*misdirected_requests(*ends), *malformed_requests(*ends)]:
        port.inject(frame)
        expected[reason] += 1
        assert ours.request("StateItemValueGet", f"{path}.{reason}") == str(expected[reason]), \
            frame.hex()
    assert partner_counts(ours) == {3}
    sleep_until(port.received()[-1].time + 91)
    port.inject(request(port, 20))
    expected["not_current"] += 1

    assert expiry(port, killed) - port.received()[-1].time == pytest.approx(90, abs=0.1)
    assert ours.state(path) == expected
    assert partner_counts(ours) == {3}
    assert "partner retry count" not in ours.log()
    assert 1 <= ours.log().count("dropped a retry-count frame") <= 10, "the log is rate-limited"


@pytest.mark.parametrize("kind", ["bond", "stock"])
@RATES
def test_a_partner_that_knows_neither_form_behaves_as_ever(lab, kind, fast):
    ours, partner = lab.lag(kind, fast=fast)
    slack = 1.1 * period(fast)
    sleep(2 + slack)
    events = lab.watch(partner.host)
    traffic = lab.traffic(ours, partner)

    before = {port: port.received()[-1].raw for port in ours.ports}
    raised = now()
    ours.set("runner.retry_count", 10)
    traffic.idle(200)

    assert_hitless(lab, traffic, raised)
    assert events.events("link") == []
    for port in ours.ports:
        assert {pdu.raw for pdu in port.received(since=raised)} == {before[port]}
        assert longest_silence([pdu for pdu in port.sent() if pdu.version == 1], raised) <= slack
        assert 1 <= len([pdu for pdu in port.sent(since=raised) if pdu.counts]) <= 11
        assert len(port.received(since=raised)) <= 201 / period(fast) + 1, "it was provoked"

    stopped = ours.stop_warm()
    sleep(4 * period(fast))
    for port in partner.ports:
        assert 2 * period(fast) <= expiry(port, stopped) - stopped <= 3.5 * period(fast)
