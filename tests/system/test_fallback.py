# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fallback: with no partner, one member forwards, so that a host can boot from the network."""

import pytest

from lab import State, now, sleep, sleep_until
from lab.steady import assert_steady_through_restarts

FALLBACK = State.ACTIVITY | State.AGGREGATION | State.SYNC | State.DEFAULTED


def boot(lab, members=3, **options):
    """Returns our end, in fallback, and a server that has links but speaks no LACP yet."""
    ours, server = lab.pair("bond", members=members, runner={"fallback": True}, **options)
    server.host.ip(*(f"link set {port.name} up" for port in server.ports))
    ours.start()
    sleep(4.5)
    return ours, server


def use_one_nic(server, port):
    """Has the server talk through one plain NIC, as its boot ROM does."""
    server.host.ip(f"link add {server.name} address {server.mac} up type bond mode active-backup",
                   f"link set {port.name} down", f"link set {port.name} master {server.name}")
    sleep(4.5)


def in_fallback(ours):
    """Returns the members that say on the wire that they are in fallback, as the kernel must."""
    names = [port.name for port in ours.ports if port.last_sent().actor.state == FALLBACK
             and port.last_sent().time > now() - 1.1]
    assert ours.forwarding() == names
    return names


def test_one_member_forwards_for_a_server_without_lacp(lab):
    ours, server = boot(lab)
    use_one_nic(server, server.ports[0])

    assert in_fallback(ours) == ["Ethernet0"] and ours.carrier()
    assert [port["runner"]["state"] for port in ours.state("ports").values()] == [
        "fallback", "defaulted", "defaulted"]
    assert ours.ports[0].last_sent().partner.identity.system == "00:00:00:00:00:00"
    assert_steady_through_restarts(ours, server)


def test_it_begins_after_three_seconds_and_only_if_asked_for(lab):
    ours, _ = lab.pair(None, members=1)
    ours.start()
    sleep(10)
    assert in_fallback(ours) == [] and not ours.carrier()
    ours.set("runner.fallback", True)
    sleep(0.1)
    assert in_fallback(ours) == ["Ethernet0"]

    ours.ports[0].cut()
    sleep(2)
    ours.ports[0].mend()
    mended = now()
    sleep_until(mended + 2.8)
    assert in_fallback(ours) == []
    sleep_until(mended + 3.3)
    assert in_fallback(ours) == ["Ethernet0"]
    assert_steady_through_restarts(ours)

    ours.set("runner.fallback", False)
    sleep(1.1)
    assert in_fallback(ours) == [] and not ours.carrier()


def test_priority_then_number_elects_the_member_and_it_fails_over(lab):
    priorities = {"Ethernet0": 256, "Ethernet4": 255, "Ethernet8": 255}
    ours, _ = boot(lab, config={"ports": {name: {"lacp_prio": priority}
                                          for name, priority in priorities.items()}})
    assert in_fallback(ours) == ["Ethernet4"]

    for lost, heir in (1, "Ethernet8"), (2, "Ethernet0"):
        ours.ports[lost].cut()
        sleep(1.2)
        assert in_fallback(ours) == [heir] and ours.carrier()


def test_a_drained_member_hands_over(lab):
    ours, _ = boot(lab)

    ours.set("ports.Ethernet0.runner.drained", True)
    sleep(0.1)

    assert in_fallback(ours) == ["Ethernet4"]


def test_a_member_that_lost_link_while_we_were_away_is_replaced(lab):
    ours, _ = boot(lab)

    ours.kill()
    ours.ports[0].cut()
    sleep(1.2)
    ours.start_warm()
    sleep(0.1)

    assert in_fallback(ours) == ["Ethernet4"]


def test_another_member_gaining_link_does_not_interrupt_it(lab):
    ours, server = boot(lab)
    ours.ports[1].cut()
    use_one_nic(server, server.ports[0])
    traffic, changes = lab.traffic(ours, server, rate=200), ours.carrier_changes()

    ours.ports[1].mend()
    traffic.idle(5)

    assert traffic.stop().lost == 0
    assert ours.carrier_changes() == changes


def test_a_member_without_link_is_not_elected_when_the_lag_comes_up(lab):
    ours, _ = boot(lab)
    ours.host.ip(f"link set {ours.name} down")
    ours.ports[0].cut()
    sleep(2)

    ours.bring_up()
    sleep(3.5)

    assert in_fallback(ours) == ["Ethernet4"]


@pytest.mark.parametrize("fast, timeout", [(False, 93), (True, 6)], ids=["slow", "fast"])
def test_the_first_lacpdu_ends_it_and_silence_brings_it_back(lab, fast, timeout):
    ours, partner = lab.pair("stock", fast=fast, runner={"fallback": True})
    elected, other = ours.ports
    elected.peer.drop()
    ours.start()
    sleep(4)
    assert ours.forwarding() == [elected.name]

    partner.start()
    lab.wait_until_formed(ours, partner, ports=[other])
    assert ours.forwarding() == [other.name]
    heard = other.received()[0].time
    assert not any(pdu.actor.state & State.SYNC for pdu in elected.sent(since=heard + 0.05))

    other.peer.drop()
    heard = other.received()[-1].time
    sleep_until(heard + timeout - 0.3)
    assert ours.forwarding() == []
    sleep_until(heard + timeout + 0.3)
    assert ours.forwarding() == [elected.name]
