# SPDX-License-Identifier: LGPL-2.1-or-later
"""What switchagent makes of its clients' routes, of links, and of other programs' changes."""

import signal

import pytest

from lab import DATA, sleep, wait_for
from lab.agent import Router, paths, table
from lab.flows import RoutedTraffic
from lab.processes import shrink_netlink_buffers

STATIC, OPENR, BGP, CONFIG = 211, 212, 213, 214
PREFIX = "100.0.0.0/24"


@pytest.fixture
def router(lab):
    router = Router(lab)
    router.start()
    return router


def counts(reply):
    return tuple(reply[key] for key in ("added", "changed", "removed", "unchanged"))


def set_carrier(router, port, state):
    router.far.ip(f"link set Ethernet{port} {state}")
    sleep(1.5)


def test_a_sync_keeps_adds_changes_and_removes(router):
    assert counts(router.sync("bgp", table(3))) == (6, 0, 0, 0)
    lines = [f"{PREFIX} via 10.0.4.2", *table(3)[1:4], "blackhole 9.0.0.0/8"]

    planned = router.sync("bgp", lines, "--dry-run")
    assert len(router.routes()) == 6
    assert [(change["action"], change["route"]) for change in planned["changes"]] == [
        ("change", f"{PREFIX} via 10.0.4.2"), ("add", "blackhole 9.0.0.0/8"),
        ("remove", "100.0.2.0/24"), ("remove", "fd00:2::/64")]
    assert counts(router.sync("bgp", lines)) == counts(planned) == (1, 1, 2, 3)
    assert router.routes()[PREFIX] == (BGP, ["Ethernet4"])

    assert counts(router.sync("bgp", [])) == (0, 0, 5, 0)
    assert (router.routes(), router.nexthops()) == ({}, [])


@pytest.mark.also_on("linux-6.12")
@pytest.mark.parametrize("oneline", [[], ["-oneline"]], ids=["lines", "oneline"])
def test_what_ip_route_show_prints_is_accepted(router, oneline):
    def shown(family, *selector):
        return router.host.run("/sbin/ip", *oneline, family, "route", "show", *selector).stdout

    lines = [line for line in (DATA / "switchagent/bgp.routes").read_text().splitlines()
             if "vrf" not in line]
    assert router.sync("bgp", lines)["refused"] == 0
    router.ctl("sync", "-L", "bgp", DATA / "switchagent/labels.routes")
    before = [shown(family).replace("proto 213", "proto 211") for family in ("-4", "-6", "-M")]

    ours = [shown(family, "proto", BGP) for family in ("-4", "-6")]
    assert router.sync("static", ours)["added"] == len(lines)
    assert router.sync("static", [shown("-M")], "--labels")["added"] == 3

    def without_ids(text):
        return [word for word in text.split() if not word.startswith("10000000")]

    assert [without_ids(shown(family)) for family in ("-4", "-6", "-M")] == list(
        map(without_ids, before))


def test_the_best_usable_client_wins_and_the_others_take_over(router):
    for client, port in ("bgp", 12), ("static", 4), ("openr", 8):
        router.ctl("add", client, PREFIX, "via", f"10.0.{port}.2", "dev", f"Ethernet{port}")
    traffic = RoutedTraffic(router.lab, [(router.near, router.far, ["100.0.0.1"])])
    assert router.routes() == {PREFIX: (STATIC, ["Ethernet4"])}

    router.ctl("del", "static", PREFIX)
    assert router.routes() == {PREFIX: (OPENR, ["Ethernet8"])}
    assert traffic.lost() == 0

    set_carrier(router, 8, "down")
    assert router.routes() == {PREFIX: (BGP, ["Ethernet12"])}
    assert router.show()[0] == ("openr", PREFIX, "waiting", "link Ethernet8 has no carrier")

    set_carrier(router, 8, "up")
    assert router.routes() == {PREFIX: (OPENR, ["Ethernet8"])}
    assert router.show("--state", "standby") == [
        ("bgp", PREFIX, "standby", "client openr is preferred, at distance 10")]


@pytest.mark.also_on("linux-6.12")
def test_a_failed_member_costs_one_write_for_each_group(router):
    router.host.sysctl("ipv4/nexthop_compat_mode", 0)
    router.sync("bgp", table(300))
    traffic, events = router.traffic(), router.watch()
    writes = router.ask("state")["kernel_writes"]

    set_carrier(router, 4, "down")
    traffic.take()
    assert [len(each["group"]) for each in router.nexthops() if "group" in each] == [2, 2]
    assert traffic.lost() == 0
    assert router.ask("state")["kernel_writes"] == writes  # The kernel prunes groups itself.

    set_carrier(router, 4, "up")
    assert [len(each["group"]) for each in router.nexthops() if "group" in each] == [3, 3]
    assert router.ask("state")["kernel_writes"] == writes + 4
    assert events.take().get("new route", 0) < 10


def test_a_member_that_a_client_drops_from_all_routes_costs_one_write_too(router):
    router.sync("bgp", table(300))
    traffic = router.traffic()

    reply = router.sync("bgp", table(300, ports=(4, 8)))

    assert (reply["changed"], reply["kernel_writes"]) == (600, 4)  # With the two next hops.
    assert traffic.lost() == 0


def test_a_route_waits_for_its_link_and_returns_with_it(router):
    assert router.sync("bgp", [f"{PREFIX} via 10.0.99.2 dev late"])["waiting"] == 1
    assert router.show() == [("bgp", PREFIX, "waiting", "link late does not exist")]

    for _ in range(2):
        router.host.ip("link add late up type dummy", "address add 10.0.99.1/24 dev late")
        wait_for(router.routes)
        router.host.ip("link set late down")
        assert router.routes() == {}
        router.host.ip("link set late up")
        wait_for(router.routes)
        router.host.ip("link del late")


MEDDLING = ["route del 100.0.1.0/24", "route del fd00:1::/64", "nexthop flush",
            "nexthop flush dev Ethernet4", "nexthop flush groups",
            "route replace blackhole 100.0.1.0/24 metric 512 proto 213",
            "nexthop replace id 1000000001 via 10.0.0.2 dev Ethernet0"]


def test_what_someone_else_removes_or_alters_is_put_back(router):
    router.sync("bgp", table(20))
    before = router.routes()

    for command in MEDDLING[-1:] + MEDDLING[:-1]:
        router.host.ip(command)
        wait_for(lambda: router.routes() == before, what=f"the repair of {command}")


@pytest.mark.parametrize("count", [257, 512, 513])
def test_a_large_sync_installs_each_route_once(router, count):
    events = router.watch()

    router.sync("bgp", [f"blackhole 50.0.{i >> 8}.{i & 255}" for i in range(count)])

    assert (events.take(), len(router.routes())) == ({"new route": count}, count)


def test_lost_events_are_made_up_for(router):
    router.sync("bgp", table(300))
    shrink_netlink_buffers(router.process.pid)

    router.process.send_signal(signal.SIGSTOP)
    router.host.ip(*(f"route del {line.split()[0]}" for line in table(300)))
    router.process.send_signal(signal.SIGCONT)

    wait_for(lambda: "dropped events" in router.log() and len(router.routes()) == 600)


def test_routes_of_others_are_never_touched(router):
    router.host.ip(f"route add {PREFIX} via 10.0.0.2 proto static",
                   "route add 100.0.1.0/24 via 10.0.0.2 metric 512 proto static")
    theirs = router.host.ip("route show proto static")

    reply = router.sync("bgp", table(2), check=False)
    assert [(each["line"], each["reason"]) for each in reply["refusals"]] == [
        (3, "another program has a route with this destination and metric")]
    router.sync("bgp", [])

    assert router.host.ip("route show proto static") == theirs


def test_what_the_kernel_refuses_is_listed_and_the_rest_stay(lab, router):
    file = lab.directory / "routes"
    file.write_text(f"blackhole 9.0.0.0/8\n{PREFIX} via 192.0.2.1 dev Ethernet4\n")

    result = router.ctl("sync", "bgp", file, check=False)

    assert result.returncode == 3
    assert f"{file}:2: the kernel refused {PREFIX}" in result.stderr
    assert "Nexthop has invalid gateway" in result.stderr
    assert list(router.routes()) == ["9.0.0.0/8"]
    router.host.ip("address add 192.0.2.2/24 dev Ethernet4")
    wait_for(lambda: PREFIX in router.routes())


def test_each_vrf_has_its_own_routes(router):
    lines = [f"{PREFIX} via 10.0.4.2 vrf red", f"{PREFIX} via 10.0.8.2"]
    assert router.sync("bgp", lines)["waiting"] == 1

    router.host.ip("link add red up type vrf table 10", "link set Ethernet4 master red")
    wait_for(lambda: router.routes("table", "all") and "Ethernet4" in router.host.ip(
        f"route show vrf red {PREFIX}"))
    assert router.routes() == {PREFIX: (BGP, ["Ethernet8"])}

    assert counts(router.sync("bgp", [], "--vrf", "red")) == (0, 0, 1, 0)
    assert (router.show("--vrf", "red"), len(router.show("--vrf", "default"))) == ([], 1)


@pytest.mark.parametrize("action", ["as 200 via inet 10.0.4.2", "via inet 10.0.4.2", "dev lo"],
                         ids=["swap", "pop", "look up"])
def test_label_routes_forward_and_have_their_own_sync(router, action):
    router.near.ip(f"route add {PREFIX} encap mpls 100 via 10.0.0.1")
    router.far.run("/sbin/ip", "-M", "route", "add", 200, "dev", "lo")
    router.far.sysctl("mpls/conf/Ethernet4/input", 1)
    router.host.sysctl("mpls/conf/Ethernet0/input", 1)
    ip_routes = [f"{PREFIX} {paths()}"] if "lo" in action else ["blackhole 9.0.0.0/8"]

    router.sync("bgp", [f"100 {action}"], "--labels")
    assert counts(router.sync("bgp", ip_routes)) == (1, 0, 0, 0)
    traffic = RoutedTraffic(router.lab, [(router.near, router.far, ["100.0.0.1"])])
    events = router.watch()
    router.restart()
    assert (traffic.lost(), events.take()) == (0, {})

    assert counts(router.sync("bgp", [], "--labels")) == (0, 0, 1, 0)
    assert len(router.routes()) == 1
    assert traffic.lost() > 0


def test_pushed_labels_reach_the_wire(router):
    router.far.run("/sbin/ip", "-M", "route", "add", 200, "dev", "lo")
    router.sync("bgp", [f"{PREFIX} encap mpls 200 via 10.0.4.2"])
    traffic = RoutedTraffic(router.lab, [(router.near, router.far, ["100.0.0.1"])])
    assert traffic.lost() > 0

    router.far.sysctl("mpls/conf/Ethernet4/input", 1)
    traffic.take()

    assert traffic.lost() == 0


CONFIGURATION = {
    "vrfs": {"red": {"table": 10}},
    "ports": {"Ethernet4": {"mtu": 1400, "addresses": ["10.4.0.1/24", "fc04::1/64"]},
              "Ethernet8": {"vrf": "red", "addresses": ["10.8.0.1/24"]},
              "Ethernet12": {"admin_state": "down"}},
    "static_routes": [f"{PREFIX} via 10.4.0.2", "default via 10.8.0.2 vrf red"],
    "clients": {"controller": {"distance": 5}}}


def test_the_configuration_is_applied_once_and_then_by_its_differences(router):
    router.reload(CONFIGURATION)
    sleep(2)
    links = router.host.links()
    assert (links["Ethernet4"]["mtu"], links["Ethernet8"]["master"]) == (1400, "red")
    assert "UP" not in links["Ethernet12"]["flags"]
    assert router.routes() == {PREFIX: (CONFIG, ["Ethernet4"])}
    assert "via 10.8.0.2" in router.host.ip("route show vrf red")
    router.ctl("add", "controller", "blackhole 9.0.0.0/8")

    events = router.watch()
    router.restart()
    router.reload(CONFIGURATION)
    assert events.take() == {}

    router.reload({**CONFIGURATION, "static_routes": ["blackhole 8.0.0.0/8",
                                                      *CONFIGURATION["static_routes"]]})
    assert events.take() == {"new route": 1}

    router.reload({})
    assert list(router.routes()) == ["9.0.0.0/8"]
    assert "red" not in router.host.links()
    addresses = router.host.ip("address show Ethernet4")
    assert "10.0.4.1" in addresses and "10.4.0.1" not in addresses


def test_a_bad_configuration_changes_nothing(router):
    router.reload(CONFIGURATION)
    sleep(2)
    events = router.watch()

    router.reload({"ports": {"Ethernet4": {"mtu": 1300}}, "static_routes": ["1.0.0.0/8 via"]})
    router.reload('{"ports": ')

    assert events.take() == {}
    assert 'static_routes, entry 1: "via" needs a value; keeping the running' in router.log()
    assert router.log().count("keeping the running configuration") == 2
