# SPDX-License-Identifier: LGPL-2.1-or-later
"""The claims of docs/trust.md that no other test covers."""

import os
import random
import socket
import stat
import struct

import pytest

from lab import now, program, sleep, wait_for
from lab.fpm import BLACKHOLE, RouteSwitch, frame, route
from lab.frames import Lacpdu, Peer, packed_mac
from lab.neighbours import NeighbourSwitch
from lab.paths import RUN_DIRECTORY
from lab.teamwarm import Teamwarm

PUBLIC_SUFFIXES = ".pid", ".teamd-heartbeat", ".teamd-event-history"
FORGED_MAC = "02:bb:00:00:00:01"
ETH_P_ARP, ARP_REPLY = 0x0806, 2


def test_only_root_may_write_a_file_or_read_saved_state(lab):
    lab.callback(os.umask, os.umask(0))
    ours, _ = lab.lag("ours")

    def modes():
        return {path: stat.S_IMODE(path.stat().st_mode)
                for path in [*RUN_DIRECTORY.iterdir(), *ours.state_directory.iterdir()]}

    running = modes()
    Teamwarm(lab, ours.host)("stop")
    found = {**running, **modes()}

    assert {".sock", ".teamd-checkpoint", ".teamd-invocation", ".lock", ".json",
            *PUBLIC_SUFFIXES} <= {path.suffix for path in found}
    assert {path: mode & 0o077 for path, mode in found.items()} == {
        path: 0o044 * (path.suffix in PUBLIC_SUFFIXES) for path in found}
    assert RUN_DIRECTORY.stat().st_mode & 0o022 == 0


def test_the_read_only_socket_refuses_every_change(lab):
    sockets = RUN_DIRECTORY / "read-only-sockets"
    sockets.mkdir(parents=True)
    ours, _ = lab.lag("ours")
    ours.socket_path = sockets / ours.socket_path.name
    config, member = ours.request("ConfigDump"), ours.ports[0].name

    for request in [("PortAdd", "lo"), ("PortRemove", member),
                    ("PortConfigUpdate", member, '{"lacp_key": 5}'),
                    ("StateItemValueSet", "runner.fast_rate", "true")]:
        with pytest.raises(AssertionError, match="AccessDenied"):
            ours.request(*request)

    assert ours.request("ConfigDump") == config and len(ours.forwarding()) == 2


def test_the_only_open_port_is_fpms_on_loopback(lab):
    switch = RouteSwitch(lab)
    switch.add_lag("ours")
    switch.start_and_form()
    switch.commands.update({name: [program(name)] for name in ("tlm_teamd", "neighsyncd")})
    switch.start("tlm_teamd", "neighsyncd", "fpmsyncd")
    sleep(2)

    assert all(daemon.poll() is None for daemon in switch.daemons.values())
    assert [(kind, line.split()[1]) for kind in ("tcp", "tcp6", "udp", "udp6")
            for line in switch.host.proc_net(kind).splitlines()[1:]] == [
                ("tcp", f"0100007F:{2620:04X}")]


def test_any_local_user_may_feed_routes_until_zebra_connects(lab):
    switch = RouteSwitch(lab)
    switch.start("fpmsyncd")
    sleep(1)
    frames = lab.directory / "frames"
    frames.write_bytes(frame(route("198.51.100.0/24", form=BLACKHOLE)))

    with frames.open() as stream:
        switch.host.spawn("/bin/busybox", "nc", "127.0.0.1", 2620, stdin=stream,
                          user="nobody").wait()
    wait_for(lambda: list(switch.routes()) == ["198.51.100.0/24"])
    assert "zebra" in switch.host.run(program("fpmsyncd"), "--status", user="nobody").stdout

    switch.connect().send(route("203.0.113.0/24", form=BLACKHOLE))
    wait_for(lambda: list(switch.routes()) == ["203.0.113.0/24"], 15)


def test_a_route_past_the_limits_keeps_its_old_entry(lab):
    switch = RouteSwitch(lab)
    path, prefix = switch.add_links()[0], "198.51.100.0/24"
    paths = [path._replace(gateway=f"10.0.{i >> 8}.{i & 255}") for i in range(1, 1026)]
    feed = switch.connect()

    feed.send(route(prefix, *paths[:1024]))
    widest = wait_for(switch.routes)
    assert len(widest[prefix]["nexthop"].split(",")) == 1024
    feed.send(route(prefix, *paths))
    assert switch.routes() == widest

    feed.send(route(prefix, path._replace(labels=range(100, 116))))
    wait_for(lambda: switch.routes()[prefix].get("mpls_nh", "").count("/") == 15, 15)
    deepest = switch.routes()
    feed.send(route(prefix, path._replace(labels=range(100, 117))))
    assert switch.routes() == deepest
    assert switch.status()["counters"]["malformed_frames"] == 1


def test_a_hostile_partner_disturbs_only_its_own_lag(lab):
    target, its_partner = lab.lag("ours", fast=True)
    other, other_partner = lab.lag("ours", ["eth1", "eth2"], fast=True, host=target.host)
    config, began = target.request("ConfigDump"), now()
    traffic, chance = lab.traffic(other, other_partner, rate=100), random.Random(1)
    known = [port.last_sent().actor for end in (target, other, other_partner) for port in end.ports]

    def forged():
        stranger = Peer(0, chance.randbytes(6).hex(":"), *chance.choices(range(1 << 16), k=3))
        return chance.choice([stranger, *known])._replace(state=chance.randrange(256))

    for _ in range(40):
        for port in target.ports:
            port.inject(*(Lacpdu.build(forged(), forged()) for _ in range(10)))
        sleep(0.1)

    assert not all(pdu.in_sync for pdu in target.sent(since=began))
    lab.wait_until_formed(target, its_partner, since=now())
    assert target.request("ConfigDump") == config
    assert all(pdu.in_sync for pdu in other.sent(since=began)) and traffic.stop().lost == 0


def test_a_forged_answer_changes_only_a_neighbour_that_is_being_probed(lab):
    switch = NeighbourSwitch(lab)
    segment = switch.segment()
    switch.start_and_learn()
    gone, permanent, unknown = segment.stations[1], "10.1.9.1", "10.1.9.2"
    switch.host.ip(f"neighbour add {permanent} lladdr 02:aa:00:00:09:01 dev Ethernet0 "
                   "nud permanent")
    wait_for(lambda: len(switch.neighbours()) == 5)
    switch.go_down()
    segment.kill(gone)
    began = switch.start("neighsyncd")
    sleep(2)

    wire = segment.far.socket(socket.AF_PACKET, socket.SOCK_RAW)
    forged, ours = packed_mac(FORGED_MAC), packed_mac(switch.mac)
    for address in permanent, unknown, gone.ipv4:
        wire.sendto(ours + forged + struct.pack("!HHHBBH", ETH_P_ARP, 1, 0x0800, 6, 4, ARP_REPLY)
                    + forged + socket.inet_aton(address) + ours + socket.inet_aton("10.1.0.1"),
                    (segment.trunk, ETH_P_ARP))
    switch.wait_until_reconciled()

    assert switch.changes(began) == [
        (f"Ethernet0:{gone.ipv4}", {"neigh": FORGED_MAC, "family": "IPv4"}),
        (f"Ethernet0:{gone.ipv6}", {})]
