# SPDX-License-Identifier: LGPL-2.1-or-later
"""The job that measures neighsyncd's restore after a reboot."""

import re
from pathlib import Path

from lab import sleep, wait_for
from lab.neighbours import NeighbourSwitch

from .profile import Recorder

HOST_MAC = "02:aa:00:00:00:01"
IPV4_HOSTS, IPV6_HOSTS = 32, 16  # Behind each sub-interface.


def restore(lab, count):
    """Both ends of `count` sub-interfaces are real. The hosts behind one share a device.

    The IPv6 hosts are proxy entries, as the kernel walks all its routes for each new address.
    Like real hosts, they choose an answer's source among their own interface's addresses. The
    default is to compare those of all interfaces, which at 1,000 takes a millisecond each time.
    """
    for family in "ipv4", "ipv6":
        for threshold in 1, 2, 3:
            Path(f"/proc/sys/net/{family}/neigh/default/gc_thresh{threshold}").write_text("262144")
    Path("/proc/sys/net/ipv6/neigh/default/proxy_delay").write_text("0")
    recorder, switch = Recorder(), NeighbourSwitch(lab)
    far = switch.segment(count=0).far
    switch.host.sysctl("ipv6/conf/default/disable_ipv6", 0)
    switch.host.sysctl("ipv6/conf/default/accept_dad", 0)
    switch.host.sysctl("ipv6/conf/default/router_solicitations", 0)
    for setting in "forwarding", "proxy_ndp":
        far.sysctl(f"ipv6/conf/all/{setting}", 1)
    far.sysctl("ipv6/conf/default/use_oif_addrs_only", 1)
    ours, theirs, entries = [], [], []
    for vlan in range(1, count + 1):
        name, ipv4, ipv6 = f"Ethernet0.{vlan}", f"11.{vlan >> 8}.{vlan & 255}.", f"fd00:{vlan:x}::"
        ours += [f"link add link Ethernet0 name {name} up type vlan id {vlan}",
                 f"address add {ipv4}254/24 dev {name}", f"address add {ipv6}ffff/64 dev {name}"]
        hosts = [*((f"{ipv4}{i + 1}", "IPv4") for i in range(IPV4_HOSTS)),
                 *((f"{ipv6}{i + 1:x}", "IPv6") for i in range(IPV6_HOSTS))]
        theirs += [f"link add link trunk name v{vlan} up type vlan id {vlan}",
                   f"address add {ipv6}fffe/64 dev v{vlan}",
                   *(f"address add {host}/24 dev v{vlan}" if family == "IPv4"
                     else f"neighbour add proxy {host} dev v{vlan}" for host, family in hosts)]
        entries += [("HSET", f"NEIGH_TABLE:{name}:{host}", "neigh", HOST_MAC, "family", family)
                    for host, family in hosts]
    far.ip(f"link set trunk address {HOST_MAC}", *theirs)
    switch.host.ip(*ours)
    for host in far, switch.host:
        while "tentative" in host.ip("address show tentative"):
            sleep(2)
    sleep(10)
    switch.start("neighsyncd")
    wait_for(lambda: switch.state.get("WARM_RESTART_TABLE|neighsyncd"), 100)
    switch.go_down()
    for first in range(0, len(entries), 1000):
        switch.appl.pipeline(entries[first:first + 1000])

    with recorder.phase("reconciled"):
        began = switch.start("neighsyncd")
        while switch.restart_state() != "reconciled":
            sleep(0.02)
    status = Path(f"/proc/{switch.daemons['neighsyncd'].pid}/status").read_text()
    assert switch.changes(began) == []
    assert len(switch.host.proc_net("arp").splitlines()[1:]) == count * IPV4_HOSTS
    return {"neighbours": len(entries), **recorder.finish(),
            "peak_kib": int(re.search(r"VmHWM:\s*(\d+)", status)[1])}
