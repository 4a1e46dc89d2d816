# SPDX-License-Identifier: LGPL-2.1-or-later
"""The jobs that measure teamd alone."""

import signal
import socket
import statistics

from lab import sleep
from lab.paths import RUN_DIRECTORY, STOCK_TEAMD, program

from .rig import KernelProbes, Rig

UNRELATED_EVENTS = 20
CPU_SECONDS = 30
NO_MALLOC_CACHE = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"}


def _daemons(rig):
    """What any running daemons cost: memory, and wake-ups for a link that is not theirs."""
    rig.host.ip("link add unrelated type veth peer name unrelated-peer")
    with rig.partner_paused():
        sleep(2)
        _, before = rig.activity()
        rig.host.ip(*(f"link set unrelated mtu {1400 + i}" for i in range(UNRELATED_EVENTS)))
        sleep(1)
        _, after = rig.activity()
    rig.host.ip("link del unrelated")
    return {"pss_kib": rig.memory("Pss"), "unrelated_wakeups": (after - before) / len(rig.lags)}


def warm_start(rig):
    rig.report()
    began, _ = rig.run_each(rig.command(program("teamd"), lag, "-w", "-o") for lag in rig.lags)
    sleep(0.5)
    seen = rig.report()
    assert seen["ports_heard"] == len(rig.members) and seen["out_of_service"] == 0, seen
    return {"start_ms": (seen["last_port_heard_at"] - began) * 1000 / len(rig.lags),
            **_daemons(rig)}


def start(lab, count):
    """Starts one daemon after another on live LAGs: ours, then Debian's on the same devices."""
    rig = Rig(lab, count)
    rig.form_without_daemons()
    began, ended = rig.run_each([["/bin/true"]] * count)
    empty = {"start_ms": (ended - began) * 1000 / count}
    ours = warm_start(rig)

    rig.stop(signal.SIGUSR1)
    began, ended = rig.run_each(rig.command(STOCK_TEAMD, lag, "-o") for lag in rig.lags)
    stock = {"start_ms": (ended - began) * 1000 / count, **_daemons(rig)}
    return {"empty": empty, "ours": ours, "stock": stock}


def _failover_ms(rig, probes, member):
    probes.first_calls()
    rig.set_link(member, up=False)
    sleep(2)
    calls = probes.first_calls()
    return (calls["team_port_en_option_set"] - calls["netif_carrier_off"]) * 1000


def _steady(rig, binary):
    rig.form(binary, rig.lags, fast=True)
    seconds, wakeups = rig.activity()
    sleep(CPU_SECONDS)
    seconds_after, wakeups_after = rig.activity()
    per_lag_second = len(rig.lags) * CPU_SECONDS
    with KernelProbes(rig.host, "netif_carrier_off", "team_port_en_option_set") as probes:
        failovers = [_failover_ms(rig, probes, members[0]) for members in rig.lags.values()]
    rig.stop(signal.SIGTERM)
    return {"cpu_us": (seconds_after - seconds) * 1e6 / per_lag_second,
            "wakeups": (wakeups_after - wakeups) / per_lag_second,
            "failover_ms": statistics.median(failovers)}


def steady(lab, count):
    """Converged LAGs at the fast rate, and then the loss of one link in each."""
    return {"ours": _steady(Rig(lab, count), program("teamd")),
            "stock": _steady(Rig(lab, count), STOCK_TEAMD)}


def day(lab, count):
    """A day with a state dump every minute and a link flap every five.

    Each LAG has a twin without glibc's cache of freed blocks, whose filling could hide a leak.
    """
    rig = Rig(lab, 2 * count)
    groups = {"as_usual": list(rig.lags)[:count], "uncached": list(rig.lags)[count:]}
    rig.form(program("teamd"), groups["as_usual"])
    rig.form(program("teamd"), groups["uncached"], env=NO_MALLOC_CACHE)
    hourly_kib = {name: [] for name in groups}
    for minute in range(24 * 60):
        for lag, members in rig.lags.items():
            with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as client:
                client.connect(str(RUN_DIRECTORY / f"{lag}.sock"))
                client.send(b"REQUEST\nStateDump\n")
                assert client.recv(1 << 16).startswith(b"REPLY_SUCCESS")
            if minute % 5 < 2:
                rig.set_link(members[minute // 5 % 2], up=minute % 5)
        sleep(60)
        if minute % 60 == 59:
            for name, lags in groups.items():
                hourly_kib[name].append(rig.memory("Anonymous", lags))
    assert rig.report()["ports_in_service"] == len(rig.members)
    return hourly_kib
