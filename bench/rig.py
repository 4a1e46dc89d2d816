# SPDX-License-Identifier: LGPL-2.1-or-later
"""Many two-member LAGs against one cheap partner, and the instruments that read the daemons."""

import contextlib
import fcntl
import json
import os
import re
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

from lab import sleep, wait_for
from lab.paths import ROOT, RUN_DIRECTORY, STOCK_TEAMD, program

PARTNER = ROOT / "build/default/bench/partner"
SIOCSIFFLAGS, IFF_UP = 0x8914, 1
MAC = "02:00:00:00:00:01"


def batches(items, size):
    items = list(items)
    return [items[start:start + size] for start in range(0, len(items), size)]


class Rig:
    """`lags` maps each LAG's name to its members. The far end of member X is "farX"."""

    def __init__(self, lab, count, host=None):
        self.lab = lab
        self.host = host or lab.host()
        self.far = lab.host()
        self.directory = lab.directory / "warmboot"
        self.directory.mkdir(exist_ok=True)
        self.lags = {f"PortChannel{i}": [f"Ethernet{2 * i}", f"Ethernet{2 * i + 1}"]
                     for i in range(count)}
        self.members = sum(self.lags.values(), [])
        for names in batches(self.members, 500):  # ip(8) leaks a descriptor for each "netns".
            self.far.ip(*(f"link add far{name} up type veth peer name {name} netns {self.host.name}"
                          for name in names))
        self.partner = self.far.spawn(PARTNER, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._far_socket = self.far.socket(socket.AF_INET, socket.SOCK_DGRAM)
        for binary in program("teamd"), STOCK_TEAMD:
            self._warm_up(binary)

    def _warm_up(self, binary):
        """A program's first start looks for files on the host, which makes the clock jump."""
        daemon = self.host.spawn(binary, "-t", "warmup", "-l", "syslog", "-c",
                                 '{"runner": {"name": "lacp"}}')
        wait_for((RUN_DIRECTORY / "warmup.sock").exists, 60)
        daemon.terminate()
        wait_for(lambda: daemon.poll() is not None, 60)

    def report(self):
        """Returns what the partner has seen since the last report."""
        print(file=self.partner.stdin, flush=True)
        return json.loads(self.partner.stdout.readline())

    def command(self, binary, lag, *flags, fast=False):
        """As teammgrd's, but for the debug flag."""
        config = {"device": lag, "hwaddr": MAC, "runner": {"active": True, "name": "lacp"}}
        if fast:
            config["runner"]["fast_rate"] = True
        saved = [] if binary == STOCK_TEAMD else ["-L", self.directory]
        return [binary, *flags, "-d", "-t", lag, "-c", json.dumps(config), *saved]

    def run_each(self, commands, env=None):
        """Runs commands one after another. Returns the wall-clock times of start and end."""
        commands = [[str(word) for word in command] for command in commands]
        with self.host.entered():
            began = time.time()
            for command in commands:
                _, status = os.waitpid(os.posix_spawn(command[0], command, env or {}), 0)
                assert status == 0, command
            return began, time.time()

    def form(self, binary, lags, fast=False, env=None, settle=2):
        wanted = self.report()["ports_in_service"] + 2 * len(lags)
        self.run_each((self.command(binary, lag, fast=fast) for lag in lags), env)
        self.host.ip(*(f"link set {member} master {lag}" for lag in lags
                       for member in self.lags[lag]), *(f"link set {lag} up" for lag in lags))
        wait_for(lambda: self.report()["ports_in_service"] == wanted, 60)
        sleep(settle)

    def form_without_daemons(self):
        """A few at a time, since the kernel offers each event to every daemon's sockets.

        The first must not be silent for a partner's timeout before the last are ready.
        """
        for lags in batches(self.lags, 64):
            self.form(program("teamd"), lags, settle=0)
            self.stop(signal.SIGUSR1, lags, settle=0)
        sleep(2)

    def pids(self, lags=None):
        return [int((RUN_DIRECTORY / f"{lag}.pid").read_text()) for lag in lags or self.lags]

    def stop(self, signum, lags=None, settle=1):
        pids = self.pids(lags)
        for pid in pids:
            os.kill(pid, signum)
        for pid in pids:
            self.lab.processes.wait(pid, timeout=120)
        sleep(settle)

    def set_link(self, member, up):
        request = struct.pack("16sH22x", f"far{member}".encode(), IFF_UP * up)
        fcntl.ioctl(self._far_socket, SIOCSIFFLAGS, request)

    @contextlib.contextmanager
    def partner_paused(self):
        self.partner.send_signal(signal.SIGSTOP)
        yield
        self.partner.send_signal(signal.SIGCONT)

    def memory(self, field, lags=None):
        """Returns a field of smaps_rollup in KiB, as the mean over the daemons."""
        texts = [Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in self.pids(lags)]
        return sum(int(re.search(rf"^{field}: +(\d+)", text, re.M)[1])
                   for text in texts) / len(texts)

    def activity(self):
        """Returns the daemons' total time on the processor, in seconds, and their wake-ups."""
        seconds = wakeups = 0
        for pid in self.pids():
            seconds += int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9
            status = Path(f"/proc/{pid}/status").read_text()
            wakeups += int(re.search(r"^voluntary_ctxt_switches:\s+(\d+)", status, re.M)[1])
        return seconds, wakeups


class KernelProbes(contextlib.AbstractContextManager):
    """Notes when kernel functions are called, with no process that could delay them."""

    TRACING = Path("/sys/kernel/tracing")

    def __init__(self, host, *functions):
        if not (self.TRACING / "trace").exists():
            host.run("/bin/busybox", "mount", "-t", "tracefs", "tracefs", self.TRACING)
        (self.TRACING / "kprobe_events").write_text(
            "".join(f"p:bench/{function} {function}\n" for function in functions))
        (self.TRACING / "events/bench/enable").write_text("1")

    def __exit__(self, *_):
        (self.TRACING / "events/bench/enable").write_text("0")

    def first_calls(self):
        """Returns when each function was first called since the last look."""
        calls = re.findall(r" (\d+\.\d+): (\w+): ", (self.TRACING / "trace").read_text())
        (self.TRACING / "trace").write_text("")
        return {function: float(moment) for moment, function in reversed(calls)}
