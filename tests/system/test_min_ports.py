# SPDX-License-Identifier: LGPL-2.1-or-later
"""min_ports: with too few members the LAG is down, and the partner knows."""

import pytest

from lab import State, sleep
from lab.steady import assert_steady_through_restarts


def assert_withdrawn(ours, partner):
    assert ours.forwarding() == [] and not ours.carrier()
    for port in ours.ports[1:]:
        assert not port.last_sent().actor.state & State.FORWARDING
    assert partner.forwarding() == []


@pytest.mark.parametrize("kind", ["bond", "stock", "ovs", "ours"])
def test_too_few_members_are_withdrawn_until_there_are_enough(lab, kind):
    ours, partner = lab.lag(kind, members=3, runner={"min_ports": 3})

    ours.ports[0].cut()
    sleep(3)
    assert_withdrawn(ours, partner)
    assert_steady_through_restarts(ours)

    ours.ports[0].mend()
    lab.wait_until_formed(ours, partner)
    assert ours.carrier()
    assert lab.traffic(ours, partner, rate=200).stop().lost == 0


def test_a_lag_that_just_meets_it_restarts_without_loss(lab):
    ours, partner = lab.lag(members=3, runner={"min_ports": 3})

    assert_steady_through_restarts(ours, partner)


def test_a_member_that_is_heard_but_out_of_sync_does_not_count(lab):
    ours, partner = lab.lag("ours", members=3, runner={"min_ports": 3})

    partner.set(f"ports.{partner.ports[0].name}.runner.drained", True)
    sleep(10)
    traffic = lab.traffic(ours, partner, rate=200)
    assert set(traffic.stop().spread[partner].values()) == {0}, "it sends into a LAG that is down"
    assert not ours.carrier() and not partner.carrier()

    partner.set(f"ports.{partner.ports[0].name}.runner.drained", False)
    lab.wait_until_formed(ours, partner)


@pytest.mark.parametrize("theirs", [2, 3])
def test_two_ends_that_both_set_it_do_not_deadlock(lab, theirs):
    ours, partner = lab.pair("ours", members=3, runner={"min_ports": 3},
                             partner_options={"runner": {"min_ports": theirs}})
    for port in ours.ports:
        port.silence()
    ours.start()
    partner.start()

    for port in ours.ports:
        sleep(10)
        assert not ours.carrier() and not partner.carrier()
        port.unsilence()
    lab.wait_until_formed(ours, partner, timeout=5)

    ours.ports[0].cut()
    sleep(10)
    assert_withdrawn(ours, partner)
    ours.ports[0].mend()
    lab.wait_until_formed(ours, partner, timeout=5)


def test_the_highest_value_is_taken_and_keeps_the_lag_down(lab):
    ours, partner = lab.pair("stock", runner={"min_ports": 1024})
    partner.start()
    ours.start()

    sleep(10)

    assert ours.state("runner.min_ports") == 1024
    assert not any(pdu.actor.state & State.SYNC for pdu in ours.sent())
    assert_withdrawn(ours, partner)
