# SPDX-License-Identifier: LGPL-2.1-or-later
"""Members that are not veths, and the address that a new team device starts with."""

import json
import socket

import pytest

from lab import DATA, now, sleep, wait_for
from lab.devices import Tun, add_gre, add_ifb
from lab.frames import packed_mac
from lab.static import SETTLING_SECONDS, static_lag
from lab.steady import assert_steady_through_restarts

REFUSAL = "refuses the LAG's MAC address"
RTMGRP_LINK = 1
NET_ADDR_SET = "3"
HASHING = {"name": "loadbalance", "tx_hash": ["l3", "l4"]}
SHARING_RUNNERS = pytest.mark.parametrize("runner", [
    None, HASHING, {"name": "activebackup"},
    {"name": "activebackup", "hwaddr_policy": "only_active"},
], ids=["lacp", "loadbalance", "activebackup", "only_active"])


def running_lag(lab, runner):
    return static_lag(lab, runner) if runner else lab.lag()


def assert_kept_out(ours, name):
    wait_for(lambda: name not in ours.members())
    assert "UP" not in ours.host.links()[name]["flags"]
    assert REFUSAL in ours.state(f"refused_ports.{name}.reason")
    assert f"{ours.name}/{name}: it {REFUSAL}" in ours.log()


@SHARING_RUNNERS
def test_a_member_that_refuses_the_address_is_kept_out(lab, runner):
    ours, partner = running_lag(lab, runner)
    add_ifb(ours.host, "ifb0")
    ours.request("PortConfigUpdate", "ifb0", '{"prio": 9}')
    forwarding, began = ours.forwarding(), now()

    added = ours.teamdctl("port", "add", "ifb0", check=False)
    assert added.returncode == 1 and REFUSAL in added.stderr
    assert_kept_out(ours, "ifb0")
    ours.host.ip(f"link set ifb0 master {ours.name}")
    assert_kept_out(ours, "ifb0")

    assert ours.forwarding() == forwarding
    assert "active port" not in ours.log(began)
    assert_steady_through_restarts(ours, partner)
    assert_kept_out(ours, "ifb0")


def test_a_refusal_neither_fails_a_start_nor_outlives_its_cause(lab):
    ours = lab.end("ours", config={"runner": HASHING})
    address = add_ifb(ours.host, "ifb0")
    ours.config["ports"] = {"ifb0": {}, **ours.config["ports"]}
    ours.start()
    assert_kept_out(ours, "ifb0")
    assert ours.members() == ["Ethernet0", "Ethernet4"]

    ours.host.ip(f"link set {ours.name} address {address}")
    ours.request("PortAdd", "ifb0")
    assert "ifb0" in ours.members() and "refused_ports" not in ours.state()

    ours.host.ip(f"link set {ours.name} address {ours.mac}")
    assert_kept_out(ours, "ifb0")


def test_a_member_needs_no_other_address_if_the_lag_takes_its_own(lab):
    ours = lab.end("ours", members=0, config={
        "runner": {"name": "activebackup", "hwaddr_policy": "by_active"}, "ports": {"ifb0": {}}})
    address = add_ifb(ours.host, "ifb0")

    ours.start()

    wait_for(lambda: ours.link()["address"] == address)
    assert ours.forwarding() == ["ifb0"]


@pytest.mark.only_on("nics")
@pytest.mark.parametrize("runner", [None, HASHING], ids=["lacp", "loadbalance"])
def test_a_nic_that_takes_no_address_while_it_is_up_costs_no_flow(lab, runner):
    ours, partner = running_lag(lab, runner)
    old, far = ours.add_port("old", driver="ne2k-pci"), partner.add_port("far", "virtio-pci")
    old.plug_into(far)

    ours.enslave(old)
    assert_kept_out(ours, "old")
    assert lab.traffic(ours, partner).stop().lost == 0

    ours.host.ip(f"link set old address {ours.mac}")
    ours.request("PortAdd", "old")
    assert "old" in ours.members()


@pytest.mark.only_on("nics")
def test_such_a_nic_lends_its_address_to_a_team_whose_driver_shares_it(lab):
    ours = lab.end("ours", members=0, config={
        "runner": {"name": "roundrobin"}, "hwaddr": None, "ports": {"old": {}}})
    ours.add_port("old", driver="ne2k-pci")
    address = ours.host.links()["old"]["address"]

    ours.start()
    assert ours.members() == ["old"]
    assert ours.link()["address"] == ours.host.links()["old"]["address"] == address

    ours.host.ip(f"link set {ours.name} address {ours.mac}")
    assert_kept_out(ours, "old")


def tunnel_lag(lab, config):
    ours = lab.end("ours", members=0, config={"hwaddr": None, **config})
    tunnels = [Tun(lab, ours.host, name) for name in ours.config["ports"]]
    ours.start()
    sleep(SETTLING_SECONDS)
    return ours, tunnels


@pytest.mark.parametrize("stop", ["stop_warm", "kill"])
def test_a_priority_set_on_a_tun_outlives_a_restart(lab, stop):
    ours, _ = tunnel_lag(lab, json.loads((DATA / "field/R45-tun-ports.json").read_text()))
    assert ours.state("runner.active_port") == "vpn0"
    ours.request("PortConfigUpdate", "vpn1", '{"prio": 9}')
    ours.wait_for_state("runner.active_port", "vpn1")
    sleep(1)
    watcher = lab.watch(ours.host)

    getattr(ours, stop)()
    ours.start_warm()
    sleep(1)

    assert ours.state("warm_restart.reason").startswith("checkpoint of")
    assert ours.state("runner.active_port") == "vpn1"
    assert watcher.events() == []


@pytest.mark.parametrize("version", [4, 6])
@pytest.mark.parametrize("fields, varied", [(None, "address"), (["l4"], "port")],
                         ids=["by address", "by port"])
def test_flows_are_spread_over_tuns_and_each_stays_on_its_own(lab, version, fields, varied):
    runner = {"name": "loadbalance", **({"tx_hash": fields} if fields else {})}
    ours, tunnels = tunnel_lag(lab, {"runner": runner, "ports": {"vpn0": {}, "vpn1": {}}})
    if version == 6:
        ours.host.sysctl(f"ipv6/conf/{ours.name}/router_solicitations", 0)
        ours.host.sysctl(f"ipv6/conf/{ours.name}/disable_ipv6", 0)
    prefix = "/24" if version == 4 else "/64 nodad"
    ours.host.ip(f"address add {ours.address(version)}{prefix} dev {ours.name}")
    sender = ours.host.socket(socket.AF_INET if version == 4 else socket.AF_INET6,
                              socket.SOCK_DGRAM)

    def spread(padding):
        for flow in range(64):
            target = ours.address(version, 2 + flow * (varied == "address"))
            sender.sendto(bytes(padding) + b"flow%c" % flow,
                          (target, 5000 + flow * (varied == "port")))
        return [{packet[-1] for packet in tunnel.packets() if packet[-5:-1] == b"flow"}
                for tunnel in tunnels]

    flows = spread(0)
    assert sum(map(len, flows)) == 64 and min(map(len, flows)) >= 16
    watcher = lab.watch(ours.host)
    ours.kill()
    ours.start_warm()
    assert spread(100) == flows
    assert watcher.events("option") == []


def test_tunnels_that_keep_addresses_of_their_own_are_members(lab):
    ours = lab.end("ours", members=0, config={"runner": HASHING, "ports": {"a": {}, "b": {}}})
    add_gre(ours.host, "a", 1)
    add_gre(ours.host, "b", 2)

    ours.start()
    sleep(30)

    assert ours.forwarding() == ["a", "b"]
    assert ours.log().count("cannot set the address") <= 1


@pytest.mark.parametrize("configured", [True, False], ids=["hwaddr", "none"])
def test_a_new_device_never_has_an_address_that_udev_would_replace(lab, configured):
    ours = lab.end("ours", members=0, config={} if configured else {"hwaddr": None})
    events = ours.host.socket(socket.AF_NETLINK, socket.SOCK_RAW)
    events.bind((0, RTMGRP_LINK))

    ours.start()

    address = ours.link()["address"]
    assert packed_mac(address) in events.recv(65536)
    assert (address == ours.mac) == configured and int(address[:2], 16) & 3 == 2
    origin = ours.host.run("/sbin/ip", "netns", "exec", ours.host.name, "/bin/busybox", "cat",
                           f"/sys/class/net/{ours.name}/addr_assign_type")
    assert origin.stdout.strip() == NET_ADDR_SET
