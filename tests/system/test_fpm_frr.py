# SPDX-License-Identifier: LGPL-2.1-or-later
"""fpmsyncd behind Debian's FRR, with two more FRRs as its BGP peers."""

import signal

import pytest

from lab import now, sleep, wait_for
from lab.fpm import RouteSwitch
from lab.frr import Frr, bgp
from lab.neighbours import enable_ipv6

SHARED = [*(f"100.0.{i}.0/24" for i in range(30)), *(f"2001:db8:{i + 1:x}::/48" for i in range(10))]
GONE, NEW = SHARED[0], "101.0.0.0/24"
STATICS = "ip route 50.0.0.0/8 10.0.0.2\nip route 51.0.0.0/8 blackhole\n"


class Network:
    """Both peers announce SHARED, and each has one prefix of its own."""

    def __init__(self, lab, groups=False, module="dplane_fpm_nl", extra_peers=()):
        self.switch = switch = RouteSwitch(lab)
        enable_ipv6(switch.host)
        self.peers = []
        for i in range(2):
            host = lab.host()
            enable_ipv6(host)
            switch.host.ip(f"link add Ethernet{4 * i} up type veth peer name up0 netns {host.name}",
                           f"address add 10.0.{i}.1/24 dev Ethernet{4 * i}",
                           f"address add fc00:{i + 1}::1/64 dev Ethernet{4 * i}")
            host.ip("link set lo up", "link set up0 up", f"address add 10.0.{i}.2/24 dev up0",
                    f"address add fc00:{i + 1}::2/64 dev up0")
            self.peers.append(Frr(lab, host, zebra="", bgpd=bgp(
                i + 1, [f"10.0.{i}.1", f"fc00:{i + 1}::1"], [*SHARED, f"10{i + 2}.0.0.0/8"])))
        feed = f"fpm address 127.0.0.1\n{'' if groups else 'no '}fpm use-next-hop-groups\n"
        self.frr = Frr(lab, switch.host, switch.vty_directory, module, staticd=STATICS,
                       zebra=feed if module == "dplane_fpm_nl" else "",
                       bgpd=bgp(0, ["10.0.0.2", "10.0.1.2", "fc00:1::2", "fc00:2::2",
                                    *extra_peers]))
        switch.start("fpmsyncd")
        for router in *self.peers, self.frr:
            router.start()
        wait_for(lambda: self.path_counts() == {2}, 200)
        sleep(10)

    def path_counts(self):
        routes, groups = self.switch.routes(), self.switch.groups()
        entries = [routes.get(prefix, {}) for prefix in SHARED]
        return {len(groups.get(entry.get("nexthop_group"), entry).get("ifname", "").split(","))
                for entry in entries}

    def change_prefixes(self):
        for i, peer in enumerate(self.peers):
            peer.configure("bgpd", f"router bgp {65001 + i}", "address-family ipv4 unicast",
                           f"no network {GONE}", *[f"network {NEW}"] * (i == 0))

    def stop_warm(self):
        self.switch.set_warm_flag("bgp")
        self.frr.kill()
        self.switch.state.call("HDEL", "WARM_RESTART_TABLE|bgp", "state")
        return self.switch.kill("fpmsyncd")

    def start_warm(self):
        began = self.switch.start("fpmsyncd")
        self.frr.start()
        return began


THE_TWO = [("ROUTE_TABLE", NEW, True), ("ROUTE_TABLE", GONE, False)]


@pytest.mark.parametrize("groups", [False, True], ids=["inline", "groups"])
def test_restarts_write_only_the_prefix_that_went_and_the_one_that_came(lab, groups):
    """One of its peers has never been up."""
    network = Network(lab, groups, extra_peers=["10.0.0.99"] * groups)
    switch = network.switch
    assert bool(switch.groups()) == groups
    assert switch.routes()["51.0.0.0/8"] == {"protocol": "0xc4", "blackhole": "true"}
    assert switch.routes()["10.0.0.0/24"]["protocol"] == "kernel"

    stopped = network.stop_warm()
    network.change_prefixes()
    began = network.start_warm()
    assert switch.wait_until_reconciled(timeout=120) - began < 15
    sleep(60)
    assert switch.changes(stopped) == THE_TWO

    switch.set_warm_flag("bgp", False)
    killed = switch.kill("fpmsyncd")
    network.peers[0].configure("bgpd", "router bgp 65001", "address-family ipv4 unicast",
                               "no network 102.0.0.0/8")
    network.frr.configure("staticd", "no ip route 50.0.0.0/8 10.0.0.2",
                          "no ip route 51.0.0.0/8 blackhole")
    sleep(2)
    began = switch.start("fpmsyncd")
    assert switch.wait_until_complete() - began < 15
    sleep(30)
    assert sorted(switch.changes(killed)) == [("ROUTE_TABLE", f"{first}.0.0.0/8", False)
                                              for first in (102, 50, 51)]


@pytest.mark.parametrize("groups", [False, True], ids=["inline", "groups"])
def test_a_late_peer_costs_no_route_and_no_path(lab, groups):
    network = Network(lab, groups)
    switch, late = network.switch, network.peers[1]
    stopped = network.stop_warm()
    late.host.tc("qdisc add dev up0 ingress", "filter add dev up0 ingress matchall action drop")

    network.start_warm()
    sleep(80)
    assert switch.restart_state() == "restored"
    assert "a route through" in switch.status()["waiting_for"]
    late.host.tc("qdisc del dev up0 ingress")
    switch.wait_until_reconciled(timeout=30)
    sleep(30)

    assert switch.changes(stopped) == []
    assert "bgp_timer has ended" not in switch.log("fpmsyncd")


def test_a_crash_of_frr_alone_and_a_zebra_that_hangs(lab):
    network = Network(lab, groups=True)
    switch = network.switch
    began = now()
    network.frr.kill()
    network.change_prefixes()
    network.frr.start("zebra")
    sleep(30)  # Neither BGP's routes nor the static ones are there yet.
    assert switch.changes(began) == []
    network.frr.start("staticd", "bgpd")
    wait_for(lambda: GONE not in switch.routes(), 15)
    assert switch.changes(began) == THE_TWO

    killed = switch.kill("fpmsyncd")
    switch.appl.set("ROUTE_TABLE:99.0.0.0/8", protocol="bgp", blackhole="true")
    switch.start("fpmsyncd")
    wait_for(lambda: "zebra has connected" in switch.log("fpmsyncd", killed))
    network.frr.processes["zebra"].send_signal(signal.SIGSTOP)
    sleep(40)
    assert switch.changes(killed) == []
    assert switch.status()["waiting_for"] == "an answer from zebra"
    network.frr.processes["zebra"].send_signal(signal.SIGCONT)
    switch.wait_until_complete()
    assert switch.changes(killed) == [("ROUTE_TABLE", "99.0.0.0/8", False)]


def test_the_older_fpm_module(lab):
    network = Network(lab, module="zebra_fpm")
    switch = network.switch
    assert switch.routes()[GONE]["weight"] == "1,1"
    killed = switch.kill("fpmsyncd")
    network.change_prefixes()
    sleep(2)
    switch.start("fpmsyncd")
    switch.wait_until_complete()

    assert switch.changes(killed) == THE_TWO


@pytest.mark.parametrize("groups", [False, True], ids=["inline", "groups"])
def test_vrfs_and_labels(lab, groups):
    switch = RouteSwitch(lab)
    switch.add_links()
    switch.host.sysctl("mpls/platform_labels", 1000)
    switch.host.ip("link add VrfRed up type vrf table 1001", "link set Ethernet4 master VrfRed",
                   *(command for i in (0, 1) for command in (
                       f"link set Ethernet{4 * i} up",
                       f"address add 10.0.{i}.1/24 dev Ethernet{4 * i}")))
    frr = Frr(lab, switch.host, switch.vty_directory, "dplane_fpm_nl",
              zebra=f"fpm address 127.0.0.1\n{'' if groups else 'no '}fpm use-next-hop-groups\n"
                    "mpls lsp 100 10.0.0.2 200\n",
              staticd="ip route 51.0.0.1/32 10.0.1.2 vrf VrfRed\n")
    switch.start("fpmsyncd")
    frr.start()
    wait_for(lambda: "VrfRed:51.0.0.1" in switch.routes(), 20)
    frr.configure("staticd", "ip route 50.0.0.0/8 10.0.0.2 label 300/400")
    sleep(2)

    assert switch.routes()["VrfRed:51.0.0.1"]["ifname"] == "Ethernet4"
    assert switch.routes()["50.0.0.0/8"]["mpls_nh"] == "push300/400"
    label_route = switch.routes("LABEL_ROUTE_TABLE")["100"]
    assert (label_route["mpls_nh"], label_route["nexthop"]) == ("swap200", "10.0.0.2")
    assert switch.status()["zebra"]["dialect"] == "stock"
