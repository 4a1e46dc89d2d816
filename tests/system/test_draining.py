# SPDX-License-Identifier: LGPL-2.1-or-later
"""Draining: a member leaves the LAG and returns to it, and no packet is lost."""

import pytest

from lab import LACP, State, now, sleep
from lab.steady import assert_steady_through_restarts


def drain(ours, port, drained=True):
    ours.set_item(f"ports.{port.name}.runner.drained", drained)


def carried(traffic, port):
    """Returns how many packets cross a cable, in each direction, in the next moment."""
    before = traffic.report().spread
    sleep(0.1)
    after = traffic.report().spread
    return [after[end][side.name] - before[end][side.name]
            for end, side in zip(traffic.ends, (port, port.peer))]


@pytest.mark.parametrize("kind", ["bond", "stock", "ovs", "ours"])
def test_a_member_leaves_and_returns_without_loss(lab, kind):
    ours, partner = lab.lag(kind, members=3)
    port = ours.ports[0]
    traffic, changes = lab.traffic(ours, partner), ours.carrier_changes()
    assert min(carried(traffic, port)) > 0

    drain(ours, port)
    sleep(0.8)
    assert carried(traffic, port) == [0, 0]
    assert port.peer.name not in partner.forwarding()
    traffic.idle(3, margin=0)

    drain(ours, port, False)
    sleep(0.8)

    assert carried(traffic, port)[0] > 0 and port.peer.name in partner.forwarding()
    assert traffic.stop(after=0).lost == 0
    assert ours.carrier_changes() == changes


def test_we_send_on_a_returning_member_only_once_the_partner_can_know(lab):
    """Open vSwitch claims to collect all along, yet drops what comes before our LACPDU."""
    ours, partner = lab.lag("ovs")
    port = ours.ports[0]
    drain(ours, port)
    sleep(4)
    traffic = lab.traffic(ours, partner)

    port.drop(LACP)
    drain(ours, port, False)
    sleep(0.05)
    port.peer.inject(port.last_sent().raw)
    port.pass_all()
    sleep(0.5)

    assert carried(traffic, port)[0] > 0
    assert traffic.stop(after=0).lost == 0


def test_a_drained_member_stays_so_through_restarts_and_work_on_its_cable(lab):
    ours, partner = lab.lag(members=3)
    port = ours.ports[0]
    drain(ours, port)
    sleep(3)
    assert_steady_through_restarts(ours, partner)
    traffic, began = lab.traffic(ours, partner, rate=200), now()

    port.cut()
    traffic.idle(2)
    port.mend()
    traffic.idle(5)

    assert traffic.stop().lost == 0
    sleep(60)
    assert not any(pdu.actor.state & State.SYNC for pdu in port.sent(since=began))
    runner = ours.state(f"ports.{port.name}.runner")
    assert (runner["drained"], runner["state"]) == (True, "current")
    assert runner["counters"]["actor_churn"] == 0


@pytest.mark.parametrize("stop", ["stop_warm", "kill"])
@pytest.mark.parametrize("delay, step", [(0.1, "collecting"), (0.35, "draining")])
def test_a_restart_in_the_middle_of_draining_loses_nothing(lab, stop, delay, step):
    ours, partner = lab.lag("stock")
    port = ours.ports[0]
    traffic = lab.traffic(ours, partner, rate=400)

    drain(ours, port)
    sleep(delay)
    assert ours.state(f"ports.{port.name}.runner.mux.state") == step
    getattr(ours, stop)()
    ours.start_warm()
    sleep(0.8)

    assert traffic.stop(after=0).lost == 0
    assert ours.forwarding() == ["Ethernet4"] and len(partner.forwarding()) == 1


def test_we_receive_until_the_partner_has_stopped_sending(lab):
    ours, partner = lab.lag("ours", fast=True)
    port = ours.ports[0]
    traffic = lab.traffic(ours, partner, rate=200)

    port.drop(LACP)
    drain(ours, port)
    sleep(1)
    ours_sent, partner_sent = carried(traffic, port)
    port.pass_all()
    sleep(1.5)

    assert ours_sent == 0 and partner_sent > 0
    assert traffic.stop(after=0).lost == 0
    assert ours.forwarding() == ["Ethernet4"]


def test_both_ends_may_drain_one_link_and_it_returns_with_the_last(lab):
    ours, partner = lab.lag("ours")
    port = ours.ports[0]
    traffic = lab.traffic(ours, partner, rate=400)

    drain(ours, port)
    drain(partner, port.peer)
    sleep(1)
    drain(ours, port, False)
    sleep(0.5)
    assert carried(traffic, port) == [0, 0]
    drain(partner, port.peer, False)
    sleep(1.5)

    assert min(carried(traffic, port)) > 0
    assert traffic.stop(after=0).lost == 0


def test_a_drained_member_does_not_count_toward_min_ports(lab):
    ours, partner = lab.lag("stock", runner={"min_ports": 2})

    drain(ours, ours.ports[0])
    sleep(2)
    assert partner.forwarding() == [] and not ours.carrier()

    drain(ours, ours.ports[0], False)
    lab.wait_until_formed(ours, partner, timeout=3)
