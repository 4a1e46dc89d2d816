# SPDX-License-Identifier: LGPL-2.1-or-later
"""Restarts of fpmsyncd and of a made-up feed, which has no vty to be asked."""

import time

import pytest

from lab import now, sleep, wait_for
from lab.fpm import BLACKHOLE, STATIC, RouteSwitch, nexthop, route, withdrawal


@pytest.fixture
def switch(lab):
    return RouteSwitch(lab)


@pytest.fixture
def paths(switch):
    return switch.add_links()


def changed_keys(switch, since):
    return sorted((key, is_set) for _, key, is_set in switch.changes(since))


def mark(switch, age=0):
    for family in "IPv4", "IPv6":
        switch.state.set(f"BGP_STATE_TABLE|{family}|eoiu", state="reached",
                         timestamp=time.strftime("%F %T", time.gmtime(time.time() - age)))


def test_a_pause_in_the_dump_is_not_its_end_and_churn_does_not_delay_it(switch, paths):
    table = [route(f"11.0.{i}.0/24", *paths) for i in range(30)]
    switch.connect().send(*table, route(100, paths[0]))
    killed = switch.kill("fpmsyncd")

    feed = switch.connect()
    for first in 1, 10, 20:
        feed.send(*table[first:first + 10])
        sleep(6)
    assert switch.changes(killed) == []
    for _ in range(8):
        feed.send(table[5], table[6])
        sleep(0.3)

    assert sorted(switch.changes(killed)) == [("LABEL_ROUTE_TABLE", "100", False),
                                              ("ROUTE_TABLE", "11.0.0.0/24", False)]


@pytest.mark.quick
def test_what_shrinks_is_held_and_the_rest_passes_at_once(switch, paths):
    a, b, c, _ = paths
    feed = switch.connect()
    feed.send(*(route(f"11.0.{i}.0/24", a, b) for i in range(7)))
    switch.set_warm_flag("bgp")
    feed.close()
    began = now()

    feed = switch.connect()
    feed.send(route("11.0.0.0/24", a), route("11.0.1.0/24", a), route("11.0.2.0/24", a, b, c),
              route("11.0.3.0/24", form=BLACKHOLE), route("11.0.4.0/24", b, c, protocol=STATIC),
              route("11.0.5.0/24", a, b), withdrawal("11.0.5.0/24"), route("12.0.0.0/8", a))
    sleep(100)
    assert changed_keys(switch, began) == [("11.0.2.0/24", True), ("12.0.0.0/8", True)]
    assert switch.restart_state() == "restored"
    assert switch.status()["zebra"]["held_routes"] == 4
    late = now()
    feed.send(*(route(f"11.0.{i}.0/24", b, a) for i in (0, 3, 4, 5)))
    switch.wait_until_reconciled(timeout=22)

    assert 120 <= now() - began < 122
    assert changed_keys(switch, late) == [("11.0.1.0/24", True), ("11.0.6.0/24", False)]
    assert switch.state.get("WARM_RESTART_TABLE|bgp")["restore_count"] == "1"


def test_only_a_fresh_marker_ends_the_wait(switch, paths):
    switch.connect().send(route("11.0.0.0/8", paths[0]), route("12.0.0.0/8", paths[0]))
    switch.set_warm_flag("bgp")
    switch.config.set("WARM_RESTART|bgp", bgp_timer=300, eoiu_hold_timer=6)
    mark(switch, age=2)
    switch.kill("fpmsyncd")

    switch.connect().send(route("11.0.0.0/8", paths[0]))
    sleep(200)
    assert switch.restart_state() == "restored"
    assert "BGP_STATE_TABLE" in switch.status()["waiting_for"]
    marked = now()
    mark(switch)

    assert 6 <= switch.wait_until_reconciled(timeout=10) - marked < 7.5
    assert list(switch.routes()) == ["11.0.0.0/8"]


def test_nothing_goes_while_zebra_is_away(switch, paths):
    feed = switch.connect()
    feed.send(route("11.0.0.0/8", paths[0]))
    feed.close()
    switch.connect().close()
    sleep(200)
    switch.kill("fpmsyncd")
    switch.start("fpmsyncd")
    sleep(200)

    assert list(switch.routes()) == ["11.0.0.0/8"]
    assert switch.status()["waiting_for"] == "zebra to connect"


def test_groups_keep_their_ids_when_zebra_numbers_them_anew(switch, paths):
    a, b, c, _ = paths
    switch.connect().send(
        nexthop(1, a), nexthop(2, b), nexthop(3, c), nexthop(4, {1: 1, 2: 2}),
        nexthop(5, {1: 2, 2: 1}), nexthop(6, {2: 1, 3: 1}), route("11.0.0.0/8", nexthop=4),
        route("12.0.0.0/8", nexthop=5), route("13.0.0.0/8", nexthop=6))
    gone = switch.routes()["13.0.0.0/8"]["nexthop_group"]
    switch.appl.set("NEXTHOP_GROUP_TABLE:manual", nexthop="10.0.0.2", ifname="Ethernet0")
    switch.appl.set("NEXTHOP_GROUP_TABLE:77", nexthop="10.0.0.9", ifname="Ethernet0")
    killed = switch.kill("fpmsyncd")

    feed = switch.connect()
    feed.send(nexthop(1, {5: 1}), nexthop(5, a), route("11.0.0.0/8", nexthop=1))
    feed.send(nexthop(2, {6: 2, 5: 1}), nexthop(3, {6: 1, 5: 2}), nexthop(6, b),
              route("11.0.0.0/8", nexthop=2), route("12.0.0.0/8", nexthop=3))
    sleep(5)
    assert switch.changes(killed) == []
    switch.wait_until_complete()

    assert sorted(switch.changes(killed)) == [("NEXTHOP_GROUP_TABLE", gone, False),
                                              ("NEXTHOP_GROUP_TABLE", "77", False),
                                              ("ROUTE_TABLE", "13.0.0.0/8", False)]


def test_entries_that_other_builds_wrote_are_not_rewritten(switch, paths):
    a, b, _, _ = paths
    both = {"nexthop": "10.0.1.2,10.0.0.2", "ifname": "Ethernet4,Ethernet0"}
    old = {"ROUTE_TABLE:11.0.0.0/8": {"protocol": "bgp", **both},
           "ROUTE_TABLE:12.0.0.0/8": {"protocol": "bgp", "weight": "1,1", "blackhole": "false",
                                      "mpls_nh": "", "segment": "", "nexthop_group": "", **both},
           "ROUTE_TABLE:13.0.0.0/8": {"protocol": "bgp", "nexthop_group": "30"},
           "ROUTE_TABLE:14.0.0.0/8": {"protocol": "bgp", "nexthop_group": "31"},
           "NEXTHOP_GROUP_TABLE:30": {"nexthop_group": "10,20", "weight": "3,1"},
           "NEXTHOP_GROUP_TABLE:31": {**both, "weight": "1,3"},
           "NEXTHOP_GROUP_TABLE:10": {"nexthop": "10.0.0.2", "ifname": "Ethernet0"},
           "NEXTHOP_GROUP_TABLE:20": {"nexthop": "10.0.1.2", "ifname": "Ethernet4"}}
    for key, entry in old.items():
        switch.appl.set(key, **entry)
    began = now()

    feed = switch.connect()
    feed.send(route("11.0.0.0/8", a, b), route("12.0.0.0/8", a, b), nexthop(1, a), nexthop(2, b),
              nexthop(3, {1: 3, 2: 1}), nexthop(4, {2: 1, 1: 3}), route("13.0.0.0/8", nexthop=3),
              route("14.0.0.0/8", nexthop=4))
    switch.wait_until_complete()
    assert switch.changes(began) == []

    feed.send(nexthop(3, {1: 1, 2: 1}))
    assert switch.groups() == {
        "30": {"nexthop": "10.0.0.2,10.0.1.2", "ifname": "Ethernet0,Ethernet4", "weight": "1,1"},
        "31": old["NEXTHOP_GROUP_TABLE:31"]}


def test_updates_that_the_consumer_has_not_popped_survive_a_restart(switch, paths):
    feed = switch.connect()
    feed.send(route("11.0.0.0/8", paths[0]), route("12.0.0.0/8", paths[0]))
    switch.orchagent.close()
    feed.send(route("11.0.0.0/8", form=BLACKHOLE), withdrawal("12.0.0.0/8"),
              route("13.0.0.0/8", paths[0]))
    switch.kill("fpmsyncd")

    switch.connect().send(route("11.0.0.0/8", form=BLACKHOLE), route("12.0.0.0/8", paths[1]))
    switch.wait_until_complete()
    switch.orchagent.start()

    assert {key: entry.get("ifname") for key, entry in switch.routes().items()} == {
        "11.0.0.0/8": None, "12.0.0.0/8": "Ethernet4"}


@pytest.mark.parametrize("fault", ["restart", "restart empty", "flush"])
def test_the_tables_are_right_after_a_fault_of_redis(switch, paths, fault):
    feed = switch.connect()
    feed.send(nexthop(1, paths[0]), nexthop(2, paths[1]), nexthop(3, {1: 1, 2: 1}),
              route("11.0.0.0/8", nexthop=3), route("12.0.0.0/8", nexthop=1))
    groups, began = switch.groups(), now()

    if fault == "flush":
        switch.appl.call("FLUSHDB")
    else:
        switch.redis.kill(keep_data=fault == "restart")
    feed.send(withdrawal("12.0.0.0/8"), route("13.0.0.0/8", nexthop=3))
    if fault != "flush":
        switch.start_redis()

    wait_for(lambda: set(switch.routes()) == {"11.0.0.0/8", "13.0.0.0/8"}, 12)
    assert switch.groups() == groups and not feed.is_closed()
    assert (("11.0.0.0/8", True) in changed_keys(switch, began)) == (fault != "restart")
