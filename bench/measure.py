"""The measurements. Each runs in a guest of its own: python3 -m bench.measure NAME COUNT."""

import json
import os
import resource
import signal
import socket
import statistics
import sys
from pathlib import Path

from lab import now, sleep, wait_for
from lab.lab import Lab
from lab.paths import RUN_DIRECTORY, STOCK_TEAMD, program
from lab.switch import Switch

from .rig import KernelProbes, Rig

UNRELATED_EVENTS = 20
CPU_SECONDS = 30
VLANS = 2000


def _progress(text):
    print(text, flush=True)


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


def _warm_start(rig):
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
    ours = _warm_start(rig)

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
    """A day with a state dump every minute and a link flap every five."""
    rig = Rig(lab, count)
    rig.form(program("teamd"), rig.lags)
    anonymous = []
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
            anonymous.append(rig.memory("Anonymous"))
            _progress(f"hour {len(anonymous)}: {anonymous[-1]:.0f} KiB")
    assert rig.report()["ports_in_service"] == len(rig.members)
    return {"hourly_kib": anonymous}


def _adopt(switch, rig):
    """Has SONiC's daemons take the running LAGs on, and publish them."""
    for lag, members in rig.lags.items():
        switch.config.set(f"PORTCHANNEL|{lag}", admin_status="up", mtu=1500)
        for member in members:
            switch.add_port(member)
            switch.config.set(f"PORTCHANNEL_MEMBER|{lag}|{member}")
    pids = rig.pids()
    switch.start()
    wait_for(lambda: len(switch.state.keys("LAG_TABLE")) == len(rig.lags), 100)
    sleep(5)
    statuses = [entry["status"] for entry in switch.appl.table("LAG_MEMBER_TABLE").values()]
    assert statuses == ["enabled"] * len(rig.members) and rig.pids() == pids


def _restart_stack(switch, rig):
    switch.set_warm_flag()
    rig.stop(signal.SIGUSR1)
    switch.kill()
    rig.report()
    began = switch.start()
    while switch.restart_state() != "reconciled":
        sleep(0.02)
    took = now() - began
    sleep(1)
    seen = rig.report()
    assert seen["ports_heard"] == len(rig.members), seen
    return {"reconciled_s": took,
            "flaps": seen["out_of_service"] + len(switch.orchagent.updates(since=began))}


def _churn(switch, rig):
    for lag in rig.lags:
        switch.config.set(f"PORTCHANNEL|{lag}", fast_rate="true")
    switch.host.ip("link add trunk up type veth peer name trunk-peer", "link set trunk-peer up")
    sleep(3)
    rig.report()
    began, vlans = now(), range(1, VLANS + 1)
    switch.host.ip(*(f"link add link trunk name vlan{i} up type vlan id {i}" for i in vlans),
                   *(f"link set vlan{i} {state}" for state in ("down", "up") for i in vlans))
    sleep(1)
    seen = rig.report()
    assert seen["ports_heard"] == len(rig.members), seen
    return {"vlans": VLANS, "longest_silence_ms": seen["longest_silence_ms"],
            "flaps": seen["out_of_service"] + len(switch.orchagent.updates(since=began))}


def stack(lab, count):
    """Our teamds alone, then a warm restart of them with SONiC's daemons, then the teardown."""
    switch = Switch(lab)
    rig = Rig(lab, count, switch.host)
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, hard))
    rig.form_without_daemons()
    _progress("formed")
    result = {"ours": _warm_start(rig)}
    _adopt(switch, rig)
    result.update(_restart_stack(switch, rig))
    _progress(result)
    if count == 256:
        result["churn"] = _churn(switch, rig)

    switch.set_warm_flag(enable=False)
    began = now()
    manager = switch.daemons["teammgrd"]
    manager.terminate()
    manager.wait()
    result["teardown_s"] = now() - began
    assert not any(link.startswith("PortChannel") for link in switch.host.proc_net("dev").split())
    return result


if __name__ == "__main__":
    name, count = sys.argv[1], int(sys.argv[2])
    Path("/out/result.json").write_text(json.dumps(globals()[name](Lab(), count)))
    os._exit(0)  # The guest is thrown away, so thousands of devices need not be.
