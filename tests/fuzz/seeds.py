# SPDX-License-Identifier: LGPL-2.1-or-later
"""Writes the first inputs of each fuzz target. Usage: seeds.py DIRECTORY

Each target's source file says how its input is laid out.
"""

import contextlib
import json
import sqlite3
import sys
from ipaddress import ip_address
from pathlib import Path

from lab import fpm as feed
from lab.frames import Lacpdu, Marker, Peer, RetryRequest, read_pcap
from lab.paths import DATA, ROOT

SONIC = DATA / "sonic-teamd"
US = Peer(65535, "02:00:00:00:00:01", 0, 255, 1, 0x3d)
PARTNER = Peer(65535, "02:00:00:00:00:02", 0, 255, 101, 0x3d)

LACP_CONFIG = {
    "device": "PortChannel1", "hwaddr": US.system, "debug_level": 0,
    "runner": {"name": "lacp", "active": True, "fast_rate": False, "fallback": True,
               "sys_prio": 65535, "min_ports": 1, "agg_select_policy": "lacp_prio",
               "enable_retry_count": True, "retry_count": 3, "tx_hash": ["eth", "vlan", "l3", "l4"],
               "tx_balancer": {"name": "basic", "balancing_interval": 50}},
    "notify_peers": {"count": 1, "interval": 10}, "mcast_rejoin": {"count": 1, "interval": 10},
    "link_watch": {"name": "ethtool", "delay_up": 100, "delay_down": 100},
    "ports": {"Ethernet0": {"lacp_key": 0, "lacp_prio": 255, "prio": 1, "sticky": True},
              "Ethernet4": {"queue_id": 1, "link_watch": [{"name": "ethtool"}]}},
}


def retry_frame():
    good = RetryRequest.build(PARTNER, US, 5)
    return [good, good[:14] + good[46:50] + b"\x7f\x04ab" + good[14:46] + good[50:]]


def frames():
    wait, set_link, set_count, configure, crash, restart = 2, 4, 6, 8, 10, 11

    def receive(frame, member=0):
        return bytes([member, len(frame)]) + frame

    formed = receive(Lacpdu.build(PARTNER, US)) + \
        receive(Lacpdu.build(PARTNER._replace(port=105), US._replace(port=5)), member=1)
    recorded = [frame.raw for frame in read_pcap(SONIC / "retry-count.pcap")
                if frame.source == PARTNER.system]
    return [settings + formed + steps for settings in (b"\0", b"\x16") for steps in (
        b"".join(receive(frame) + bytes([wait, 80]) for frame in recorded[4:9]),
        receive(RetryRequest.build(PARTNER, US, 150)) + bytes([restart, 140, wait, 200]),
        receive(Marker.build(PARTNER.system, 101, 7)) + bytes([set_link, 0, set_link, 1, crash, 5]),
        bytes([set_count, 5, configure, 0x29]) + receive(Lacpdu.build(PARTNER, US, version=2)))]


def ping():
    mac, target = bytes.fromhex("020000000002"), ip_address("fe80::1").packed
    arp = bytes.fromhex("0806 0001 0800 06 04 0002") + mac + bytes([10, 0, 0, 2]) + \
        mac + bytes([10, 0, 0, 1])
    advertisement = bytes.fromhex("86dd 60000000 0020 3a ff") + 2 * target + \
        bytes.fromhex("88 00 0000 60000000") + target + b"\2\1" + mac
    return [b"\0" + 2 * mac + arp, b"\1" + 2 * mac + advertisement]


def sonic_files():
    return [bytes([situation]) + (saved / "PortChannel1").read_bytes() + b"\0"
            + (saved / "Ethernet0").read_bytes() + (saved / "Ethernet4").read_bytes()
            for saved in (SONIC / "saved", SONIC / "saved-count-5") for situation in range(4)]


def config():
    watches = [
        {"name": "arp_ping", "source_host": "10.0.0.1", "target_host": "10.0.0.2", "interval": 100,
         "init_wait": 10, "missed_max": 3, "validate_active": True, "send_always": True,
         "vlanid": 5},
        {"name": "nsna_ping", "target_host": "fe80::1", "interval": 100}]
    made = [LACP_CONFIG, *({**LACP_CONFIG, "link_watch": watch} for watch in watches)]
    made += [{**LACP_CONFIG, "runner": {**LACP_CONFIG["runner"], "name": name,
                                        "hwaddr_policy": "only_active"}}
             for name in ("loadbalance", "activebackup", "roundrobin", "broadcast", "random")]
    files = [SONIC / "config-dump.json", *sorted(ROOT.glob("examples/*.conf"))]
    return [json.dumps(one).encode() for one in made] + [path.read_bytes() for path in files]


def neighbour_answer():
    ethernet, host = bytes.fromhex("02000000000102aa00000001"), bytes.fromhex("02aa00000001")
    arp = bytes.fromhex("08060001080006040002") + host + bytes([10, 0, 0, 2]) + bytes(10)
    addresses = b"\xfc" + bytes(14) + b"\2\xfc" + bytes(14) + b"\1"
    rest = b"\x60\0\0\0" + addresses[:16] + b"\2\1" + host
    total = 0x8800 + 32 + 58 + int.from_bytes(addresses + rest, "big")
    checksum = (-total % 0xffff).to_bytes(2, "big")
    return [ethernet + arp,
            ethernet + bytes.fromhex("86dd6000000000203aff") + addresses + b"\x88\0" + checksum
            + rest]


def fpm():
    one, other = feed.Path("10.0.0.2", 2, labels=(7,)), feed.Path("fe80::1", 3, weight=2)
    vtep = feed.Path("10.0.0.3", 2, encapsulation=(100, feed.attribute(0, 5000)))
    messages = [feed.nexthop(1, one), feed.nexthop(2, other), feed.nexthop(3, {1: 1, 2: 2}),
                feed.route("11.0.0.0/8", nexthop=3, table=6), feed.route("fc00::/16", one, other),
                feed.route(100, one), feed.route("12.0.0.0/8", vtep), feed.nexthop(3, {1: 1}),
                feed.router_mac("10.0.0.3", "02:00:00:00:00:01", 2), feed.withdrawal("fc00::/16"),
                feed.nexthop(3, kind=feed.DEL_NEXTHOP)]
    return [b"".join(map(feed.frame, messages)),
            b"".join(bytes([len(each) // 4 - 4]) + each[4:6] + each[16:] for each in messages)]


def routes():
    return [path.read_bytes() for path in sorted(DATA.glob("switchagent/*.routes"))]


def journal():
    saved = f"file:{DATA}/switchagent/format-1.db?immutable=1"
    with contextlib.closing(sqlite3.connect(saved, uri=True)) as database:
        return [block for block, in database.execute("SELECT bytes FROM blocks")]


def agent_json():
    requests = [{"command": "show", "client": "bgp", "vrf": "red", "destination": "10.0.0.0/8",
                 "longer": True, "state": "waiting"},
                {"command": "sync", "client": "bgp", "labels": True, "dry_run": True}]
    return [(ROOT / "examples/switchagent.json").read_bytes(),
            *(json.dumps(request).encode() for request in requests)]


def appl_entry():
    return [b"VrfRed:9.0.0.0/8\nnexthop=10.0.0.2,fe80::1\nifname=a,b\nweight=1,2\nmpls_nh=push7,na",
            b"fc00::/16\nnexthop_group=1\n-\nnexthop_group=2,2\nweight=3,4\n-\nifname=a",
            b"100\nnexthop=10.0.0.2\nifname=a\nmpls_nh=swap200", b"0.0.0.0/0\nblackhole=true",
            b"Ethernet0:10.0.0.1/24\nmtu=9100\nadmin_status=up\nvrf_name=VrfRed",
            b'["orchagent","orchagent","NoFreeze","false","Thaw","true"]']


def control():
    items = {"runner.retry_count": "5", "runner.enable_retry_count_feature": "false",
             "runner.fast_rate": "true", "runner.min_ports": "2", "runner.sys_prio": "1",
             "runner.clear_counters": "true", "setup.debug_level": "1",
             'ports."Ethernet0".runner.drained': "true",
             "ports.Ethernet4.runner.aggregator.selected": "true"}
    port = '{"lacp_key": 11,\\n"prio": -1, "link_watch": {"name": "ethtool"}, "note": "\\\\\\\\"}'
    dialogues = [
        ["ConfigDump", "ConfigDumpActual", "StateDump"],
        [f"PortConfigUpdate\nEthernet0\n{port}", "PortConfigDump\nEthernet0"],
        [f"PortConfigUpdate\neth0.5\n{port}", "PortAdd\neth0.5", "PortRemove\nEthernet4"],
        *([f"StateItemValueSet\n{path}\n{value}", f"StateItemValueGet\n{path}"]
          for path, value in items.items())]
    return ["\0".join(f"REQUEST\n{request}\n" for request in requests).encode()
            for requests in dialogues] + [b"REPLY_SUCCESS\n{}\0REPLY_ERROR\nNoSuchDev\nwhy\n"]


def checkpoint():
    def member(offset, count):
        us, partner = (peer._replace(port=peer.port + offset) for peer in (US, PARTNER))
        return {"receive": "current", "mux": "distributing", "actor": us._asdict(),
                "last_lacpdu": Lacpdu.build(partner, us, counts=(count, 3)).hex(),
                "preferred": False, "requested_count": count, "requested_at": 90_000,
                "announced_count": count, "partner_knows_6300": True, "carrier_changes": 0,
                "drained": False, "awaited": False, "counters": {"lacpdus_sent": 9}}

    running = {**LACP_CONFIG, "runner": {**LACP_CONFIG["runner"], "min_ports": 2}}
    made = {"lag": "PortChannel1", "boot_id": "a boot", "saved_at": 100_000, "saved_wall": 100_000,
            "planned": True, "ifindex": 10, "address": US.system, "startup_debug_level": 0,
            "debug_level": 0, "sonic_digest": 0, "startup": LACP_CONFIG, "running": running,
            "enslaved": {"Ethernet0": 11, "Ethernet4": 12},
            "runner": {"await_until": 0,
                       "members": {"Ethernet0": member(0, 3), "Ethernet4": member(4, 5)}}}
    files = [path.read_bytes() for path in sorted(DATA.rglob("*checkpoint*")) if path.is_file()]
    usual = {"lag_is_running": True, "rebooted": False, "partner_is_dead": False, "away": 20}
    situations = [usual, {**usual, "lag_is_running": False, "rebooted": True},
                  {**usual, "config": {"runner": {"name": "lacp"}, "ports": {"eth0.5": {}}}}]
    bodies = [made, *(json.loads(file.partition(b"\n")[2]) for file in files)]
    return files + [json.dumps({**body, "situation": situation}).encode()
                    for body in bodies for situation in situations]


if __name__ == "__main__":
    for target in (agent_json, appl_entry, checkpoint, config, control, fpm, frames, journal,
                   neighbour_answer, ping, retry_frame, routes, sonic_files):
        directory = Path(sys.argv[1], target.__name__)
        directory.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(target()):
            (directory / f"seed-{number}").write_bytes(seed)
