# SPDX-License-Identifier: LGPL-2.1-or-later
"""What fpmsyncd writes for each kind of route, and what it answers, with a made-up feed."""

import struct

import pytest

from lab import now, program, sleep, wait_for
from lab.fpm import (BGP, BLACKHOLE, DEL_NEXTHOP, KERNEL, LOCAL, STATIC, UNREACHABLE, Feed, Path,
                     Reply, RouteSwitch, frame, nexthop, route, router_mac, withdrawal)
from lab.frames import packed_mac
from lab.netlink import attribute, message

MAC = "02:cc:00:00:00:01"
FIRST = {"protocol": "bgp", "nexthop": "10.0.0.2", "ifname": "Ethernet0", "weight": "1"}
DISCARD = {"protocol": "bgp", "blackhole": "true"}


@pytest.fixture
def switch(lab):
    return RouteSwitch(lab)


@pytest.fixture
def paths(switch):
    return switch.add_links()


def test_keys_and_fields_are_sonics(switch, paths):
    a, b, c, _ = paths
    switch.host.ip("link add eth0 index 200 type dummy")
    management, ipv6 = Path("192.0.2.1", 200), Path("fe80::2", a.ifindex)
    switch.connect().send(
        route("0.0.0.0/0", a), route("::/0", ipv6), route("11.0.0.1/32", a, protocol=STATIC),
        route("fc00::1/128", ipv6), route("10.0.0.0/24", Path("", a.ifindex), protocol=KERNEL),
        route("fe80::/64", Path("", a.ifindex), protocol=KERNEL), route("12.0.0.0/8", ipv6),
        route("13.0.0.0/8", c._replace(weight=256), a, b._replace(weight=2)),
        route("14.0.0.0/8", form=BLACKHOLE), route("15.0.0.0/8", form=UNREACHABLE),
        route("16.0.0.0/8", a._replace(labels=(100, 200)), b), route("17.0.0.0/8", management),
        route("18.0.0.0/8", management, a), route("19.0.0.0/8", Path("10.9.9.9", 999)),
        route("20.0.0.1/32", a, form=LOCAL),
        route("21.0.0.0/8", a._replace(weight=2), b._replace(weight=4), protocol=11),
        route(100, a._replace(labels=(200,)), b), route(101, a), route(102, form=BLACKHOLE))

    assert switch.routes() == {
        "0.0.0.0/0": FIRST, "::/0": {**FIRST, "nexthop": "fe80::2"},
        "11.0.0.1": {**FIRST, "protocol": "0xc4"}, "fc00::1": {**FIRST, "nexthop": "fe80::2"},
        "10.0.0.0/24": {**FIRST, "protocol": "kernel", "nexthop": "0.0.0.0"},
        "fe80::/64": {**FIRST, "protocol": "kernel", "nexthop": "::"},
        "12.0.0.0/8": {**FIRST, "nexthop": "fe80::2"},
        "13.0.0.0/8": {"protocol": "bgp", "nexthop": "10.0.2.2,10.0.0.2,10.0.1.2",
                       "ifname": "Ethernet8,Ethernet0,Ethernet4", "weight": "256,1,2"},
        "14.0.0.0/8": DISCARD, "15.0.0.0/8": DISCARD,
        "16.0.0.0/8": {"protocol": "bgp", "nexthop": "10.0.0.2,10.0.1.2", "weight": "1,1",
                       "ifname": "Ethernet0,Ethernet4", "mpls_nh": "push100/200,na"},
        "18.0.0.0/8": {"protocol": "bgp", "nexthop": "192.0.2.1,10.0.0.2", "weight": "1,1",
                       "ifname": "eth0,Ethernet0"},
        "19.0.0.0/8": {**FIRST, "nexthop": "10.9.9.9", "ifname": "unknown"},
        "21.0.0.0/8": {"protocol": "zebra", "nexthop": "10.0.0.2,10.0.1.2", "weight": "1,3",
                       "ifname": "Ethernet0,Ethernet4"}}
    assert switch.routes("LABEL_ROUTE_TABLE") == {
        "100": {"protocol": "bgp", "nexthop": "10.0.0.2,10.0.1.2", "ifname": "Ethernet0,Ethernet4",
                "mpls_nh": "swap200,na", "mpls_pop": "1"},
        "101": {"protocol": "bgp", "nexthop": "10.0.0.2", "ifname": "Ethernet0", "mpls_pop": "1"},
        "102": DISCARD}
    assert switch.restart_state() == "disabled"


def test_a_change_is_one_update_and_leaves_no_old_field(switch, paths):
    feed = switch.connect()
    feed.send(route("11.0.0.0/8", form=BLACKHOLE), route("12.0.0.0/8", *paths),
              route("13.0.0.0/8", paths[0]), route("14.0.0.0/8", paths[0]))
    began = now()

    feed.send(withdrawal("11.0.0.0/8") + route("11.0.0.0/8", paths[0]),
              withdrawal("12.0.0.0/8") + route("12.0.0.0/8", *reversed(paths)),
              route("13.0.0.0/8", form=LOCAL), withdrawal("14.0.0.0/8"), withdrawal("15.0.0.0/8"))

    assert sorted(switch.changes(began)) == [("ROUTE_TABLE", "11.0.0.0/8", True),
                                             ("ROUTE_TABLE", "13.0.0.0/8", False),
                                             ("ROUTE_TABLE", "14.0.0.0/8", False)]
    assert switch.routes()["11.0.0.0/8"] == FIRST
    feed.send(route("12.0.0.0/8", paths[0]._replace(weight=2), paths[1]))
    feed.send(route("12.0.0.0/8", paths[0], paths[1]._replace(weight=2)))
    assert switch.routes()["12.0.0.0/8"]["weight"] == "1,2"


@pytest.mark.parametrize("default, red, blue, management", [(254, 1001, 50, 5000), (0, 50, 51, 52)],
                         ids=["stock", "SONiC"])
def test_a_number_that_could_mean_two_vrfs_waits_for_evidence(switch, paths, default, red, blue,
                                                              management):
    switch.host.ip("link add VrfRed index 50 type vrf table 1001",
                   "link add VrfBlue index 51 type vrf table 50",
                   "link add mgmt index 52 type vrf table 5000")
    feed = switch.connect()
    feed.send(route("11.0.0.0/8", paths[0], table=50))
    assert switch.routes() == {} and "table 50 is one VRF to stock FRR" in switch.log("fpmsyncd")
    assert switch.status()["zebra"]["ambiguous_messages"] == 1

    feed.send(route("10.0.0.0/8", paths[0], table=default),
              *(route("12.0.0.0/8", paths[0], table=table)
                for table in (red, blue, management, 253)))

    assert set(switch.routes()) == {"10.0.0.0/8", "VrfRed:12.0.0.0/8", "VrfBlue:12.0.0.0/8",
                                    f"{'VrfRed' if red == 50 else 'VrfBlue'}:11.0.0.0/8"}
    assert Reply("12.0.0.0/8", red, BGP) in feed.replies()
    switch.host.ip("link del VrfRed")
    wait_for(lambda: not any("Red" in key for key in switch.routes()))


def test_evpn_routes_from_each_frr(switch):
    switch.host.ip("link add Vlan100 index 60 type bridge",
                   "link add vni100 index 61 master Vlan100 type vxlan id 5000 dstport 4789")
    mac, vtep = packed_mac(MAC), Path("192.0.2.1", 60, onlink=True)
    vni = attribute(0, 5000)
    feed = switch.connect()
    feed.send(
        route("11.0.0.0/8", vtep._replace(encapsulation=(100, vni + attribute(1, mac)))),
        route("fc00::/16", vtep._replace(gateway="::ffff:192.0.2.1", encapsulation=(
            2, attribute(1, struct.pack("!Q", 5000)) + attribute(3, mac)))),
        route("12.0.0.0/8", vtep),
        route("13.0.0.0/8", vtep, vtep._replace(gateway="192.0.2.2"),
              more=attribute(21, struct.pack("H", 100)) + attribute(22, vni)))
    entry = {"protocol": "bgp", "nexthop": "192.0.2.1", "ifname": "Vlan100", "vni_label": "5000",
             "router_mac": MAC}
    assert switch.routes() == {"11.0.0.0/8": entry, "fc00::/16": entry}

    feed.send(router_mac("192.0.2.1", MAC, 61), router_mac("192.0.2.2", "02:cc:00:00:00:02", 61))

    assert switch.routes()["12.0.0.0/8"] == entry
    assert switch.routes()["13.0.0.0/8"] == {
        "protocol": "bgp", "nexthop": "192.0.2.1,192.0.2.2", "ifname": "Vlan100,Vlan100",
        "vni_label": "5000,5000", "router_mac": f"{MAC},02:cc:00:00:00:02"}


def test_vnet_routes_are_reconciled_but_for_those_of_others(switch, paths):
    switch.host.ip("link add Vnet1 index 50 type vrf table 1001",
                   "link add Brvxlan1 index 51 type bridge")
    others = {"Vnet1:20.0.0.0/8": {"endpoint": "192.0.2.9", "mac_address": MAC},
              "Vnet1:21.0.0.0/8": {"endpoint": "192.0.2.9"}}
    for key, entry in {**others, "Vnet1:22.0.0.0/8": {"endpoint": "192.0.2.9"}}.items():
        switch.appl.set(f"VNET_ROUTE_TUNNEL_TABLE:{key}", **entry)
    switch.config.set("VNET_ROUTE_TUNNEL|Vnet1|21.0.0.0/8", endpoint="192.0.2.9")
    feed = switch.connect()
    feed.send(route("11.0.0.0/8", paths[0], table=50), route("12.0.0.0/8", paths[0], table=50))
    feed.send(route("12.0.0.0/8", Path("192.0.2.1", 51), table=50))
    switch.wait_until_complete()

    assert switch.routes("VNET_ROUTE_TABLE") == {
        "Vnet1:11.0.0.0/8": {"nexthop": "10.0.0.2", "ifname": "Ethernet0"}}
    assert switch.routes("VNET_ROUTE_TUNNEL_TABLE") == {
        "Vnet1:12.0.0.0/8": {"endpoint": "192.0.2.1"}, **others}


def test_objects_may_come_in_any_order_and_change(switch, paths):
    a, b, c, d = paths
    feed = switch.connect()
    feed.send(route("11.0.0.0/8", nexthop=70), route("12.0.0.0/8", nexthop=70),
              route("13.0.0.0/8", nexthop=51), route("14.0.0.0/8", nexthop=59),
              nexthop(70, {51: 1, 52: 256}), nexthop(51, a), nexthop(59, "blackhole"),
              nexthop(71, {51: 1, 53: 1}), nexthop(53, c))
    single = {"protocol": "bgp", "nexthop": "10.0.0.2", "ifname": "Ethernet0"}
    assert switch.routes() == {"13.0.0.0/8": single, "14.0.0.0/8": DISCARD}
    assert switch.status()["zebra"]["waiting_routes"] == 2

    feed.send(nexthop(52, b))
    assert switch.groups() == {"1": {"nexthop": "10.0.0.2,10.0.1.2", "weight": "1,256",
                                     "ifname": "Ethernet0,Ethernet4"}}
    assert switch.routes()["11.0.0.0/8"] == {"protocol": "bgp", "nexthop_group": "1"}

    began = now()
    feed.send(nexthop(70, {52: 1, 53: 1}))
    feed.send(nexthop(51, d))
    assert switch.changes(began) == [("NEXTHOP_GROUP_TABLE", "1", True),
                                     ("ROUTE_TABLE", "13.0.0.0/8", True)]
    assert switch.routes()["13.0.0.0/8"]["ifname"] == "Ethernet12"

    feed.send(nexthop(72, {53: 1, 52: 1}), route("15.0.0.0/8", nexthop=72))
    assert switch.routes()["15.0.0.0/8"]["nexthop_group"] == "1"
    feed.send(nexthop(72, {51: 1, 52: 1}))  # It shares its entry, which must stay as it is.
    assert {key: entry["ifname"] for key, entry in switch.groups().items()} == {
        "1": "Ethernet4,Ethernet8", "2": "Ethernet12,Ethernet4"}
    assert switch.routes()["15.0.0.0/8"]["nexthop_group"] == "2"

    feed.send(withdrawal("15.0.0.0/8"))
    assert set(switch.groups()) == {"1", "2"}
    feed.send(nexthop(72, kind=DEL_NEXTHOP), nexthop(70, kind=DEL_NEXTHOP))
    assert set(switch.groups()) == {"1"} and "11.0.0.0/8" in switch.routes()
    sleep(5)
    assert switch.groups() == {} and set(switch.routes()) == {"13.0.0.0/8", "14.0.0.0/8"}


def test_a_group_regains_a_member_that_zebra_deletes_and_sends_again(switch, paths):
    a, b, _, _ = paths
    group = nexthop(70, {51: 1, 52: 1})
    feed = switch.connect()
    feed.send(nexthop(51, a), nexthop(52, b), group, route("11.0.0.0/8", nexthop=70))

    feed.send(nexthop(52, kind=DEL_NEXTHOP))
    assert switch.groups()["1"]["ifname"] == "Ethernet0"

    feed.send(nexthop(52, b), group)
    assert switch.groups()["1"]["ifname"] == "Ethernet0,Ethernet4"


def test_each_route_is_answered_at_once_unless_suppression_is_on(switch, paths):
    switch.host.ip("link add VrfRed index 300 type vrf table 1001")
    feed = switch.connect()
    feed.send(route("11.0.0.1/32", paths[0], table=0), route(100, paths[0]),
              route("fc00::/16", paths[0], table=300, protocol=STATIC),
              withdrawal("12.0.0.0/8", table=0))
    assert feed.replies() == [Reply("11.0.0.1/32", 0, BGP), Reply("fc00::/16", 300, STATIC)]

    switch.config.set("DEVICE_METADATA|localhost", **{"suppress-fib-pending": "enabled"})
    sleep(0.1)
    waiting = [route("12.0.0.1/32", paths[0], table=0), route("fc01::/16", paths[0], table=300),
               route("13.0.0.0/8", paths[0], table=0)]
    feed.send(*waiting)
    switch.respond("13.0.0.0/8", error="SWSS_RC_FULL")
    switch.respond("13.0.0.0/8", protocol=None)
    switch.appl.call("PUBLISH", "APPL_DB_ROUTE_TABLE_RESPONSE_CHANNEL", "[1, {")
    assert feed.replies() == []
    switch.respond("12.0.0.1")
    switch.respond("VrfRed:fc01::/16")
    confirmed = [Reply("12.0.0.1/32", 0, BGP), Reply("fc01::/16", 300, BGP)]
    assert feed.replies() == confirmed

    feed.send(*waiting)  # Nothing is written, so orchagent will say nothing.
    assert feed.replies() == confirmed
    switch.kill("fpmsyncd")
    feed = switch.connect()
    feed.send(*waiting)
    assert feed.replies() == confirmed
    switch.config.set("DEVICE_METADATA|localhost", **{"suppress-fib-pending": "disabled"})
    assert Reply("13.0.0.0/8", 0, BGP) in feed.replies()


def test_a_zebra_that_reads_late_misses_no_reply_and_stops_no_route(switch, paths):
    switch.orchagent.close()
    switch.host.sysctl("ipv4/tcp_wmem", "4096 4096 65536")
    feed = switch.connect()
    prefixes = [f"fc00:{i + 1:x}::/32" for i in range(22000)]
    feed.send(*(route(prefix, form=BLACKHOLE) for prefix in prefixes))
    wait_for(lambda: switch.appl.call("SCARD", "ROUTE_TABLE_KEY_SET") == len(prefixes))
    assert switch.status()["counters"]["offload_replies"] < len(prefixes)

    replies = []
    wait_for(lambda: replies.extend(feed.replies()) or len(replies) >= len(prefixes), 60)
    assert sorted(reply.prefix for reply in replies) == sorted(prefixes)


def test_a_zebra_that_reads_late_misses_no_reply_for_an_unpublished_table(switch, paths):
    switch.host.sysctl("ipv4/tcp_wmem", "4096 4096 65536")
    feed = switch.connect()
    prefixes = [f"fc00:{i + 1:x}::/32" for i in range(22000)]
    feed.send(*(route(prefix, form=BLACKHOLE, table=77) for prefix in prefixes))
    wait_for(lambda: switch.status()["left_out"]["other_table"] == len(prefixes))
    assert switch.status()["counters"]["offload_replies"] < len(prefixes)

    replies = []
    wait_for(lambda: replies.extend(feed.replies()) or len(replies) >= len(prefixes), 60)
    assert replies == [(prefix, 77, BGP) for prefix in prefixes]


def test_a_stalled_redis_holds_zebra_back_and_loses_nothing(switch, paths):
    switch.orchagent.close()
    feed = switch.connect()
    feed.send(route("11.0.0.0/8", paths[0]))
    feed.socket.setsockopt(1, 32, 4 << 20)  # SO_SNDBUFFORCE
    with switch.redis.stalled():
        feed.send(*(route(f"12.{i >> 8}.{i & 255}.0/24", form=BLACKHOLE) for i in range(25000)))
        sleep(5)
        status = switch.status()
        assert status["waiting_for"] == "Redis" and status["zebra"]["routes"] < 20000

    wait_for(lambda: switch.appl.call("SCARD", "ROUTE_TABLE_KEY_SET") == 25001)


def test_what_is_left_out_is_counted_and_logged_once(switch, paths):
    srv6 = {"segment": "list", "seg_src": "fc00::1"}
    switch.appl.set("ROUTE_TABLE:11.0.0.0/8", **srv6)
    switch.appl.set("ROUTE_TABLE:12.0.0.0/8", **FIRST)
    switch.appl.set("ROUTE_TABLE:13.0.0.0/8", **FIRST)
    steered = paths[0]._replace(encapsulation=(101, attribute(0, 1)))
    switch.connect().send(
        route("11.0.0.0/8", steered), route("12.0.0.0/8", steered),
        route("13.0.0.0/8", *[paths[1]] * 1025),
        *(message(kind, bytes(12)) for kind in (1000, 2000, 2001, 143, 44, 9999)))
    switch.wait_until_complete()

    assert switch.routes() == {"11.0.0.0/8": srv6, "13.0.0.0/8": FIRST}
    assert {name: count for name, count in switch.status()["left_out"].items() if count} == {
        "srv6": 3, "pic": 2, "evpn_multihoming": 2, "unknown_message": 1, "over_limit": 1}
    assert switch.log("fpmsyncd").count("SRv6 is not supported") == 1


@pytest.mark.parametrize("bad, cause", [
    (b"\2\1\0\4", "its version"), (b"\1\1\0\0", "its length"), (b"\1\1\0\6\0\0", "its length"),
    (frame(b"\xff" * 16), "the length of a message"),
    (frame(withdrawal("11.0.0.0/8"), route("11.0.0.0/8", more=attribute(5, b"abc"))), "a route"),
    (frame(route("11.0.0.0/33")), "a route"), (frame(nexthop(0)), "a next-hop object")],
    ids=range(7))
def test_a_bad_frame_costs_the_connection_and_no_route(switch, paths, bad, cause):
    switch.appl.set("ROUTE_TABLE:12.0.0.0/8", **FIRST)
    feed = switch.connect()
    feed.send(route("11.0.0.0/8", paths[0]))

    feed.socket.sendall(bad)
    assert feed.is_closed()
    sleep(130)

    assert switch.routes() == {"11.0.0.0/8": FIRST, "12.0.0.0/8": FIRST}
    assert f"bad frame: {cause}" in switch.log("fpmsyncd")
    assert switch.status()["counters"]["malformed_frames"] == 1


def test_a_second_connection_is_refused_and_frames_may_come_in_pieces(switch, paths):
    feed = switch.connect()
    data = frame(route("11.0.0.0/8", paths[0]))
    for byte in data[:-1]:
        feed.socket.send(bytes([byte]))
        sleep(0.05)

    assert Feed(switch.host).is_closed()
    feed.socket.send(data[-1:])
    wait_for(lambda: switch.routes() == {"11.0.0.0/8": FIRST})
    text = switch.host.run(program("fpmsyncd"), "--status").stdout
    assert "\n  refused connections    1\n" in text and text.startswith("state ")
    switch.stop("fpmsyncd")
    assert switch.routes() == {"11.0.0.0/8": FIRST}


def test_it_says_why_it_cannot_start(switch):
    def complaint(*arguments):
        ended = switch.host.run(program("fpmsyncd"), *arguments, check=False)
        assert ended.returncode == 1
        return ended.stderr

    assert "no fpmsyncd serves port 2620" in complaint("--status")
    assert 'port "0" is not a number' in complaint("-p", 0)
    switch.config.set("SYSTEM_DEFAULTS|swss_zmq", status="enabled")
    assert "swss_zmq is enabled" in complaint()
    taken = switch.host.socket()
    taken.bind(("127.0.0.1", 2620))
    taken.listen()
    assert "cannot listen on 127.0.0.1:2620: Address already in use" in complaint()
