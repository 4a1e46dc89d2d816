# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tests of the installed product. tests/host/test_install.py runs them, with systemd as init."""

import os
import re
import shutil
import signal
from pathlib import Path

import pytest

from lab import Lab, wait_for
from lab.syslog import PATH as SYSLOG

CLONE = Path("/root/teamd-warm")  # Has the README and the packages, and nothing else.


class Machine:
    """The guest as its administrator sees it."""

    def __init__(self, lab):
        self.lab = lab
        self.host = lab.host("machine", fresh=False)

    def sh(self, script, check=True):
        """Types commands into a shell, and returns their output."""
        return self.host.run("/bin/bash", "-ec", script, check=check, cwd=CLONE).stdout.strip()

    def commands(self, page, heading):
        """Returns the blocks of commands in a section of a Markdown file."""
        section = re.split(rf"^#+ {heading}\n", page.read_text(), flags=re.M)[1]
        return re.findall(r"^```sh\n(.*?)^```", section.split("\n##")[0], re.M | re.S)

    def show(self, unit, name):
        return self.sh(f"systemctl show --value --property={name} {unit}")

    def pid(self, unit):
        return int(self.show(unit, "MainPID"))

    def crash(self, unit):
        """Kills a unit's daemon, and waits until the next one has said that it is ready."""
        pid = self.pid(unit)
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: self.pid(unit) not in (0, pid)
                 and self.show(unit, "ActiveState") == "active", what=f"{unit} to be restarted")

    def override(self, unit, setting):
        """Adds a setting to a service, as `systemctl edit` would, until the test ends."""
        drop_ins = Path(f"/run/systemd/system/{unit}.service.d")
        drop_ins.mkdir()
        self.lab.callback(shutil.rmtree, drop_ins)
        (drop_ins / "override.conf").write_text(f"[Service]\n{setting}\n")
        self.sh("systemctl daemon-reload")

    def capabilities(self, unit):
        status = Path(f"/proc/{self.pid(unit)}/status").read_text()
        return int(status.partition("CapEff:")[2].split()[0], 16)


@pytest.fixture(scope="session")
def booted():
    wait_for(Path(SYSLOG).exists, 60, "systemd to open the journal")
    wait_for(lambda: os.system("systemctl --quiet is-active multi-user.target") == 0, 60)
    os.unlink(SYSLOG)  # For the lab. The units reach the journal through their own /dev.


@pytest.fixture
def lab(booted):
    with Lab() as fresh:
        yield fresh


@pytest.fixture
def machine(lab):
    machine = Machine(lab)
    yield machine
    machine.sh("systemctl stop 'team*' '*syncd.service' 'switchagent*' 'redis*' 'frr*' "
               "'*networkd*'; rm -f /etc/systemd/system/multi-user.target.wants/*")
    for name in machine.host.links().keys() - {"lo"}:
        machine.host.ip(f"link delete {name}")
    print(machine.sh("journalctl --quiet --output=short-monotonic --cursor-file=/run/cursor"))
