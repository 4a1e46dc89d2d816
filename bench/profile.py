# SPDX-License-Identifier: LGPL-2.1-or-later
"""Samples the whole guest with perf during chosen phases, and says where their time went."""

import collections
import contextlib
import json
import shutil
import signal
import subprocess
import time
from pathlib import Path

PERF = "/usr/bin/perf"
SAMPLES_A_SECOND = 199

# A sample counts for the first of these that is on its kernel stack, or else for its program.
LISTENERS, PACKET_SOCKETS = "offering events to listeners", "notifying packet sockets"
CAUSES = {"netlink_broadcast": LISTENERS, "bpf_skb_get_nlattr": LISTENERS,
          "packet_notifier": PACKET_SOCKETS, "kthread": "kernel threads", "do_idle": "idle"}


class Recorder:
    """In the guest. Starting and ending perf makes the clock jump, so one serves every phase."""

    DATA, OUT = "/run/samples", Path("/out")

    def __init__(self):
        self._phases = {}
        self._perf = subprocess.Popen(
            [PERF, "record", "--quiet", "--all-cpus", "-g", "--event=cpu-clock", "--no-buildid",
             "--no-bpf-event", "--synth=task", f"--freq={SAMPLES_A_SECOND}", "--mmap-pages=128M",
             "--clockid=monotonic", f"--output={self.DATA}", "--delay=-1", "--control=fd:0,1"],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self._tell(b"ping\n")

    def _tell(self, command):
        self._perf.stdin.write(command)
        assert self._perf.stdout.read(16).startswith(b"ack")

    @contextlib.contextmanager
    def phase(self, name):
        self._tell(b"enable\n")
        began = time.monotonic()
        yield
        self._phases[name] = began, time.monotonic()
        self._tell(b"disable\n")

    def finish(self):
        """Saves the samples for summary(). Returns how long each phase took, as {NAME_s: ...}."""
        self._perf.send_signal(signal.SIGINT)
        self._perf.wait()
        shutil.copy(self.DATA, self.OUT)
        (self.OUT / "kallsyms").write_bytes(Path("/proc/kallsyms").read_bytes())
        (self.OUT / "phases.json").write_text(json.dumps(self._phases))
        return {f"{name}_s": ended - began for name, (began, ended) in self._phases.items()}


def samples(out, began, ended):
    """On the host: yields the program and the kernel's stack of each sample of one phase."""
    script = subprocess.run([PERF, "script", f"--input={out}/samples", "--fields=comm,ip,sym",
                             f"--kallsyms={out}/kallsyms", f"--time={began:.6f},{ended:.6f}",
                             "--force"], capture_output=True, text=True, check=True).stdout
    for sample in script.strip().split("\n\n"):
        program, *frames = sample.splitlines()
        yield program.strip(), [frame.split()[1] for frame in frames
                                if frame.split()[0].startswith("ffff")]


def summary(out):
    """On the host: returns {phase: {cause: seconds}} for what a Recorder has saved."""
    phases = {}
    for name, span in json.loads((out / "phases.json").read_text()).items():
        counts = collections.Counter(
            next((cause for function, cause in CAUSES.items() if function in stack), program)
            for program, stack in samples(out, *span))
        phases[name] = {cause: round(count / SAMPLES_A_SECOND, 2)
                        for cause, count in counts.most_common()}
    return phases
