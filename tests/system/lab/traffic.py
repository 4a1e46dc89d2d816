# SPDX-License-Identifier: LGPL-2.1-or-later
"""Numbered UDP packets in many flows, both ways between the ends of a LAG."""

import itertools
import socket
from typing import NamedTuple

from .clock import sleep
from .flows import FULL_RATE, Flows
from .nics import LONGEST_DELAY_SECONDS

IP_TRANSPARENT = {4: (socket.IPPROTO_IP, 19), 6: (socket.IPPROTO_IPV6, 75)}


class Report(NamedTuple):
    """Totals of both directions. `lost_by` and `spread` are indexed by the sending end."""

    sent: int
    lost: int
    duplicated: int
    lost_by: dict
    spread: dict  # Of {member name: packets}.


class Traffic(Flows):
    """Runs at the full rate from the moment it is made.

    There is a flow each way for each pair of `addresses` source addresses and `ports` source
    ports. Packets are costly in the guest: use idle() for long waits, and stop when done.
    """

    def __init__(self, one, other, addresses=8, ports=8, version=4, rate=FULL_RATE):
        self.ends = one, other
        self._version, self._base = version, next(one.lab.udp_port_ranges)
        one.route_to(other, version)
        other.route_to(one, version)
        sources = list(itertools.product(range(1, addresses + 1), range(ports)))
        directions = [self._open(one, other, sources), self._open(other, one, sources)]
        self._start = [0] * 6, self._data_packets()
        super().__init__(one.host, directions, rate)

    def report(self):
        """Returns the figures since the traffic began, or since reset()."""
        self.set_rate(self._rate)
        totals, packets = self._start
        counts = [now - before for now, before in zip(self._totals, totals)]
        spread = {end: {name: count - packets[end].get(name, 0) for name, count in ports.items()}
                  for end, ports in self._data_packets().items()}
        return Report(sum(counts[0::3]), sum(counts[1::3]), sum(counts[2::3]),
                      dict(zip(self.ends, counts[1::3])), spread)

    def reset(self):
        self.set_rate(self._rate)
        self._start = self._totals, self._data_packets()

    def stop(self, after=0.25):
        """Carries on for `after` seconds, then stops and reports."""
        sleep(after)
        self.set_rate(0)
        if self.ends[0].lab.wire.nics:
            sleep(LONGEST_DELAY_SECONDS)
        report = self.report()
        self._process.communicate()
        assert report.sent > 0, "no traffic was sent"
        return report

    def _data_packets(self):
        return {end: end.lab.wire.data_packets(end.ports) for end in self.ends}

    def _open(self, source, target, flows):
        """Returns the descriptors of the receiver and then of each flow's sender."""
        family = socket.AF_INET if self._version == 4 else socket.AF_INET6
        destination = target.address(self._version), self._base + 511
        sockets = [target.host.socket(family, socket.SOCK_DGRAM, queue=8 << 20)]
        sockets[0].bind(destination)
        with source.host.entered():
            for address, port in flows:
                sender = socket.socket(family, socket.SOCK_DGRAM)
                sender.setsockopt(*IP_TRANSPARENT[self._version], 1)
                sender.bind((source.address(self._version, address), self._base + port))
                sender.connect(destination)
                sockets.append(sender)
        return [source.lab.closing(sock).fileno() for sock in sockets]
