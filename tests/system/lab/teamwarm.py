# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs teamwarm on a host, finds its stand-in, and puts scripts in the place of system tools."""

import contextlib
import fcntl
import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

from .paths import RUN_DIRECTORY, program

REBOOT_NOTE = Path("/var/lib/teamd/teamwarm-reboot.json")


class Teamwarm:
    def __init__(self, lab, host):
        self.host = host
        self.tools = lab.directory / "tools"  # All of its PATH, so it finds no real kexec.
        self.tools.mkdir(exist_ok=True)
        self._env = {"PATH": str(self.tools)}
        self._calls = lab.directory / "calls"
        self._calls.touch()
        lab.callback(REBOOT_NOTE.unlink, missing_ok=True)

    def __call__(self, *arguments, status=0, input=None):
        """Checks the exit status, and returns all that was printed."""
        process = self.spawn(*arguments)
        output, _ = process.communicate(input)
        assert process.returncode == status, output
        return output

    def spawn(self, *arguments):
        return self.host.spawn(program("teamwarm"), *arguments, env=self._env,
                               stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                               stderr=subprocess.STDOUT)

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status))

    def fake(self, name, script=""):
        """Provides a tool that notes its arguments and then runs a shell script."""
        path = self.tools / name
        path.write_text(f'#!/bin/sh\necho "{name} $*" >>{self._calls}\n{script}\n')
        path.chmod(0o755)

    def calls(self):
        return self._calls.read_text().splitlines()


def stand_ins():
    """Returns the pids of the live stand-ins."""
    found = []
    for pid in Path("/proc/1/task/1/children").read_text().split():
        with contextlib.suppress(OSError):
            if "(lacp-stand-in) Z" not in (stat := Path("/proc", pid, "stat").read_text()):
                found += [int(pid)] * ("(lacp-stand-in)" in stat)
    return found


def hang_on_stop(end):
    """Freezes a teamd when teamwarm writes its note, which is after the survey and before the
    signal: the kernel sends SIGSTOP for the directory's next new file."""
    directory = os.open(RUN_DIRECTORY, os.O_RDONLY)
    end.lab.callback(os.close, directory)
    (RUN_DIRECTORY / "teamwarm-command.lock").touch()
    fcntl.fcntl(directory, fcntl.F_SETSIG, signal.SIGSTOP)
    fcntl.fcntl(directory, fcntl.F_SETOWN, end.pid)
    fcntl.fcntl(directory, fcntl.F_NOTIFY, fcntl.DN_CREATE)


def install(source, target):
    """Replaces a program as a package manager does, even while it runs."""
    target.parent.mkdir(exist_ok=True)
    shutil.copy(source, target.with_suffix(".new"))
    target.with_suffix(".new").rename(target)
    return target
