# SPDX-License-Identifier: LGPL-2.1-or-later
"""Other processes, daemons included: how they were started, how they ended, and their clean-up."""

import contextlib
import os
import select
import signal
import socket
import struct
from pathlib import Path

from .clock import sleep, wait_for
from .host import checked, libc
from .netlink import NLMSG_DONE, SO_RCVBUFFORCE

NETLINK_CONNECTOR = 11
CN_IDX_PROC = CN_VAL_PROC = PROC_CN_MCAST_LISTEN = 1
SYS_PIDFD_GETFD = 438
PROC_EVENT_EXIT = 0x80000000


class Processes:
    """Listens to the kernel's process events. Daemons stay init's, so none lingers as a zombie."""

    def __init__(self):
        self._elders = _children()
        self._statuses = {}
        self._events = socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_CONNECTOR)
        self._events.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 256 << 20)
        self._events.bind((0, CN_IDX_PROC))
        self._events.send(struct.pack("IH10xII8xH2xI", 40, NLMSG_DONE, CN_IDX_PROC, CN_VAL_PROC,
                                      4, PROC_CN_MCAST_LISTEN))

    def close(self):
        self._events.close()
        while strays := _children() - self._elders:
            for pid in strays:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            sleep(0.01)
            for pid in strays:
                _gone(pid)

    def status(self, pid):
        """Returns the exit status of a process, minus its signal, or None if it has not ended."""
        with contextlib.suppress(BlockingIOError):
            while True:
                event = self._events.recv(256, socket.MSG_DONTWAIT)
                kind, ended, status = struct.unpack_from("36xI12xi4xI", event)
                if kind == PROC_EVENT_EXIT:
                    self._statuses[ended] = os.waitstatus_to_exitcode(status)
        return self._statuses.get(pid)

    def wait(self, pid, timeout=10):
        """Waits for a process to disappear, and returns its status()."""
        with contextlib.suppress(ProcessLookupError), open(os.pidfd_open(pid)) as process:
            assert select.select([process], [], [], timeout)[0], f"process {pid} did not end"
        sleep(0.001)
        wait_for(lambda: _gone(pid), timeout, f"process {pid} to be reaped")
        return self.status(pid)


def arguments(pid):
    return Path(f"/proc/{pid}/cmdline").read_text().split("\0")[:-1]


def shrink_netlink_buffers(pid):
    """Makes a handful of events overrun the daemon, where it would take thousands."""
    with open(os.pidfd_open(pid)) as process:
        for link in Path(f"/proc/{pid}/fd").iterdir():
            if os.readlink(link).startswith("socket:"):
                fd = libc.syscall(SYS_PIDFD_GETFD, process.fileno(), int(link.name), 0)
                checked(fd)
                with socket.socket(fileno=fd) as sock:
                    subscribed = sock.family == socket.AF_NETLINK and sock.getsockname()[1]
                    if subscribed:
                        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 0)


def _gone(pid):
    with contextlib.suppress(ChildProcessError):
        os.waitpid(pid, os.WNOHANG)
    return not os.path.exists(f"/proc/{pid}")


def _children():
    """Returns our children and init's."""
    return {int(child) for pid in (1, os.getpid())
            for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()}
