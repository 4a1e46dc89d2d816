# SPDX-License-Identifier: LGPL-2.1-or-later
"""Choosing among aggregators. Each partner is a system of its own, run by Debian's teamd."""

import json

import pytest

from lab import Lacpdu, Peer, State, now, sleep
from lab.ethtool import set_speed
from lab.steady import assert_steady_through_restarts


def attach(lab, ports, **runner):
    """Returns a new partner, not started, that is cabled to some of our ports."""
    partner = lab.end("stock", members=len(ports), runner=runner)
    lab.wire.connect(zip(ports, partner.ports))
    return partner


def chosen(partners):
    """Returns the names of the partners that say on the wire that they distribute to us."""
    return [name for name, partner in partners.items()
            if any(port.last_sent().in_sync for port in partner.ports)]


@pytest.mark.parametrize("policy, sticky, winner, heir", [
    ("lacp_prio", False, "best system", "first"),
    ("lacp_prio_stable", False, "first", "best system"),
    ("bandwidth", False, "fastest", "most links"),
    ("count", False, "most links", "first"),
    ("port_config", False, "highest prio", "first"),
    ("port_config", True, "first", "highest prio"),
], ids=["lacp_prio", "lacp_prio_stable", "bandwidth", "count", "port_config", "sticky"])
def test_each_policy_picks_its_aggregator_keeps_it_and_fails_over(lab, policy, sticky, winner,
                                                                  heir):
    ours = lab.end("ours", members=6, runner={"agg_select_policy": policy})
    first, best, fastest, highest, *pair = ours.ports
    set_speed(ours, fastest, 100_000)
    ours.config["ports"].update({first.name: {"prio": 1, "sticky": sticky},
                                 highest.name: {"prio": 256}})
    partners = {"first": attach(lab, [first], sys_prio=256),
                "best system": attach(lab, [best], sys_prio=255),
                "fastest": attach(lab, [fastest], sys_prio=512),
                "highest prio": attach(lab, [highest], sys_prio=512),
                "most links": attach(lab, pair, sys_prio=512)}
    ours.start()
    for partner in partners.values():
        partner.start()
        sleep(3)

    assert chosen(partners) == [winner]
    assert ours.forwarding() == sorted(port.peer.name for port in partners[winner].ports)
    assert_steady_through_restarts(ours, partners[winner])

    ours.host.ip(*(f"link set {port.peer.name} down" for port in partners.pop(winner).ports))
    sleep(3)
    assert chosen(partners) == [heir]


def test_port_priority_decides_when_our_system_is_the_better(lab):
    ours = lab.end("ours", runner={"sys_prio": 255},
                   config={"ports": {"Ethernet0": {"lacp_prio": 256}, "Ethernet4": {}}})
    partners = {port.name: attach(lab, [port], sys_prio=256 + i)
                for i, port in enumerate(ours.ports)}
    for end in ours, *partners.values():
        end.start()
    sleep(4)
    assert chosen(partners) == ["Ethernet4"]

    ours.update_port(ours.ports[0], lacp_prio=254)
    sleep(4)
    assert chosen(partners) == ["Ethernet0"]

    ours.update_port(ours.ports[1], lacp_prio=1)
    ours.set("runner.sys_prio", 258)
    sleep(4)
    assert chosen(partners) == ["Ethernet0"], "now the partners' priorities decide"


def test_the_operators_choice_overrides_the_policy_and_outlives_restarts(lab):
    ours = lab.end("ours")
    partners = {port.name: attach(lab, [port], sys_prio=1 + i) for i, port in enumerate(ours.ports)}
    for end in ours, *partners.values():
        end.start()
    sleep(4)
    assert chosen(partners) == ["Ethernet0"]

    ours.set_item("ports.Ethernet4.runner.aggregator.selected", True)
    sleep(4)

    assert chosen(partners) == ["Ethernet4"]
    assert_steady_through_restarts(ours, partners["Ethernet4"])


@pytest.mark.parametrize("policy", ["lacp_prio", "bandwidth", "count", "port_config"])
def test_links_that_are_silent_or_out_of_sync_never_displace_a_working_one(lab, policy):
    ours = lab.end("ours", members=3, fast=True, runner={"agg_select_policy": policy})
    working, *others = ours.ports
    ours.config["ports"].update({port.name: {"prio": 9, "lacp_prio": 0} for port in others})
    partner = attach(lab, [working])
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner)
    traffic, began = lab.traffic(ours, partner, rate=200), now()

    def rival_says(state):
        for number, port in enumerate(others, 1):
            rival = Peer(0, "02:00:00:00:00:99", 1, 0, number, State.AGGREGATION | state)
            port.inject(Lacpdu.build(rival, port.last_sent().actor))

    rival_says(State.ACTIVITY)
    traffic.idle(7)  # It is heard, then expired, then defaulted.

    assert traffic.stop().lost == 0
    assert all(pdu.in_sync for pdu in working.sent(since=began))
    rival_says(State.ACTIVITY | State.FORWARDING)
    sleep(1)
    assert partner.forwarding() == [], "in sync, the same rival does win"


def test_links_looped_back_to_us_stay_out(lab):
    ours = lab.end("ours", members=4, runner={"agg_select_policy": "count", "sys_prio": 0})
    one, other, mirror, working = ours.ports
    one.plug_into(other)
    lab.wire.host.tc(f"filter add dev {mirror.plug} ingress matchall "
                     f"action mirred egress redirect dev {mirror.plug}")
    ours.start()
    sleep(10)
    assert ours.forwarding() == [] and not ours.carrier()

    partner = attach(lab, [working])
    partner.start()
    lab.wait_until_formed(ours, partner)
    assert_steady_through_restarts(ours, partner)

    assert ours.forwarding() == [working.name]
    for port in one, other, mirror:
        assert port.last_sent().partner.system == ours.mac
        assert not any(pdu.actor.state & State.SYNC for pdu in port.sent())


def test_a_lag_of_64_members(lab):
    ours, partner = lab.lag("bond", members=64, runner={"min_ports": 64})

    assert len({port.last_sent().actor.port for port in ours.ports}) == 64
    assert len(json.loads(ours.teamdctl("state", "dump"))["ports"]) == 64
    assert_steady_through_restarts(ours, partner)
    report = lab.traffic(ours, partner).stop(after=0.1)
    assert report.lost == 0
    assert sum(map(bool, report.spread[ours].values())) > 32, "64 flows, hashed, use about 40"
