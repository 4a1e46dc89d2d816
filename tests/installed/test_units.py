# SPDX-License-Identifier: LGPL-2.1-or-later
"""The systemd units, as `make install` leaves them under another prefix."""

import json
import os
import subprocess
import uuid
from pathlib import Path

import pytest

from lab import now, sleep, wait_for
from lab.switch import Switch

PREFIX = "/opt/teamd-warm"


@pytest.fixture(scope="module", autouse=True)
def linked(booted):
    subprocess.run(f"systemctl link {PREFIX}/lib/systemd/system/*", shell=True, check=True)
    Path("/etc/teamd").mkdir(exist_ok=True)


@pytest.fixture
def lag(lab, machine, request):
    """A LAG under teamd@, and a partner that times it out in 3 s unless it is to be "slow"."""
    ours, partner = lab.pair("bond", fast=not hasattr(request, "param"), host=machine.host)
    ours.unit, ours.config_file = f"teamd@{ours.name}", Path(f"/etc/teamd/{ours.name}.conf")
    ours.config_file.write_text(json.dumps(ours.config))
    partner.start()
    machine.sh(f"systemctl start {ours.unit}")
    ours.bring_up()
    lab.wait_until_formed(ours, partner)
    return ours, partner


def test_a_restart_is_warm_and_a_stop_is_cold(lab, machine, lag):
    ours, partner = lag
    traffic, formed, pid = lab.traffic(ours, partner), now(), ours.pid

    machine.override(ours.unit, "Environment=OPTIONS=-g")
    machine.sh(f"systemctl restart {ours.unit}")
    assert ours.state("setup.debug_level") == 1
    assert ours.state("setup.pid") != pid  # Which also shows that ready means answering.
    assert os.readlink(f"/proc/{ours.pid}/exe") == f"{PREFIX}/bin/teamd"
    traffic.idle(4)
    assert traffic.stop().lost == 0 and lab.out_of_sync(since=formed) == []

    machine.sh(f"systemctl stop {ours.unit}")
    assert ours.ifindex is None and not any(port.last_sent().in_sync for port in ours.ports)
    assert machine.show(ours.unit, "Result") == "success"
    machine.sh(f"systemctl start {ours.unit}")
    assert ours.state("warm_restart.state") == "cold"


def test_a_restart_into_a_bad_configuration_fails_and_can_be_mended(lab, machine, lag):
    ours, partner = lag
    traffic, good = lab.traffic(ours, partner, rate=100), ours.config_file.read_text()
    check = f"{PREFIX}/bin/teamd --check-config -f {ours.config_file}"

    ours.config_file.write_text("{")
    assert machine.sh(f"{check} || echo refused") == "refused"
    assert machine.sh(f"systemctl restart {ours.unit} || echo refused") == "refused"
    assert machine.show(ours.unit, "ActiveState") == "failed"
    ours.config_file.write_text(good)
    machine.sh(f"{check}; systemctl start {ours.unit}")

    traffic.idle(4)
    assert traffic.stop().lost == 0


def pretend_a_warm_boot(lab, machine, unit):
    """Shows systemd the command line that `teamwarm reboot` makes, and the unit a new boot id."""
    (lab.directory / "cmdline").write_text("SONIC_BOOT_TYPE=warm\n")
    machine.sh(f"busybox mount --bind {lab.directory}/cmdline /proc/cmdline")
    lab.callback(os.system, "busybox umount /proc/cmdline")

    (lab.directory / "id").write_text(f"{uuid.uuid4()}\n")
    machine.override(unit, f"BindReadOnlyPaths={lab.directory}/id:/proc/sys/kernel/random/boot_id")


@pytest.mark.parametrize("lag", ["slow"], indirect=True)
def test_the_next_boot_starts_warm_and_is_finalized(lab, machine, lag):
    """The kernel only seems to be new, since the partner has to outlive it."""
    ours, partner = lag
    formed = now()
    machine.sh(f"systemctl enable {ours.unit}; {PREFIX}/bin/teamwarm stop")
    machine.sh(f"systemctl stop {ours.unit}")  # As the shutdown does.
    for port in ours.ports:
        port.delete()
    machine.sh(f"ip link delete {ours.name}; rm -r /run/teamd")
    pretend_a_warm_boot(lab, machine, ours.unit)
    sleep(10)
    for port in ours.ports:
        port.recreate()

    booted = now()
    machine.sh("systemctl start multi-user.target")
    ours.bring_up()

    wait_for(lambda: machine.show("teamwarm-finalize", "ActiveState") == "active", 10)
    assert ours.state("warm_restart.reason") == (
        "checkpoint of a planned stop, before a reboot; probation")
    lab.wait_until_formed(ours, partner, since=booted)
    assert lab.out_of_sync(since=formed) == []


def test_sonics_daemons_restart_and_crash_unnoticed_and_stop_cold(lab, machine):
    switch = Switch(lab, machine.host)
    os.chown(switch.redis.path, 100, 100)  # As if Redis had a user of its own.
    ours, partner = switch.add_lag("bond", fast=True)
    machine.sh("systemctl start teammgrd")
    switch.wait_until_formed(ours, partner)
    traffic, formed, pid = lab.traffic(ours, partner, rate=100), now(), ours.pid
    tables = switch.tables()

    machine.sh("systemctl reload teammgrd; systemctl restart teammgrd teamsyncd")
    machine.crash("teammgrd")
    machine.crash("teamsyncd")
    traffic.idle(4)
    assert ours.pid == pid and switch.tables() == tables
    assert traffic.stop().lost == 0 and lab.out_of_sync(since=formed) == []

    machine.sh("systemctl start tlm_teamd")
    machine.crash("tlm_teamd")
    wait_for(lambda: switch.tables()["states"][ours.name].get("setup.pid") == str(pid))

    machine.sh("systemctl stop tlm_teamd teammgrd")
    assert ours.ifindex is None
    wait_for(lambda: not switch.lag_entry(ours), what="the LAG to leave APPL_DB")
