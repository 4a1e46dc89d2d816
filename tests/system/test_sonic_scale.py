"""Many LAGs under one teammgrd and one teamsyncd that have few descriptors."""

import os
import resource
import signal

from lab import sleep, wait_for
from lab.switch import Switch

LAGS = 64
DESCRIPTORS = 160  # Leaves teammgrd a pidfd for only some of the teamds.


def test_many_lags_need_few_descriptors(lab):
    switch = Switch(lab)
    names = [f"PortChannel{number}" for number in range(LAGS)]
    # Static LAGs of one member cost the guest no LACPDUs.
    switch.host.ip(*(f"link add far{i} up type veth peer name Ethernet{i}" for i in range(LAGS)))
    for i, name in enumerate(names):
        switch.add_port(f"Ethernet{i}")
        switch.config.set(f"PORTCHANNEL|{name}", admin_status="up", static="true")
        switch.config.set(f"PORTCHANNEL_MEMBER|{name}|Ethernet{i}")

    def start():
        switch.start()
        for daemon in switch.daemons.values():
            resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (DESCRIPTORS, DESCRIPTORS))

    def descriptors(name):
        return len(os.listdir(f"/proc/{switch.daemons[name].pid}/fd"))

    start()
    sleep(5)
    before = switch.tables()
    assert [entry["status"] for entry in before["members"].values()] == ["enabled"] * LAGS
    assert descriptors("teamsyncd") < 20 and descriptors("teammgrd") < LAGS

    stopped = switch.stop_container()
    start()
    switch.wait_until_reconciled(5)
    pids = switch.teamd_pids()
    for name in names[::8]:
        os.kill(pids[name], signal.SIGKILL)
    sleep(1)
    assert {name for name, pid in switch.teamd_pids().items() if pid != pids[name]} == set(
        names[::8])
    assert switch.orchagent.updates(since=stopped) == [] and switch.tables() == before

    switch.set_warm_flag(enable=False)
    switch.stop()
    assert not any(map(switch.host.ifindex, names))
    wait_for(lambda: switch.tables() == {"lags": {}, "members": {}, "states": {}})
