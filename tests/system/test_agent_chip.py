# SPDX-License-Identifier: LGPL-2.1-or-later
"""The chip in a namespace: host interfaces, traps, LAGs, restarts and the restart check."""

import signal
import socket

import pytest

from lab import now, program, sleep, wait_for
from lab.chip import MAC, SonicAgent, mac_of, make_switch, neighbours, via
from lab.flows import RoutedTraffic
from lab.frames import packed_mac

PREFIX = "100.0.0.0/24"
ROUTES = {f"100.0.{i}.0/24": via(4) for i in range(50)}


@pytest.fixture
def switch(lab):
    switch = make_switch(lab)
    switch.hosts[4].ip("route add local 100.0.0.0/8 dev lo")
    switch.produce("NEIGH_TABLE", neighbours(0, 4))
    switch.produce("ROUTE_TABLE", ROUTES)
    return switch


def through(switch):
    return RoutedTraffic(switch.lab, [(switch.hosts[0], switch.hosts[4], ["100.0.1.1"])], rate=200)


def add_lag(switch):
    switch.produce("LAG_TABLE", {"PortChannel1": {"mtu": "1500"}})
    switch.config_db.delete(*switch.config_db.call("LAB_KEYS", "INTERFACE|Ethernet8*"))
    switch.produce("LAG_MEMBER_TABLE", {"PortChannel1:Ethernet8": {"status": "enabled"}})
    sleep(3)


@pytest.mark.also_on("linux-6.12")
def test_control_frames_and_our_addresses_are_trapped_and_nothing_else(switch):
    def arrives(host, ethertype, destination):
        listener = host.socket(socket.AF_PACKET, socket.SOCK_RAW)
        listener.bind(("Ethernet0", ethertype))
        sender.sendto(packed_mac(destination) + packed_mac(mac_of(0))
                      + ethertype.to_bytes(2, "big") + bytes(50), ("up0", ethertype))
        sleep(0.05)
        listener.setblocking(False)
        try:
            return bool(listener.recv(100))
        except BlockingIOError:
            return False

    near = switch.hosts[0]
    sender = near.socket(socket.AF_PACKET, socket.SOCK_RAW)
    for ethertype, where in {0x8809: (True, False), 0x6300: (True, False), 0x88cc: (True, False),
                             0x0806: (True, True), 0x0800: (False, True)}.items():
        assert (arrives(switch.host, ethertype, MAC), arrives(switch.chip, ethertype, MAC)) == where

    own = {4: [f"10.1.0.{i}" for i in range(1, 140)], 6: [f"fd01::{i:x}" for i in range(1, 50)]}
    for address in own[4] + own[6]:
        switch.config_db.set(f"LOOPBACK_INTERFACE|Loopback0|{address}")
    sleep(2)
    traffic = RoutedTraffic(switch.lab, [
        (near, switch.host, ["10.0.0.1", "10.0.4.1", *own[4]]),
        (near, switch.host, ["fc00::1", *own[6]]),
        (switch.host, near, ["10.0.0.2"]), (switch.host, near, ["fc00::2"])])
    sleep(0.2)
    assert traffic.lost() == 0


def test_a_host_interface_and_the_tables_follow_the_port(switch):
    def states():
        sleep(1.5)
        return ("LOWER_UP" in switch.host.links()["Ethernet4"]["flags"],
                switch.appl.get("PORT_TABLE:Ethernet4")["oper_status"],
                switch.state.get("PORT_TABLE|Ethernet4")["netdev_oper_status"])

    assert switch.host.links()["Ethernet4"]["address"] == MAC
    for change in (lambda state: switch.hosts[4].ip(f"link set up0 {state}"),
                   lambda state: switch.config_db.set("PORT|Ethernet4", admin_status=state)):
        change("down")
        assert (states(), switch.routes()) == ((False, "down", "down"), {})
        change("up")
        assert (states(), len(switch.routes())) == ((True, "up", "up"), 50)
        assert "Ethernet4:10.0.4.2" in switch.neighbours()

    switch.config_db.delete(*switch.config_db.call("LAB_KEYS", "*|Ethernet8*"))
    sleep(0.5)
    assert "Ethernet8" not in switch.host.links()
    assert switch.chip.tc("filter show dev Ethernet8 ingress") == ""
    assert "Ethernet8" not in switch.state.table("PORT_TABLE")


def test_a_lag_has_the_members_that_the_table_enables(switch):
    def lag():
        sleep(1.5)
        links = switch.chip.links()
        return ([name for name, link in links.items() if link.get("master") == "PortChannel1"],
                "LOWER_UP" in links["PortChannel1"]["flags"])

    add_lag(switch)
    assert lag() == (["Ethernet8"], True)
    switch.produce("LAG_MEMBER_TABLE", {"PortChannel1:Ethernet8": {"status": "disabled"}})
    assert lag() == (["Ethernet8"], False)

    switch.produce("LAG_TABLE", {"PortChannel1": None})
    assert "its deletion waits" in switch.waiting()["LAG_TABLE:PortChannel1"]
    switch.produce("LAG_MEMBER_TABLE", {"PortChannel1:Ethernet8": None})
    assert "PortChannel1" not in switch.chip.links()
    assert "UP" in switch.chip.links()["Ethernet8"]["flags"]


@pytest.mark.also_on("linux-6.12")
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stop", "crash"])
def test_an_unchanged_warm_restart_writes_nothing(switch, how):
    add_lag(switch)
    switch.set_warm_flag()
    traffic, events = through(switch), switch.watch()
    switch.stop(how)
    writes = switch.subscribe("__keyspace@6__:WARM_RESTART_TABLE|orchagent")
    switch.appl.call("CONFIG", "RESETSTAT")

    began = now()
    switch.start()
    sleep(0.5)

    assert now() - began < 10
    assert (events.take(), traffic.lost()) == ({}, 0)
    assert (switch.ask("state")["kernel_writes"], switch.sonic()["host_writes"]) == (0, 0)
    assert switch.state.get("WARM_RESTART_TABLE|orchagent") == {"restore_count": "1",
                                                                "state": "reconciled"}
    assert len([writes.reply() for _ in iter(writes.has_more, False)]) == 4  # A count, 3 states.
    assert "cmdstat_hset:calls=4," in switch.appl.call("INFO", "commandstats")


@pytest.mark.quick
def test_a_restart_applies_what_is_pending_and_what_was_popped_but_not_written(switch):
    events = switch.watch()
    switch.stop()
    switch.produce("ROUTE_TABLE", {"100.0.7.0/24": None})
    switch.start()
    assert events.take() == {"del route": 1}

    switch.stop()
    switch.appl.delete("ROUTE_TABLE:100.0.8.0/24", "NEIGH_TABLE:Ethernet0:10.0.0.2")
    switch.appl.set("ROUTE_TABLE:100.9.0.0/24", **via(4))
    switch.start()
    assert (switch.ask("state")["kernel_writes"], len(switch.routes())) == (3, 49)
    assert list(switch.neighbours()) == ["Ethernet4:10.0.4.2"]


def test_crashes_in_a_flood_lose_no_entry(switch):
    switch.stop()
    switch.produce("ROUTE_TABLE", {f"101.{i >> 8}.{i & 255}.0/24": via(4) for i in range(8000)})
    traffic, pending = through(switch), []

    while not pending or pending[-1]:
        switch.spawn()
        sleep(0.05 * 1.3 ** len(pending))
        switch.stop()
        pending.append(switch.appl.call("SCARD", "ROUTE_TABLE_KEY_SET"))
    switch.start()

    assert any(0 < count < 8000 for count in pending)
    assert (switch.ask("state")["installed"], traffic.lost()) == (8050, 0)


def test_ports_that_changed_meanwhile_are_noticed(switch):
    switch.stop()
    switch.hosts[8].ip("link set up0 down")
    switch.chip.ip("link set Ethernet0 mtu 1400")

    switch.start()
    sleep(1.5)

    assert switch.appl.get("PORT_TABLE:Ethernet8")["oper_status"] == "down"
    assert "LOWER_UP" not in switch.host.links()["Ethernet8"]["flags"]
    assert switch.chip.links()["Ethernet0"]["mtu"] == 1500


@pytest.mark.parametrize("is_running", [True, False], ids=["running", "restarted"])
def test_an_absent_or_empty_redis_never_empties_the_chip(switch, is_running):
    add_lag(switch)
    traffic, events = through(switch), switch.watch()
    saved = {key: switch.config_db.get(key) for key in switch.config_db.call("LAB_KEYS", "*")}
    if not is_running:
        switch.stop()
    switch.redis.kill(keep_data=False)
    if not is_running:
        switch.spawn()
    traffic.idle(30)
    switch.redis.start()
    traffic.idle(400)
    for key, fields in saved.items():
        switch.config_db.set(key, **fields)
    traffic.idle(400)
    assert (events.take(), switch.sonic()["state"]) == ({}, "restored")

    switch.produce("LAG_TABLE", {"PortChannel1": {"mtu": "1500"}})
    switch.produce("LAG_MEMBER_TABLE", {"PortChannel1:Ethernet8": {"status": "enabled"}})
    switch.produce("ROUTE_TABLE", {key: ROUTES[key] for key in ROUTES if key != PREFIX})
    switch.produce("NEIGH_TABLE", neighbours(0, 4))
    traffic.idle(170)
    assert events.take() == {}
    traffic.idle(20)

    assert (events.take(), switch.sonic()["state"]) == ({"del route": 1}, "reconciled")
    assert traffic.lost() == 0


@pytest.mark.parametrize("commands, reason", [
    (["link add stray type dummy", "link set stray alias sonic-v2"],
     'another version has made stray, as "sonic-v2"'),
    (["link del PortChannel1", "link add PortChannel1 type bond",
      "link set PortChannel1 alias sonic-lag"], "PortChannel1 is not a load-balancing team"),
], ids=["other version", "other kind"])
def test_a_chip_that_cannot_be_reconciled_starts_cold(switch, commands, reason):
    add_lag(switch)
    switch.set_warm_flag()
    switch.stop()
    switch.chip.ip(*commands)

    switch.start()
    sleep(2)

    assert switch.sonic()["cold_reason"] == reason and f"{reason}; starting cold" in switch.log()
    assert switch.state.get("WARM_RESTART_TABLE|orchagent")["restore_count"] == "0"
    links = switch.chip.links()
    assert (links["PortChannel1"]["linkinfo"]["info_kind"], "stray" in links) == ("team", False)
    assert through(switch).lost() == 0


def test_the_restart_check_freezes_and_thaws(switch):
    def applies_changes(number):
        switch.produce("ROUTE_TABLE", {f"9.0.0.{number}": {"blackhole": "true"}})
        return f"9.0.0.{number}" in switch.routes()

    switch.appl.call("PUBLISH", "RESTARTCHECK", "[1")
    assert (switch.restart_check(NoFreeze=True), applies_changes(1)) == ("READY", True)
    switch.produce("ROUTE_TABLE", {"100.9.0.0/24": via(8)})
    assert (switch.restart_check(), applies_changes(2)) == ("NOT_READY", True)

    assert switch.restart_check(SkipPendingTaskCheck=True) == "READY"
    assert (applies_changes(3), switch.sonic()["frozen"]) == (False, True)
    switch.restart_check(Thaw=True)
    wait_for(lambda: "9.0.0.3" in switch.routes())

    switch.set_warm_flag("system")
    switch.produce("ROUTE_TABLE", {"100.9.0.0/24": None})
    assert (switch.restart_check(), applies_changes(4)) == ("READY", False)
    switch.set_warm_flag("system", False)
    wait_for(lambda: "9.0.0.4" in switch.routes())


def test_a_namespace_that_cannot_serve_is_refused(lab):
    switch = SonicAgent(lab)

    for name, reason in [("none", "No such file"), ("../netns/chip", "is not the name of"),
                         ("control", "is the namespace that we run in")]:
        result = switch.host.run(program("switchagent"), "-d", switch.directory, "--netns", name,
                                 check=False)
        assert (result.returncode, reason in result.stderr) == (1, True), result.stderr
