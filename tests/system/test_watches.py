# SPDX-License-Identifier: LGPL-2.1-or-later
"""Link watches: what they notice, when, and what a restart keeps."""

import struct

import pytest

from lab import now, sleep, wait_for
from lab.static import SETTLING_SECONDS, Bridge, static_lag, static_pair

ARP = {"name": "arp_ping", "source_host": "192.0.2.2", "target_host": "192.0.2.1",
       "interval": 200, "missed_max": 2}
NSNA = {"name": "nsna_ping", "target_host": "fe80::1", "interval": 200, "missed_max": 2}


def watched_lag(lab, watch, runner="activebackup", **options):
    ours, partner = static_pair(lab, runner, link_watch=watch, **options)
    Bridge.answer_for(partner, "192.0.2.1/24", "fe80::1/64")
    ours.start()
    sleep(SETTLING_SECONDS)
    return ours, partner


def watches(end, port):
    return list(end.state(f"ports.{port.name}.link_watches.list").values())


def active_and_backup(end):
    return sorted(end.ports, key=lambda port: port.name != end.state("runner.active_port"))


def arp(operation, sender, target, vlan=None):
    tag = b"" if vlan is None else struct.pack("!HH", 0x8100, vlan)
    header = struct.pack("!HHHBBH", 0x806, 1, 0x800, 6, 4, operation)
    return (b"\xff" * 6 + b"\x02" * 6 + tag + header
            + b"\x02" * 6 + bytes([192, 0, 2, sender]) + bytes(6) + bytes([192, 0, 2, target]))


@pytest.mark.parametrize("watch", [ARP, NSNA], ids=["arp_ping", "nsna_ping"])
def test_a_ping_notices_a_path_that_fails_with_carrier_up(lab, watch):
    ours, partner = watched_lag(lab, watch)
    active, backup = active_and_backup(ours)
    assert watches(ours, active)[0]["up"]

    active.silence()
    silenced = now()
    ours.wait_for_state(f"ports.{active.name}.link_watches.up", False)

    assert now() - silenced > 0.4
    assert ours.state(f"ports.{active.name}.link.up")
    ours.wait_for_state("runner.active_port", backup.name)
    assert lab.traffic(ours, partner).stop().lost_by[ours] == 0


def test_the_kernel_goes_by_a_ping_in_its_own_modes(lab):
    ours, partner = watched_lag(lab, ARP, "roundrobin", members=1)
    port, = ours.ports
    assert ours.carrier()

    port.silence()
    wait_for(lambda: not ours.carrier())
    port.unsilence()
    wait_for(ours.carrier)


def test_a_restart_keeps_each_verdict_and_costs_no_miss(lab):
    strict = {**ARP, "missed_max": 0, "init_wait": 1500, "validate_active": True}
    doomed = {**strict, "target_host": "192.0.2.9", "missed_max": 20}
    ours, partner = watched_lag(lab, [strict, doomed], members=1)
    port, = ours.ports
    port.silence()
    ours.wait_for_state("runner.active_port", "")
    doomed_before = watches(ours, port)[1]
    port.unsilence()
    ours.wait_for_state("runner.active_port", port.name)
    ours.wait_for_state(f"ports.{port.name}.link_watches.list.link_watch_1.up", False, 10)
    before = [(watch["up"], watch["down_count"]) for watch in watches(ours, port)]
    assert before[0] == (True, 1) and not doomed_before["up"]
    sleep(1.1)
    traffic = lab.traffic(ours, partner, rate=200)
    watcher = lab.watch(ours.host)

    ours.kill()
    traffic.idle(2)
    ours.start("-o")

    assert [(watch["up"], watch["down_count"]) for watch in watches(ours, port)] == before
    assert traffic.stop(0.7).lost == 0
    assert watcher.events("option") == []


@pytest.mark.parametrize("settings, ignored, counted", [
    ({}, [arp(3, 7, 8), arp(1, 7, 8, vlan=5), arp(1, 7, 8)[:40]], arp(1, 7, 8)),
    ({"validate_inactive": True}, [arp(1, 1, 2), arp(2, 1, 3), arp(2, 3, 2)], arp(2, 1, 2)),
    ({"vlanid": 5}, [arp(2, 1, 2), arp(2, 1, 2, vlan=6)], arp(2, 1, 2, vlan=0xe005)),
], ids=["plain", "validated", "vlan"])
def test_which_arp_counts(lab, settings, ignored, counted):
    ours, _ = static_lag(lab, "activebackup", members=1, link_watch={**ARP, **settings})
    port, = ours.ports

    port.inject(*ignored)
    sleep(0.3)
    assert ours.state("runner.active_port") == ""

    port.inject(counted)
    sleep(0.3)
    assert ours.state("runner.active_port") == port.name


@pytest.mark.parametrize("always", [False, True])
def test_a_backup_port_probes_only_if_told_to(lab, always):
    ours, _ = watched_lag(lab, {**ARP, "send_always": always})
    _, backup = active_and_backup(ours)
    before = lab.wire.data_packets([backup])

    sleep(1)

    assert (lab.wire.data_packets([backup]) != before) == always


def test_a_port_that_joins_as_a_backup_sends_no_probe(lab):
    ours, _ = watched_lag(lab, ARP)
    _, backup = active_and_backup(ours)
    before = lab.wire.data_packets([backup])

    for _ in range(3):
        ours.request("PortRemove", backup.name)
        ours.request("PortAdd", backup.name)
        sleep(1.2)

    assert lab.wire.data_packets([backup]) == before


def test_ethtool_delays_its_verdict_each_way(lab):
    ours, _ = static_lag(lab, "loadbalance",
                         link_watch={"name": "ethtool", "delay_up": 6000, "delay_down": 3000})
    port = ours.ports[0]
    item = f"ports.{port.name}.link_watches.up"
    ours.wait_for_state(item, True)

    for change, verdict, delay in (port.cut, False, 3), (port.mend, True, 6):
        change()
        sleep(delay - 0.2)
        assert ours.state(item) != verdict
        sleep(1.4)
        assert ours.state(item) == verdict
        assert (port.name in ours.forwarding()) == verdict


def test_a_target_without_an_address_keeps_a_new_port_out_but_not_a_working_one(lab):
    ours, _ = static_lag(lab, "loadbalance")
    working, new = ours.ports
    ours.release(new)
    ours.stop_warm()
    ours.config["link_watch"] = {**ARP, "target_host": "fe80::1"}

    ours.start_warm()
    ours.enslave(new)

    wait_for(lambda: ours.members() == [working.name])
    assert ours.forwarding() == [working.name]
    assert '"fe80::1" has no IPv4 address' in ours.log()
