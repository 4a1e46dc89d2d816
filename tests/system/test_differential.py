# SPDX-License-Identifier: LGPL-2.1-or-later
"""Debian's teamd and ours, given the same configuration, must leave the same things behind.

Every exception is named here, and in docs/compatibility.md.
"""

import json
import os
import re
import signal

import pytest

from lab import ROOT, State, sleep
from lab.static import Bridge

EXAMPLES = ROOT / "build/unpacked/usr/share/doc/libteam-utils/examples"
PORTS = {"eth1": {}, "eth2": {}}
ARP = {"name": "arp_ping", "target_host": "192.168.23.1", "interval": 200}

OUR_CASES = {
    "empty": {},
    "by_active": {"runner": {"name": "activebackup", "hwaddr_policy": "by_active"},
                  "ports": {"eth1": {"prio": 1}, "eth2": {}}},
    "only_active": {"runner": {"name": "activebackup", "hwaddr_policy": "only_active"},
                    "hwaddr": "02:00:00:00:00:77", "ports": {"eth1": {"prio": 1}, "eth2": {}}},
    "device_options": {"debug_level": 1, "notify_peers": {"count": 2, "interval": 30},
                       "mcast_rejoin": {"count": 4, "interval": 50}, "remark": ["kept"],
                       "ports": {"eth1": {"queue_id": 3}, "eth2": {"prio": -7}, "absent": {}}},
    "lacp_options": {"runner": {"name": "lacp", "sys_prio": 7, "agg_select_policy": "count",
                                "fast_rate": True,
                                "tx_balancer": {"name": "basic", "balancing_interval": 20}},
                     "ports": {"eth1": {"lacp_key": 5, "lacp_prio": 9}, "eth2": {"lacp_key": 5}}},
    "watches_add_up": {"runner": {"name": "roundrobin"},
                       "link_watch": {**ARP, "send_always": True, "validate_active": True},
                       "ports": {"eth1": {"link_watch": [{"name": "ethtool"}]}, "eth2": {}}},
}

# What only we show. A static LAG also has SONiC's LACP items.
ADDED = re.compile(r"""state\.(warm_restart\..* | setup\.log_lines_dropped | runner\.identity\..*
    | runner\.(fallback|min_ports|retry_count|enable_retry_count_feature|clear_counters)
    | ports\.\w+\.runner\.(drained|mux\..*|counters\..*|clear_counters|last_lacpdu_ms_ago
                           |\w+_retry_count|partner_knows_6300|lacp_vlan|ignored_vlan))$""", re.X)
ADDED_TO_STATIC_LAG = re.compile(r"state\.(ports\.\w+\.)?runner\.")
# Present on both sides, but with values that may differ: by chance, or in the hash program.
UNSTEADY = re.compile(r"state\.setup\.pid$|.*\.missed$|kernel\.bpf_hash_func"
                      r"|kernel\.lb_tx_hash_to_port_mapping")
# On a port without link, we show that LACP has fallen back on its defaults.
DEFAULTED = {"actor": State.DEFAULTED, "partner": State.TIMEOUT}
BACKUP = "state.ports.eth1.link_watches."


def flatten(value, path):
    if not (isinstance(value, dict) and value):
        return {path: value}
    return {key: leaf for name, child in value.items()
            for key, leaf in flatten(child, f"{path}.{name}").items()}


def snapshot(end):
    found = flatten(end.kernel_options(), "kernel")
    for name, method in [("state", "StateDump"), ("config", "ConfigDump"),
                         ("actual", "ConfigDumpActual")]:
        found.update(flatten(json.loads(end.request(method)), name))
    return {key: type(value) if UNSTEADY.match(key) else value for key, value in found.items()}


def settle(end, spins):
    """Stock's loadbalance runner never sleeps, and a busy second in the guest takes a minute."""
    text = str(end.config)
    if spins:
        sleep(0.02)
        os.kill(end.pid, signal.SIGSTOP)
    # The odd 32 ms keep the second change, and the third, clear of the pings' ticks of 50 ms.
    sleep(12 if "lacp" in text else 5.032 if "ping" in text or "delay" in text else 1.2)
    if spins:
        os.kill(end.pid, signal.SIGCONT)
        sleep(0.02)


def observe(lab, kind, config):
    """Returns what one daemon shows with the first port's cable out, in, and out again."""
    runner = config.get("runner", {}).get("name")
    is_lacp = runner == "lacp"
    end = lab.end(kind, members=list(PORTS), name="team0")
    end.config = config
    for name in PORTS if "nsna_ping" in str(config) else ():  # Stock needs an address there.
        end.host.sysctl(f"ipv6/conf/{name}/disable_ipv6", 0)
    end.host.ip(*(f"link set {name} address 02:aa:00:00:00:0{name[-1]}" for name in PORTS))
    if is_lacp:
        partner = lab.end("bond", mac="02:bb:00:00:00:01", fast=True)
    else:
        partner = Bridge(lab, mac="02:bb:00:00:00:01")
    lab.connect(end, partner)
    partner.start()
    if not is_lacp:
        partner.answer_for("192.168.23.1/24", "192.168.24.1/24", "fe80::210:18ff:feaa:bbcc/64")
    first, second = end.ports
    # Which of two ports comes up first is a race, so there is only ever one change at a time.
    end.start("-n")
    seen = {}
    for step, change in [("one port", lambda: end.request("PortAdd", second.name)),
                         ("two ports", lambda: end.request("PortAdd", first.name)),
                         ("one cut", second.cut)]:
        change()
        settle(end, spins=kind == "stock" and runner == "loadbalance")
        seen[step] = snapshot(end)
    if kind == "ours":
        end.teamdctl("state", "view")
    end.stop()
    seen["stopped"] = {"links": sorted(end.host.links())}
    return seen


def cases():
    examples = [path for path in sorted(EXAMPLES.glob("*.conf")) if "tipc" not in path.name]
    assert len(examples) >= 15, f"Debian's examples are not in {EXAMPLES}"
    return {**{path.stem: json.loads(path.read_text()) for path in examples}, **OUR_CASES}


@pytest.mark.parametrize("config", (CASES := cases()).values(), ids=CASES)
def test_we_show_what_stock_shows(lab, config):
    stock, ours = (observe(lab, kind, config) for kind in ("stock", "ours"))

    for side, bit in DEFAULTED.items():
        if (key := f"state.ports.eth2.runner.{side}_lacpdu_info.state") in stock["one cut"]:
            stock["one cut"][key] |= bit
    if "nsna_ping" in str(config):  # Stock never finds out that a backup port works.
        assert not stock["two ports"][BACKUP + "up"]
        stock["two ports"].update({BACKUP + "up": True, BACKUP + "list.link_watch_0.up": True,
                                   "kernel.user_linkup (port:eth1)": "true"})
        stock["one cut"][BACKUP + "list.link_watch_0.down_count"] = 1
    is_static = config.get("runner", {}).get("name") == "loadbalance"
    differences = [
        f"{step}: {key} is {ours[step].get(key)!r}, and {stock[step].get(key)!r} with stock"
        for step in stock for key in sorted({*stock[step], *ours[step]})
        if ours[step].get(key) != stock[step].get(key)
        and (key in stock[step] or not (ADDED.match(key)
                                        or is_static and ADDED_TO_STATIC_LAG.match(key)))]
    assert not differences, "\n".join(differences)


def with_runner(name, port=None, **settings):
    return {"runner": {"name": name, **settings}, "ports": {"eth1": port or {}}}


# The configuration, and the key that our error or warning must name.
DOUBTFUL = [
    (with_runner("fastest"), "runner.name"),
    (with_runner(5), "runner.name"),
    (with_runner("lacp", sys_prio=65536), "runner.sys_prio"),
    (with_runner("lacp", sys_prio="65536"), "runner.sys_prio"),
    (with_runner("random", sys_prio=65536), "runner.sys_prio"),
    (with_runner("lacp", min_ports=0), "runner.min_ports"),
    (with_runner("lacp", agg_select_policy="best"), "runner.agg_select_policy"),
    (with_runner("lacp", retry_count=1), "runner.retry_count"),
    (with_runner("lacp", fast_rate=1), "runner.fast_rate"),
    (with_runner("lacp", {"lacp_key": 70000}), "ports.eth1.lacp_key"),
    (with_runner("lacp", {"lacp_prio": -1}), "ports.eth1.lacp_prio"),
    (with_runner("activebackup", hwaddr_policy="any"), "runner.hwaddr_policy"),
    (with_runner("lacp", hwaddr_policy="any"), "runner.hwaddr_policy"),
    (with_runner("loadbalance", tx_hash=["l5"]), "runner.tx_hash[0]"),
    (with_runner("loadbalance", tx_balancer={"name": "clever"}), "runner.tx_balancer.name"),
    (with_runner("loadbalance", tx_balancer={"name": "basic", "balancing_interval": -1}),
     "runner.tx_balancer.balancing_interval"),
    (with_runner("random", {"queue_id": -1}), "ports.eth1.queue_id"),
    (with_runner("random", {"link_watch": {"name": "psychic"}}), "ports.eth1.link_watch.name"),
    (with_runner("random", {"link_watch": {"name": "arp_ping"}}), "link_watch.target_host"),
    (with_runner("random", {"link_watch": {**ARP, "vlanid": 5000}}), "link_watch.vlanid"),
    ({"runner": "lacp"}, "runner"),
    ({"hwaddr": "02:00:00:00:01"}, "hwaddr"),
    ({"hwaddr": "01:00:00:00:00:01"}, "hwaddr"),
    ({"hwaddr": 2}, "hwaddr"),
    ({"debug_level": -1}, "debug_level"),
    ({"notify_peers": {"count": -1}}, "notify_peers.count"),
    ({"mcast_rejoin": {"interval": -1}}, "mcast_rejoin.interval"),
    ({"ports": {"no/such": {}}}, "no/such"),
    ({"ports": ["eth1"]}, "ports"),
]


def test_a_doubtful_value_is_named_and_stops_us_only_if_it_stops_stock(lab):
    ends = [lab.end(kind, members=["eth1"], name="team0") for kind in ("stock", "ours")]

    wrong, statuses = [], set()
    for config, key in DOUBTFUL:
        results = []
        for end in ends:
            end.config = config
            results.append(end.host.run(*end.command("-d", "-r"), check=False))
            if results[-1].returncode == 0:
                end.stop()
            sleep(0.1)
        stock, ours = results
        statuses.add(stock.returncode)
        if ours.returncode != stock.returncode or key not in ours.stderr:
            wrong.append(f"{config}: stock {stock.returncode}, we {ours.returncode} {ours.stderr}")

    assert not wrong, "\n".join(wrong)
    assert statuses == {0, 1}
