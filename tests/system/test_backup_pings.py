# SPDX-License-Identifier: LGPL-2.1-or-later
"""Ping watches on the backup ports of activebackup, which hear no answers."""

import json

import pytest

from lab import DATA, now, sleep
from lab.static import Bridge, static_pair
from lab.steady import assert_steady_through_restarts

FIELD_REPORT = json.loads((DATA / "field/R41-nsna-priority.json").read_text())
NSNA = FIELD_REPORT["link_watch"]
ARP = {**NSNA, "name": "arp_ping", "source_host": "192.0.2.1", "target_host": "192.0.2.2",
       "validate_active": True, "validate_inactive": True}
EITHER_PING = pytest.mark.parametrize("watch", [NSNA, ARP], ids=["nsna_ping", "arp_ping"])
FAILOVER_SECONDS, RETURN_SECONDS = 15, 7


def preferring_lag(lab, watch, policy="same_all", snooping=False):
    """Returns the LAG of the field report, once its preferred port is active."""
    ours, partner = static_pair(lab, {"name": "activebackup", "hwaddr_policy": policy},
                                list(FIELD_REPORT["ports"]), FIELD_REPORT["ports"].values(),
                                link_watch=watch)
    if snooping:
        partner.host.ip(f"link set {partner.name} type bridge mcast_snooping 1 mcast_querier 1")
    Bridge.answer_for(partner, "192.0.2.2/24", "2001:db8::2/64")
    sleep(30 * snooping)
    ours.start()
    ours.wait_for_state("runner.active_port", "ma1", 15)
    sleep(RETURN_SECONDS)
    return ours, partner


def verdicts(ours):
    return {name: port["link_watches"]["up"] for name, port in ours.state("ports").items()}


def assert_returns_after_repair(lab, ours, partner, fail="silence", repair="unsilence"):
    preferred = ours.ports[0]
    getattr(preferred, fail)()
    ours.wait_for_state("runner.active_port", "ma2", FAILOVER_SECONDS)
    sleep(RETURN_SECONDS)
    ours.mac = ours.link()["address"]
    traffic = lab.traffic(ours, partner, rate=100)
    settled = now()
    traffic.idle(120)
    assert ours.log(settled) == ""
    assert verdicts(ours) == {"ma1": False, "ma2": True, "trunk.100": True}
    assert traffic.report().lost == 0

    getattr(preferred, repair)()
    ours.wait_for_state("runner.active_port", "ma1", RETURN_SECONDS + 3)
    returned = now()
    traffic.idle(60)
    assert ours.log(returned) == ""
    assert all(verdicts(ours).values())
    return traffic.stop()


@EITHER_PING
@pytest.mark.parametrize("fail, repair", [("cut", "mend"), ("silence", "unsilence"),
                                          ("drop", "pass_all")],
                         ids=["cut", "silent", "only receiving"])
def test_the_preferred_port_returns_after_its_repair_and_no_sooner(lab, watch, fail, repair):
    ours, partner = preferring_lag(lab, watch)

    report = assert_returns_after_repair(lab, ours, partner, fail, repair)

    assert report.lost_by[ours] == 0
    assert report.lost_by[partner] <= 1, "the switch follows with the new port's first frame"


@pytest.mark.also_on("nics")
def test_it_returns_through_a_switch_that_snoops_on_mld(lab):
    assert_returns_after_repair(lab, *preferring_lag(lab, NSNA, snooping=True))


@EITHER_PING
@pytest.mark.parametrize("policy", ["by_active", "only_active"])
def test_it_returns_under_each_address_policy(lab, watch, policy):
    assert_returns_after_repair(lab, *preferring_lag(lab, watch, policy))


@EITHER_PING
def test_healthy_backups_are_up_and_silent_through_restarts(lab, watch):
    ours, partner = preferring_lag(lab, {**watch, "missed_max": 1})
    before = lab.wire.data_packets(ours.ports[1:])

    sleep(60)
    assert_steady_through_restarts(ours, partner)
    sleep(60)

    assert all(verdicts(ours).values())
    assert lab.wire.data_packets(ours.ports[1:]) == before


@EITHER_PING
def test_no_port_stays_up_on_our_own_probes_when_the_target_has_gone(lab, watch):
    ours, partner = preferring_lag(lab, watch)

    partner.host.ip(f"address flush dev {partner.name}")
    ours.wait_for_state("runner.active_port", "", FAILOVER_SECONDS)
    gone = now()
    sleep(60)

    assert ours.log(gone) == ""
    assert not any(verdicts(ours).values()) and not ours.carrier()
