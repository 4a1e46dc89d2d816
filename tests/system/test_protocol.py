# SPDX-License-Identifier: LGPL-2.1-or-later
"""IEEE 802.1AX on the wire, against a partner whose every frame the test writes."""

import pytest

from lab import Lacpdu, Marker, Peer, State, gaps, now, sleep, sleep_until, wait_for

WILLING = State.ACTIVITY | State.AGGREGATION | State.FORWARDING
PARTNER = Peer(100, "02:00:00:00:00:99", 7, 255, 1, WILLING)
RUNNER = "ports.Ethernet0.runner"


def start_alone(lab, **options):
    ours, _ = lab.pair(None, members=1, **options)
    port, = ours.ports
    ours.start()
    wait_for(port.last_sent)
    return ours, port


def answer(port, actor=PARTNER, **options):
    """Sends a LACPDU that holds a true record of our latest one."""
    port.inject(Lacpdu.build(actor, port.last_sent().actor, **options))


def converge(port, actor=PARTNER, **options):
    def answered_and_in_sync():
        in_sync = port.last_sent().in_sync
        answer(port, actor, **options)
        return in_sync

    wait_for(answered_and_in_sync)


@pytest.mark.parametrize("asked, period", [(0, 30), (State.TIMEOUT, 1)], ids=["slow", "fast"])
def test_we_send_at_the_rate_that_the_partner_asks_for(lab, asked, period):
    _, port = start_alone(lab)
    converge(port, PARTNER._replace(state=WILLING | asked))
    sleep(2)
    settled = now()

    sleep(87 if period == 30 else 10)

    periods = gaps(port.sent(since=settled))
    assert periods and periods == pytest.approx([period] * len(periods), abs=0.05)


@pytest.mark.parametrize("fast, timeout", [(False, 90), (True, 3)], ids=["slow", "fast"])
def test_a_silent_partner_expires_and_is_then_defaulted(lab, fast, timeout):
    ours, port = start_alone(lab, fast=fast)
    converge(port)
    heard = now()

    sleep_until(heard + timeout - 0.2)
    assert ours.forwarding() == ["Ethernet0"]
    sleep_until(heard + timeout + 0.2)
    assert ours.state(f"{RUNNER}.state") == "expired"
    assert ours.forwarding() == [] and not ours.carrier()
    assert port.last_sent().actor.state & State.EXPIRED
    sleep_until(heard + timeout + 3.2)
    assert ours.state(f"{RUNNER}.state") == "defaulted"


@pytest.mark.parametrize("wrong", [{"system": "02:00:00:00:00:77"}, {"key": 9}, {"port": 9}],
                         ids=["system", "key", "port"])
def test_sync_is_believed_only_with_a_true_record_of_us(lab, wrong):
    ours, port = start_alone(lab)

    for _ in range(5):
        port.inject(Lacpdu.build(PARTNER, port.last_sent().actor._replace(**wrong)))
        sleep(1)

    assert ours.state(f"{RUNNER}.state") == "current"
    assert not any(pdu.actor.state & State.COLLECTING for pdu in port.sent())
    assert ours.forwarding() == []
    converge(port)
    assert ours.forwarding() == ["Ethernet0"]


def test_no_second_holds_more_than_three_lacpdus(lab):
    _, port = start_alone(lab)

    for key in range(200):
        port.inject(Lacpdu.build(PARTNER._replace(key=key)))
        sleep(0.02)
    sleep(1)

    times = [pdu.time for pdu in port.sent()]
    assert len(times) >= 10
    assert min(fourth - first for first, fourth in zip(times, times[3:])) >= 0.999
    assert port.last_sent().partner.key == 199, "what was held back must leave later"


def test_a_higher_version_is_accepted_and_answered_in_version_1(lab):
    ours, port = start_alone(lab)

    converge(port, version=2, more_tlvs=bytes([4, 6, 0x00, 0x80, 0xc2, 0x00]))

    assert ours.forwarding() == ["Ethernet0"]
    assert {pdu.version for pdu in port.sent()} == {1}


def test_a_marker_request_is_answered_and_a_response_is_not(lab):
    _, port = start_alone(lab)
    converge(port)

    port.inject(Marker.build(PARTNER.system, 5, 0xa1b2c3d4),
                Marker.build(PARTNER.system, 5, 2, is_response=True))
    sleep(1)

    response, = port.sent(Marker)
    assert response.is_response
    assert (response.requester, response.transaction) == ((PARTNER.system, 5), 0xa1b2c3d4)


def test_malformed_frames_are_counted_dropped_and_seldom_logged(lab):
    ours, port = start_alone(lab)
    converge(port)
    stranger = Lacpdu.build(Peer(1, "02:00:00:00:00:77", 1, 1, 1, State.ACTIVITY))
    truncated = [stranger[:length] for length in range(16, 72)]
    wrong_lengths = [stranger[:at] + bytes([length]) + stranger[at + 1:]
                     for at in (17, 37, 57) for length in (0, 1, 19, 21, 255)]
    began = now()

    for frame in truncated + wrong_lengths:
        port.inject(frame)
        sleep(0.01)

    runner = ours.state(RUNNER)
    assert runner["partner_lacpdu_info"]["system"] == PARTNER.system
    assert lab.out_of_sync(since=began) == []
    assert sum(runner["counters"]["rejected"].values()) == len(truncated + wrong_lengths)
    complaints = ours.log(since=began).splitlines()
    assert 1 <= len(complaints) <= 10 and "Ethernet0" in complaints[0]
