# SPDX-License-Identifier: LGPL-2.1-or-later
"""Builds a scenario's network, judges it from the wire, and clears it away."""

import contextlib
import os
import shutil
import signal
import tempfile
import time
from pathlib import Path

from . import frames
from .clock import now, sleep, wait_for
from .end import Bond, End
from .host import Host
from .ovs import Ovs
from .paths import RUN_DIRECTORY, STOCK_TEAMD
from .processes import Processes
from .syslog import Syslog
from .teamd import Teamd
from .traffic import Traffic
from .watcher import Watcher
from .wire import Wire


class Lab(contextlib.ExitStack):
    """Everything made through a lab, and every process started meanwhile, ends with it."""

    def __init__(self):
        if "TEAMD_WARM_GUEST" not in os.environ:
            raise RuntimeError("the lab runs only in the guest: use ./run system")
        super().__init__()
        self.ends = []
        self.udp_port_ranges = iter(range(10240, 1 << 16, 512))
        self.directory = Path(tempfile.mkdtemp(prefix="lab"))
        self.callback(shutil.rmtree, self.directory, ignore_errors=True)
        self.callback(shutil.rmtree, RUN_DIRECTORY, ignore_errors=True)
        reports = f"log_path={self.directory}/sanitizer"
        self.env = {**os.environ, "ASAN_OPTIONS": reports, "UBSAN_OPTIONS": reports}
        self._hosts = []
        self.processes = Processes()
        self.syslog = self.closing(Syslog())
        self.wire = Wire(self.host("wire"))
        self.closing(self.wire.nics)

    def __exit__(self, *details):
        self.processes.close()
        return super().__exit__(*details)

    def closing(self, thing):
        self.callback(thing.close)
        return thing

    def host(self, name=None, fresh=True):
        self._hosts.append(self.closing(Host(name or f"host{len(self._hosts)}", self.env, fresh)))
        return self._hosts[-1]

    def end(self, kind=None, **options):
        """Makes an end, not started: "ours", "stock", "bond", "ovs", or None for members alone."""
        if kind == "stock":
            return Teamd(self, binary=STOCK_TEAMD, **options)
        return {"ours": Teamd, "bond": Bond, "ovs": Ovs, None: End}[kind](self, **options)

    def connect(self, one, other):
        """Lays a cable between each pair of members, in order."""
        self.wire.connect(zip(one.ports, other.ports))

    def pair(self, partner="bond", members=2, fast=False, partner_options=None, kind="ours",
             **options):
        """Returns our teamd and a partner, cabled but not started. `options` go to our end."""
        ours = self.end(kind, members=members, fast=fast, **options)
        theirs = self.end(partner, **{"members": len(ours.ports),
                                      **({"fast": fast} if partner else {}),
                                      **(partner_options or {})})
        self.connect(ours, theirs)
        return ours, theirs

    def lag(self, *arguments, **options):
        """Returns a pair() that has been started and has formed a LAG."""
        ours, theirs = self.pair(*arguments, **options)
        theirs.start()
        ours.start()
        self.wait_until_formed(ours, theirs)
        return ours, theirs

    def sonic_lag(self, *arguments, key=11, **options):
        """Returns a lag() whose members, and their key, were given at run time as in SONiC."""
        ours, theirs = self.pair(*arguments, config={"ports": None}, **options)
        theirs.start()
        ours.start("-r")
        for port in ours.ports:
            ours.add_as_sonic_does(port, key)
        self.wait_until_formed(ours, theirs)
        return ours, theirs

    def wait_until_formed(self, one, other, ports=None, timeout=15, since=0.0):
        """Waits until both ends say on the wire that they forward, and their kernels do.

        ports: those members of `one` that should, if not all. since: ignores earlier LACPDUs.
        A new bond takes 8 s to choose its aggregator.
        """
        ports = ports or [port for port in one.ports if port.peer in other.ports]
        wanted = {one: ports, other: [port.peer for port in ports]}

        def in_sync(port):
            last = port.last_sent()
            return last and last.in_sync and last.time >= since

        def forwards(end):
            names = end.forwarding()
            return names is None or all(port.name in names for port in wanted[end])

        wait_for(lambda: all(map(in_sync, wanted[one] + wanted[other]))
                 and forwards(one) and forwards(other), timeout, f"{one} and {other} to form a LAG")
        sleep(1.1)  # The kernel may hold back the news of a carrier for a second.

    def out_of_sync(self, since):
        """Returns the LACPDUs of any end that lack sync, collecting or distributing."""
        return [frame for frame in self.wire.timeline() if frame.time >= since
                and isinstance(frame, frames.Lacpdu) and not frame.in_sync]

    def traffic(self, one, other, **options):
        return Traffic(one, other, **options)

    def watch(self, host):
        return Watcher(host)

    def step_wall_clock(self, seconds):
        self.wire.drain()
        _step_clock(seconds)
        self.callback(_step_clock, -seconds)

    def faults(self):
        """Returns what no scenario expects: sanitizer reports, and daemons that crashed."""
        found = [path.read_text() for path in self.directory.glob("sanitizer.*")]
        for end in self.ends:
            status = self.processes.status(getattr(end, "started_pid", None))
            if status not in (None, 0, -signal.SIGKILL):
                found.append(f"the teamd of {end} ended by itself, with status {status}")
        return found

    def history(self):
        """Returns the daemons' logs and the frames on the wire as one list of lines, by time."""
        entries = [(frame.time, frame.port, frame) for frame in self.wire.timeline()]
        entries = sorted(entries + self.syslog.entries(), key=lambda entry: entry[0])
        return [f"{moment:9.3f} {source:<20} {text}" for moment, source, text in entries]

    def save_pcap(self, path):
        frames.write_pcap(path, self.wire.timeline(), epoch=time.time() - now())


def _step_clock(seconds):
    time.clock_settime(time.CLOCK_REALTIME, time.time() + seconds)
