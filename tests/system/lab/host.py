# SPDX-License-Identifier: LGPL-2.1-or-later
"""Network namespaces, entered by system call, since each process start is costly in the guest."""

import contextlib
import ctypes
import json
import os
import socket
import subprocess
from pathlib import Path

from .netlink import SO_RCVBUFFORCE
from .rtnetlink import Rtnetlink

CLONE_NEWNET = 0x40000000
MS_BIND = 0x1000
MNT_DETACH = 2

libc = ctypes.CDLL(None, use_errno=True)


def checked(result):
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


@contextlib.contextmanager
def _returning_home():
    home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
    try:
        yield
    finally:
        checked(libc.setns(home, CLONE_NEWNET))
        os.close(home)


class Host:
    """A fresh network namespace, known to `ip netns` by `name`. IPv6 is off, to keep it quiet.

    With fresh=False it is the guest's first namespace, where systemd starts its services.
    """

    def __init__(self, name, env, fresh=True):
        self.name = name
        self.env = env
        self.path = Path("/run/netns", name)
        self.path.parent.mkdir(exist_ok=True)
        self.path.touch()
        with _returning_home():
            if fresh:
                checked(libc.unshare(CLONE_NEWNET))
            checked(libc.mount(b"/proc/thread-self/ns/net", bytes(self.path), None, MS_BIND, None))
        self.descriptor = os.open(self.path, os.O_RDONLY)
        self._sockets = []
        self.kernel = Rtnetlink(self.socket(socket.AF_NETLINK, socket.SOCK_RAW))
        self.sysctl("ipv6/conf/default/disable_ipv6", 1)

    def close(self):
        if self.descriptor is None:
            return
        for sock in self._sockets:
            sock.close()
        os.close(self.descriptor)
        self.descriptor = None
        checked(libc.umount2(bytes(self.path), MNT_DETACH))
        self.path.unlink()

    @contextlib.contextmanager
    def entered(self):
        """Sockets and processes made inside this block belong to the namespace."""
        with _returning_home():
            checked(libc.setns(self.descriptor, CLONE_NEWNET))
            yield

    def spawn(self, *argv, env=None, **options):
        """Starts a process, which the lab kills if it is still there when the test ends."""
        with self.entered():
            return subprocess.Popen([str(word) for word in argv], text=True,
                                    env={**self.env, **(env or {})}, **options)

    def run(self, *argv, check=True, input=None, **options):
        """Runs a command to its end, and returns its CompletedProcess."""
        process = self.spawn(*argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                             stderr=subprocess.PIPE, **options)
        stdout, stderr = process.communicate(input)
        if check and process.returncode:
            raise AssertionError(f"{' '.join(process.args)}: exit status {process.returncode}\n"
                                 f"{input or ''}{stdout}{stderr}")
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def ip(self, *commands):
        """Runs any number of `ip` commands in one process."""
        return self.run("/sbin/ip", "-batch", "-", input="\n".join(commands) + "\n").stdout

    def tc(self, *commands):
        return self.run("/sbin/tc", "-batch", "-", input="\n".join(commands) + "\n",
                        env={"TC_LIB_DIR": "/run"}).stdout  # Seeks no plugins on the host.

    def links(self):
        """Returns what `ip -details link` says of each device, by name."""
        listing = self.run("/sbin/ip", "-json", "-details", "link").stdout
        return {link["ifname"]: link for link in json.loads(listing)}

    def ifindex(self, name):
        """Returns the index of a device, or None if there is none of that name."""
        return self.kernel.index(name)

    def socket(self, *arguments, queue=0):
        """Opens a socket that lasts as long as the host, and holds `queue` bytes unread."""
        with self.entered():
            sock = socket.socket(*arguments)
        if queue:
            sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, queue)
        self._sockets.append(sock)
        return sock

    def sysctl(self, name, value):
        with self.entered():
            Path("/proc/sys/net", name).write_text(str(value))

    def proc_net(self, name):
        with self.entered():
            return Path("/proc/thread-self/net", name).read_text()
