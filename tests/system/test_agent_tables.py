# SPDX-License-Identifier: LGPL-2.1-or-later
"""switchagent --sonic consumes APPL_DB in any order, and says what waits."""

import itertools
import json

import pytest

from lab import sleep, wait_for
from lab.chip import MAC, SonicAgent, make_switch, neighbours, via
from lab.flows import RoutedTraffic
from lab.fpm import RESPONSES

PREFIX = "100.0.0.0/24"


@pytest.fixture
def switch(lab):
    return make_switch(lab)


@pytest.mark.parametrize("has_chip", [True, False], ids=["chip", "own namespace"])
def test_entries_come_and_go_in_any_order(lab, has_chip):
    switch = SonicAgent(lab, has_chip)
    switch.chip.ip("link add Ethernet4 type dummy")
    switch.start()
    entries = [("VRF_TABLE", {"VrfRed": {"v4": "true"}}),
               ("INTF_TABLE", {"Ethernet4": {"vrf_name": "VrfRed"},
                               "Ethernet4:10.0.4.1/24": {"scope": "global"}}),
               ("NEIGH_TABLE", neighbours(4)),
               ("NEXTHOP_GROUP_TABLE", {"7": via(4)}),
               ("ROUTE_TABLE", {f"VrfRed:{PREFIX}": {"nexthop_group": "7"}})]
    switch.produce("PORT_TABLE", {"Ethernet4": {"admin_status": "up"}})

    for order in list(itertools.permutations(entries))[::11]:
        for table, entry in order:
            switch.produce(table, entry)
        assert (switch.routes("vrf", "VrfRed"), switch.waiting()) == ({PREFIX: ["Ethernet4"]}, {})
        assert "10.0.4.1/24" in switch.chip.ip("address show Ethernet4")
        for table, entry in order:
            switch.produce(table, dict.fromkeys(entry))
        assert (switch.routes("table", "all"), switch.waiting()) == ({}, {})
        assert (switch.neighbours(), switch.nexthops()) == ({}, [])
        assert "VrfRed" not in switch.chip.links() | switch.host.links()
    assert switch.appl.call("LAB_KEYS", "*ROUTE_TABLE*") == []


def test_what_lacks_something_waits_visibly(switch):
    switch.produce("ROUTE_TABLE", {PREFIX: via(4, 8), "100.0.1.0/24": via(4, 8),
                                   "100.0.2.0/24": {"nexthop_group": "9"},
                                   "VrfBlue:100.0.3.0/24": via(4)})
    switch.produce("NEIGH_TABLE", neighbours(4, 12))
    switch.produce("LAG_MEMBER_TABLE", {"PortChannel9:Ethernet0": {"status": "enabled"}})

    reasons = {name.replace("100.0.1.0", "100.0.0.0"): why
               for name, why in switch.waiting().items()}
    assert reasons == {
        f"ROUTE_TABLE:{PREFIX} and 1 more": "waits for neighbour 10.0.8.2 on Ethernet8",
        "ROUTE_TABLE:100.0.2.0/24": "waits for next-hop group 9",
        "ROUTE_TABLE:VrfBlue:100.0.3.0/24": "waits for VRF VrfBlue",
        "NEIGH_TABLE:Ethernet12:10.0.12.2": "waits for its interface",
        "LAG_MEMBER_TABLE:PortChannel9:Ethernet0": "waits for its LAG"}
    assert "waits for next-hop group 9" in switch.ctl("status").stdout
    assert switch.routes() == {PREFIX: ["Ethernet4"], "100.0.1.0/24": ["Ethernet4"]}


@pytest.mark.parametrize("has_chip", [True, False], ids=["chip", "own namespace"])
def test_a_next_hop_without_a_neighbour_is_asked_for(lab, has_chip):
    switch = make_switch(lab, has_chip)
    switch.hosts[8].ip("link set up0 arp off")
    switch.start_neighsyncd()
    sleep(1)

    switch.produce("ROUTE_TABLE", {PREFIX: via(4, 8), "fd00::/64": {
        "nexthop": "fc00:4::2", "ifname": "Ethernet4"}})
    sleep(1)
    assert switch.routes() == {PREFIX: ["Ethernet4"], "fd00::/64": ["Ethernet4"]}
    assert switch.appl.get("_NEIGH_RESOLVE_TABLE:Ethernet8:10.0.8.2")

    switch.hosts[8].ip("link set up0 arp on")
    wait_for(lambda: switch.routes()[PREFIX] == ["Ethernet4", "Ethernet8"], 10)
    sleep(0.2)
    assert switch.appl.call("LAB_KEYS", "_NEIGH_RESOLVE_TABLE:*") == []


def test_a_deletion_waits_for_its_users_even_over_a_restart(switch):
    switch.produce("NEIGH_TABLE", neighbours(4, 8))
    switch.produce("NEXTHOP_GROUP_TABLE", {"1": via(4), "2": via(8),
                                           "3": {"nexthop_group": "1,2", "weight": "1,3"}})
    switch.produce("ROUTE_TABLE", {PREFIX: {"nexthop_group": "3"}})
    assert "weight 3" in switch.chip.ip(f"route show {PREFIX}")
    events = switch.watch()

    switch.produce("NEIGH_TABLE", dict.fromkeys(neighbours(8)))
    switch.produce("NEXTHOP_GROUP_TABLE", {"2": None})
    assert set(switch.waiting()) == {"NEIGH_TABLE:Ethernet8:10.0.8.2", "NEXTHOP_GROUP_TABLE:2"}
    switch.restart()
    assert switch.routes() == {PREFIX: ["Ethernet4", "Ethernet8"]}
    assert events.take() == {}

    switch.produce("ROUTE_TABLE", {PREFIX: via(4)})
    assert (list(switch.neighbours()), switch.waiting()) == (["Ethernet4:10.0.4.2"], {})


def test_a_group_changes_in_place_at_one_write(switch):
    switch.produce("NEIGH_TABLE", neighbours(0, 4, 8))
    switch.produce("NEXTHOP_GROUP_TABLE", {"1": via(0, 4, 8)})
    switch.produce("ROUTE_TABLE", {f"100.{i >> 8}.{i & 255}.0/24": {"nexthop_group": "1"}
                                   for i in range(9000)})
    wait_for(lambda: switch.ask("state")["installed"] == 9000)
    writes = switch.ask("state")["kernel_writes"]

    switch.produce("NEXTHOP_GROUP_TABLE", {"1": via(0, 4, 8, weight="1,1,2")})

    assert switch.ask("state")["kernel_writes"] == writes + 1
    assert "weight 2" in switch.chip.ip("route show 100.35.0.0/24")


def test_a_set_replaces_the_paths_of_the_visible_entry(switch):
    switch.produce("NEIGH_TABLE", neighbours(4))
    switch.produce("ROUTE_TABLE", {PREFIX: {"blackhole": "true", "tag": "7"}})
    assert switch.routes() == {PREFIX: "discard"}

    switch.produce("ROUTE_TABLE", {PREFIX: via(4)})

    assert switch.routes() == {PREFIX: ["Ethernet4"]}
    assert switch.appl.get(f"ROUTE_TABLE:{PREFIX}") == via(4, tag="7")


BAD_ENTRIES = [
    ("ROUTE_TABLE", "100.0.0.0/33", via(4), "is not a prefix"),
    ("ROUTE_TABLE", PREFIX, {"nexthop": "10.0.4.2"}, "needs ifname, nexthop_group or blackhole"),
    ("ROUTE_TABLE", "100.0.5.0/24", via(4, nexthop_group="1"), "both nexthop_group and paths"),
    ("ROUTE_TABLE", "100.0.6.0/24", via(4, nexthop="%n"), 'nexthop "%n" is not an IP address'),
    ("ROUTE_TABLE", "100.0.7.0/24", via(4, vni_label="5"), "EVPN and SRv6 routes are not"),
    ("LABEL_ROUTE_TABLE", "3", via(4), "label 3 is not from 16"),
    ("NEIGH_TABLE", "Ethernet4:10.0.4.9", {"family": "IPv4"}, "neigh is not a MAC address"),
    ("NEIGH_TABLE", "x" * 5000, {"neigh": MAC}, "the key is not INTERFACE:ADDRESS"),
    ("PORT_TABLE", "Ethernet8", {"mtu": "huge"}, "mtu is not a number"),
    ("INTF_TABLE", "Ethernet4:224.0.0.1/4", {"scope": "global"}, "no unicast ADDRESS/LENGTH"),
    ("VRF_TABLE", "../etc", {"v4": "true"}, "a name has 1 to 15 characters"),
    ("LAG_MEMBER_TABLE", "PortChannel1", {"status": "enabled"}, "the key is not LAG:PORT"),
]


def test_a_bad_entry_is_logged_and_blocks_nothing(switch):
    switch.produce("NEIGH_TABLE", neighbours(4))
    switch.produce("ROUTE_TABLE", {PREFIX: via(4)})
    switch.appl.pipeline([("SET", "_ROUTE_TABLE:1.0.0.0/8", "text"),
                          ("SET", "ROUTE_TABLE:100.0.9.0/24", "text"),
                          ("SADD", "ROUTE_TABLE_KEY_SET", "1.0.0.0/8")])

    for table, key, fields, reason in BAD_ENTRIES:
        switch.produce(table, {key: fields})
        assert reason in switch.log()
    switch.produce("ROUTE_TABLE", {"100.0.9.0/24": via(4)})
    switch.restart()

    assert switch.routes() == {PREFIX: ["Ethernet4"], "100.0.9.0/24": ["Ethernet4"]}
    assert switch.restart_check(NoFreeze=True) == "READY"


def test_routes_of_the_host_stay_out_of_the_chip(switch):
    switch.produce("NEIGH_TABLE", {**neighbours(4), "eth0:192.0.2.1": {"neigh": MAC}})
    switch.produce("ROUTE_TABLE", {PREFIX: via(4), "10.0.4.7": via(4)})

    switch.produce("ROUTE_TABLE", {
        PREFIX: {"nexthop": "10.0.4.2,192.0.2.1", "ifname": "Ethernet4,eth0"},
        "10.1.0.1": {"nexthop": "0.0.0.0", "ifname": "Loopback0"},
        "fe80::/64": {"nexthop": "::", "ifname": "Ethernet4"}})

    assert (switch.routes(), switch.waiting()) == ({"10.0.4.7": ["Ethernet4"]}, {})


def test_label_routes_forward(switch):
    near, far = switch.hosts[0], switch.hosts[4]
    near.ip(f"route add {PREFIX} encap mpls 100 via 10.0.0.1")
    far.ip(f"route add local {PREFIX} dev lo")
    far.run("/sbin/ip", "-M", "route", "add", 200, "dev", "lo")
    far.sysctl("mpls/conf/up0/input", 1)
    switch.config_db.set("INTERFACE|Ethernet0", mpls="enable")

    switch.produce("NEIGH_TABLE", neighbours(4))
    switch.produce("LABEL_ROUTE_TABLE", {"100": via(4, mpls_nh="swap200", mpls_pop="1")})

    traffic = RoutedTraffic(switch.lab, [(near, far, ["100.0.0.1"])])
    switch.restart()
    assert (traffic.lost(), switch.ask("state")["kernel_writes"]) == (0, 0)


def test_responses_follow_the_chip_and_are_not_repeated(switch):
    def heard():
        sleep(0.2)
        return [json.loads(listener.reply()[2]) for _ in iter(listener.has_more, False)]

    def response(key, *more):
        return ["SWSS_RC_SUCCESS", key, "err_str", "SWSS_RC_SUCCESS", *more]

    listener = switch.subscribe(RESPONSES)
    switch.produce("NEIGH_TABLE", neighbours(4))
    switch.produce("ROUTE_TABLE", {"0.0.0.0/0": via(4), PREFIX: via(8)})
    assert heard() == []
    assert switch.state.table("ROUTE_TABLE") == {"0.0.0.0/0": {"state": "ok"},
                                                 "::/0": {"state": "na"}}

    switch.config_db.set("DEVICE_METADATA|localhost", **{"suppress-fib-pending": "enabled"})
    assert heard() == [response("0.0.0.0/0", "protocol", "bgp")]
    switch.produce("NEIGH_TABLE", neighbours(8))
    assert heard() == [response(PREFIX, "protocol", "bgp")]

    switch.appl_state.set("ROUTE_TABLE:9.0.0.0/8", protocol="bgp")
    switch.restart()
    assert heard() == []
    switch.produce("ROUTE_TABLE", {"0.0.0.0/0": None, PREFIX: via(8)})
    assert heard() == [response("0.0.0.0/0"), response(PREFIX, "protocol", "bgp")]
    assert switch.appl_state.table("ROUTE_TABLE") == {PREFIX: {"protocol": "bgp"}}
    assert switch.state.get("ROUTE_TABLE|0.0.0.0/0") == {"state": "na"}


def test_config_db_reaches_the_chip_and_the_host(switch):
    def addresses(host):
        return host.ip("address show")

    switch.produce("INTF_TABLE", {"Ethernet8:10.8.0.1/24": {"scope": "global"}})
    switch.config_db.set("PORT|Ethernet4", mtu=9000)
    switch.config_db.set("LOOPBACK_INTERFACE|Loopback0|10.1.0.1/32")
    switch.config_db.delete("INTERFACE|Ethernet8|10.0.8.1/24")
    sleep(0.5)

    for host in switch.chip, switch.host:
        assert host.links()["Ethernet4"]["mtu"] == 9000
        assert "10.0.8.1" not in addresses(host) and "10.8.0.1" in addresses(host)
    assert "10.1.0.1" in addresses(switch.host) and "10.1.0.1" not in addresses(switch.chip)
    assert switch.state.get("PORT_TABLE|Ethernet4") == {
        "state": "ok", "admin_status": "up", "netdev_oper_status": "up", "mtu": "9000"}

    switch.config_db.call("FLUSHDB")
    sleep(15)
    assert "10.0.4.1" in addresses(switch.chip)


def test_it_stays_out_of_the_way_of_sonics_own_daemons(lab):
    switch = SonicAgent(lab)
    switch.add_neighbour_host(0)
    switch.configure_port(0)
    for name in "portsyncd", "intfmgrd":
        switch.state.set(f"WARM_RESTART_TABLE|{name}", restore_count=0)
    switch.start()
    sleep(1)
    assert switch.appl.call("LAB_KEYS", "*") == ["SWITCHAGENT_TABLE:view"]

    switch.produce("PORT_TABLE", {"Ethernet0": {"admin_status": "up"},
                                  "PortInitDone": {"lanes": 0}})
    switch.produce("INTF_TABLE", {"Ethernet0": {"mac_addr": "00:00:00:00:00:00"},
                                  "Ethernet0:10.0.0.1/24": {"scope": "global"}})

    assert "10.0.0.1" in switch.chip.ip("address") and "10.0.0.1" not in switch.host.ip("address")
    assert "UP" not in switch.host.links()["Ethernet0"]["flags"]
    assert (switch.state.table("PORT_TABLE"), switch.waiting()) == ({}, {})
