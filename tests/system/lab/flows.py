# SPDX-License-Identifier: LGPL-2.1-or-later
"""The traffic generator, and one-way traffic through a router."""

import socket
import subprocess

from .clock import sleep
from .netlink import family_of
from .paths import FLOWS

FULL_RATE = 1000  # Packets a second, each way.
IDLE_RATE = 10


class Flows:
    """Each direction is a list of descriptors: the receiver's, and then each flow's sender's."""

    def __init__(self, host, directions, rate):
        self._process = host.spawn(
            FLOWS, *(",".join(map(str, fds)) for fds in directions),
            pass_fds=sum(directions, []), stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.set_rate(rate)

    def set_rate(self, rate):
        self._rate = rate
        print(rate, file=self._process.stdin, flush=True)
        self._totals = [int(word) for word in self._process.stdout.readline().split()]
        assert self._totals, "the traffic generator has ended"

    def idle(self, seconds, margin=0.25):
        """Waits at a low rate, but for a `margin` at the full rate at either end of the wait."""
        rate = self._rate
        if seconds > 2 * margin:
            sleep(margin)
            self.set_rate(IDLE_RATE)
            sleep(seconds - 2 * margin)
            self.set_rate(rate)
            seconds = margin
        sleep(seconds)


class RoutedTraffic(Flows):
    """`streams` are (source host, target host, addresses of one family that the target has)."""

    def __init__(self, lab, streams, rate=FULL_RATE):
        self._counted = 0, 0
        super().__init__(streams[0][0], [_open(lab, *stream) for stream in streams], rate)

    def take(self):
        """Returns how many packets were sent and lost since the last call."""
        sleep(0.1)
        self.set_rate(self._rate)
        before, self._counted = self._counted, (sum(self._totals[0::3]), sum(self._totals[1::3]))
        sent, lost = (now - then for now, then in zip(self._counted, before))
        assert sent > 0, "no traffic was sent"
        return sent, lost

    def lost(self):
        return self.take()[1]


def _open(lab, source, target, addresses):
    family = family_of(addresses[0])
    port = next(lab.udp_port_ranges)
    sockets = [target.socket(family, socket.SOCK_DGRAM, queue=8 << 20)]
    sockets[0].bind(("", port))
    for address in addresses:
        sockets.append(source.socket(family, socket.SOCK_DGRAM))
        sockets[-1].connect((address, port))
    return [sock.fileno() for sock in sockets]
