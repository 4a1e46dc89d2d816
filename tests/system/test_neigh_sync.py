# SPDX-License-Identifier: LGPL-2.1-or-later
"""neighsyncd keeps NEIGH_TABLE equal to the kernel's neighbours, and writes only what changes."""

import signal

import pytest

from lab import now, sleep, wait_for
from lab.neighbours import NeighbourSwitch

OLD, NEW, ZERO = "02:aa:00:00:00:01", "02:bb:00:00:00:02", "00:00:00:00:00:00"
SETTINGS = {"plain": None, "dual-ToR": "PEER_SWITCH|other", "EVPN": "VXLAN_EVPN_NVO|nvo"}


@pytest.fixture
def switch(lab):
    switch = NeighbourSwitch(lab)
    switch.segment(count=0)
    return switch


def macs(switch):
    sleep(0.3)
    return {key: entry["neigh"] for key, entry in switch.neighbours().items()}


def stale(address, device="Ethernet0", mac=OLD):
    return f"neighbour replace {address} dev {device} lladdr {mac} nud stale"


def stage(switch, key, **fields):
    switch.appl.set(f"_NEIGH_TABLE:{key}", **fields)
    switch.appl.call("SADD", "NEIGH_TABLE_KEY_SET", key)


# What follows an entry with the old MAC, and the MAC afterwards under each of the settings.
EVENTS = {
    f"lladdr {NEW} nud reachable": (NEW, NEW, NEW),
    f"lladdr {NEW} nud permanent": (NEW, NEW, NEW),
    f"lladdr {NEW} nud probe": (NEW, NEW, OLD),
    f"lladdr {NEW} nud noarp": (OLD, OLD, None),
    f"lladdr {NEW} nud noarp extern_learn": (NEW, NEW, NEW),
    "nud failed": (None, ZERO, None),
    "nud incomplete": (None, ZERO, None),
    "lladdr ff:ff:ff:ff:ff:ff nud stale": (OLD, OLD, OLD),
    f"lladdr {ZERO} nud stale": (ZERO, ZERO, ZERO),
    "lladdr 01:00:5e:00:00:01 nud stale": ("01:00:5e:00:00:01",) * 3,
}


@pytest.mark.parametrize("column, setting", enumerate(SETTINGS.values()), ids=SETTINGS)
def test_each_row_of_the_filter(switch, column, setting):
    if setting:
        switch.config.set(setting)
    switch.start("neighsyncd")
    events = {address: event for number, event in enumerate(EVENTS)
              for address in (f"10.1.1.{number + 1}", f"fc00:1::1:{number + 1:x}")}
    switch.host.ip(*map(stale, [*events, "10.1.2.1", "169.254.0.1", "fe80::1", "ff02::9"]),
                   "neighbour add proxy 10.1.2.2 dev Ethernet0")
    assert len(macs(switch)) == len(events) + (1 if setting == SETTINGS["dual-ToR"] else 2)

    switch.host.ip(*(f"neighbour replace {address} dev Ethernet0 {event}"
                     for address, event in events.items()),
                   "neighbour del 10.1.2.1 dev Ethernet0",
                   "neighbour del 169.254.0.1 dev Ethernet0")

    expected = {f"Ethernet0:{address}": EVENTS[event][column] for address, event in events.items()
                if EVENTS[event][column]}
    assert macs(switch) == expected
    assert all(entry["family"] == ("IPv6" if "fc00" in key else "IPv4")
               for key, entry in switch.neighbours().items())
    killed = switch.kill("neighsyncd")
    switch.start("neighsyncd")
    assert macs(switch) == expected and switch.changes(killed) == []


@pytest.mark.parametrize("name, table", [
    ("Ethernet4", "INTERFACE"), ("PortChannel1", "PORTCHANNEL_INTERFACE"),
    ("Vlan10", "VLAN_INTERFACE"), ("Ethernet4", "VLAN_INTERFACE"), ("eth0", "INTERFACE")])
def test_the_link_local_setting_applies_at_once(switch, name, table):
    switch.segment(name, 0)
    switch.host.ip(stale("fe80::9", name), stale("fe80::9"), stale("10.2.1.1", name))
    switch.start("neighsyncd")
    without = macs(switch)
    assert without == {f"{name}:10.2.1.1": OLD}
    counts = table == {"Eth": "INTERFACE", "Por": "PORTCHANNEL_INTERFACE",
                       "Vla": "VLAN_INTERFACE"}.get(name[:3])

    switch.config.set(f"{table}|{name}", ipv6_use_link_local_only="enable")
    assert macs(switch) == {**without, **({f"{name}:fe80::9": OLD} if counts else {})}
    switch.config.set(f"{table}|{name}", ipv6_use_link_local_only="disable")
    assert macs(switch) == without


def test_the_evpn_and_dual_tor_settings_apply_at_once(switch):
    switch.start("neighsyncd")
    switch.host.ip(stale("10.1.1.1"), stale("169.254.0.1"))
    sleep(0.3)
    switch.host.ip(f"neighbour replace 10.1.1.1 dev Ethernet0 lladdr {OLD} nud noarp",
                   "neighbour add 10.1.1.2 dev Ethernet0 nud failed")
    assert macs(switch) == {"Ethernet0:10.1.1.1": OLD, "Ethernet0:169.254.0.1": OLD}

    switch.config.set(SETTINGS["EVPN"])
    assert macs(switch) == {"Ethernet0:169.254.0.1": OLD}
    switch.config.set(SETTINGS["dual-ToR"])
    assert macs(switch) == {"Ethernet0:10.1.1.2": ZERO}
    switch.config.delete(SETTINGS["dual-ToR"])
    assert macs(switch) == {"Ethernet0:169.254.0.1": OLD}


def test_a_local_host_ends_its_evpn_route_first(switch):
    switch.host.ip("link add VrfRed up type vrf table 10", "link set Ethernet0 master VrfRed")
    for host in 1, 2:
        switch.appl.set(f"ROUTE_TABLE:VrfRed:10.1.1.{host}", nexthop="192.0.2.1")
    began = switch.start("neighsyncd")
    switch.host.ip(stale("10.1.1.1"))
    sleep(0.3)
    switch.config.set(SETTINGS["EVPN"])
    sleep(0.3)
    switch.host.ip(stale("10.1.1.2"))
    sleep(0.3)

    assert [update[1:3] for update in switch.orchagent.updates(began)] == [
        ("NEIGH_TABLE", "Ethernet0:10.1.1.1"), ("ROUTE_TABLE", "VrfRed:10.1.1.2"),
        ("NEIGH_TABLE", "Ethernet0:10.1.1.2")]
    assert list(switch.appl.table("ROUTE_TABLE")) == ["VrfRed:10.1.1.1"]


def test_ageing_writes_nothing(switch):
    segment = switch.segment("Ethernet4")
    switch.start_and_learn()
    began = now()
    sleep(60)
    assert {state for _, state in switch.kernel_neighbours().values()} == {"STALE"}
    segment.learn()
    sleep(10)

    assert {state for _, state in switch.kernel_neighbours().values()} == {"REACHABLE"}
    assert switch.changes(began) == []


def test_a_crash_without_a_flag_writes_only_what_changed(switch):
    switch.start("neighsyncd")
    switch.host.ip(*(stale(f"10.1.1.{i}") for i in (1, 2, 3)))
    assert len(macs(switch)) == 3
    killed = switch.kill("neighsyncd")
    switch.appl.set("NEIGH_TABLE:Ethernet0:10.1.1.3", note="another's")
    switch.host.ip("neighbour del 10.1.1.1 dev Ethernet0", stale("10.1.1.2", mac=NEW),
                   stale("10.1.1.4"))
    switch.start("neighsyncd")
    sleep(1)

    assert switch.changes(killed) == [("Ethernet0:10.1.1.1", {}),
                                      ("Ethernet0:10.1.1.2", {"neigh": NEW, "family": "IPv4"}),
                                      ("Ethernet0:10.1.1.4", {"neigh": OLD, "family": "IPv4"})]
    assert switch.restart_state() is None and not switch.is_flagged()


@pytest.mark.parametrize("fault", ["restart", "restart empty", "flush"])
def test_the_table_is_right_after_a_fault_of_redis(switch, fault):
    switch.start("neighsyncd")
    switch.host.ip(stale("10.1.1.1"), stale("10.1.1.2"))
    assert len(macs(switch)) == 2
    began = now()

    if fault == "flush":
        switch.appl.call("FLUSHDB")
    else:
        switch.redis.kill(keep_data=fault == "restart")
    switch.host.ip("neighbour del 10.1.1.1 dev Ethernet0", stale("10.1.1.3"))
    if fault != "flush":
        switch.start_redis()

    wait_for(lambda: set(macs(switch)) == {"Ethernet0:10.1.1.2", "Ethernet0:10.1.1.3"}, 12)
    assert ("Ethernet0:10.1.1.2" in dict(switch.changes(began))) == (fault != "restart")


def test_a_cold_start_keeps_what_another_program_has_loaded(switch):
    switch.orchagent.close()
    stage(switch, "Ethernet0:10.1.1.1", neigh=OLD, family="IPv4")
    switch.start("neighsyncd")
    switch.host.ip(stale("10.1.1.2"))
    sleep(10)
    switch.config.set(SETTINGS["EVPN"])
    switch.orchagent.start()
    assert set(macs(switch)) == {"Ethernet0:10.1.1.1", "Ethernet0:10.1.1.2"}

    switch.host.ip(stale("10.1.1.1"), "neighbour del 10.1.1.1 dev Ethernet0")
    assert set(macs(switch)) == {"Ethernet0:10.1.1.2"}


def test_unpopped_entries_at_a_later_cold_start_stay_if_their_hosts_answer(switch):
    segment = switch.segment("Ethernet4")
    switch.start("neighsyncd")
    sleep(1)
    switch.kill("neighsyncd")
    switch.orchagent.close()
    for key, entry in segment.entries().items():
        stage(switch, key, **entry)
    segment.kill(segment.stations[1])
    switch.start("neighsyncd")
    sleep(6)
    switch.orchagent.start()

    assert switch.neighbours() == segment.entries()


def test_a_burst_while_it_is_not_scheduled_leaves_none_wrong(lab, switch):
    daemon = switch.start("neighsyncd") and switch.daemons["neighsyncd"]
    addresses = [f"10.1.{1 + i // 250}.{1 + i % 250}" for i in range(20000)]
    switch.host.ip(stale("10.1.200.1"))
    assert len(macs(switch)) == 1
    switch.orchagent.close()

    daemon.send_signal(signal.SIGSTOP)
    switch.host.ip(*(f"neighbour add {address} dev Ethernet0 lladdr {OLD} nud noarp extern_learn"
                     for address in addresses),
                   *(f"neighbour del {address} dev Ethernet0"
                     for address in [*addresses[::2], "10.1.200.1"]))
    daemon.send_signal(signal.SIGCONT)
    sleep(5)

    assert "the kernel has dropped events" in switch.log("neighsyncd")
    assert switch.appl.call("SMEMBERS", "NEIGH_TABLE_DEL_SET") == ["Ethernet0:10.1.200.1"]
    assert set(switch.appl.keys("_NEIGH_TABLE")) == {f"_NEIGH_TABLE:Ethernet0:{address}"
                                                     for address in addresses[1::2]}


def test_an_interface_that_goes_takes_its_entries(switch):
    switch.start("neighsyncd")
    switch.host.ip(stale("10.1.1.1"), stale("10.1.1.2"))
    sleep(0.3)
    switch.host.ip(f"neighbour replace 10.1.1.2 dev Ethernet0 lladdr {OLD} nud noarp")
    assert len(macs(switch)) == 2

    switch.host.ip("link del Ethernet0")
    assert macs(switch) == {}


@pytest.mark.only_on("linux-6.12")
def test_an_interface_that_is_renamed_while_up_keeps_its_entries(switch):
    switch.start("neighsyncd")
    switch.host.ip(stale("10.1.1.1"))
    assert macs(switch) == {"Ethernet0:10.1.1.1": OLD}

    switch.host.ip("link set Ethernet0 name Ethernet8")
    assert macs(switch) == {"Ethernet8:10.1.1.1": OLD}


def test_a_link_address_that_is_no_mac_is_logged_and_skipped(switch):
    switch.host.ip("link add tunnel0 up type gre local 192.0.2.1")
    switch.start("neighsyncd")
    switch.host.ip("neighbour add 10.7.0.1 dev tunnel0 lladdr 192.0.2.2 nud permanent",
                   stale("10.1.1.1"))

    assert macs(switch) == {"Ethernet0:10.1.1.1": OLD}
    assert "tunnel0:10.7.0.1: skipped, as its link address has 4 bytes" in switch.log("neighsyncd")
    switch.stop("neighsyncd")
    assert len(macs(switch)) == 1
