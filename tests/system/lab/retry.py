# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tools for the retry count: bad requests, SONiC's scripts, and a model of its teamd."""

import select
import socket

from .clock import now
from .frames import LACP, Lacpdu, Peer, RetryRequest, State, decode


def partner_counts(end):
    """Returns the set of the counts that the members of a teamd hold for their partners."""
    return {port["runner"]["partner_retry_count"] for port in end.state("ports").values()}


def malformed_requests(actor, partner):
    """Yields (the reason to refuse it, frame). Unless the count is the fault, it is a large one."""
    good = RetryRequest.build(actor, partner, 20)
    header, tlvs = good[:14], [good[14:30], good[30:46], good[46:50]]

    def of(*parts):
        return b"".join([header, *parts, bytes(2)]).ljust(60, b"\0")

    for count in 0, 1, 2:
        yield "count_too_low", RetryRequest.build(actor, partner, count)
    for index, tlv in enumerate(tlvs):
        others = tlvs[:index] + tlvs[index + 1:]
        yield "missing_tlv", of(*others)
        yield "repeated_tlv", of(*tlvs, tlv)
        for length in 0, len(tlv) - 2, len(tlv) - 1, len(tlv) + 1, 255:
            yield "bad_length", of(*others, bytes([tlv[0], length]) + tlv[2:])
    yield "bad_length", of(*tlvs, b"\x7f\x01")
    yield "bad_length", of(*tlvs, b"\x00\x02")
    yield "truncated", of(*tlvs, b"\x7f\xff")
    for size in range(14, 60):
        yield "truncated", good[:size]


def speak_for(end):
    """Returns a function that sends a LACPDU on each member from outside the end's teamd.

    As in SONiC's scripts, it is built from the state dump. With `counts` it is of version 0xf1.
    """
    dump = end.state("ports")

    def send(counts=None):
        for port in end.ports:
            runner = dump[port.name]["runner"]
            port.peer.inject(Lacpdu.build(Peer(**runner["actor_lacpdu_info"]),
                                          Peer(**runner["partner_lacpdu_info"]), counts=counts))
    return send


class SonicModel:
    """One slow-rate member that follows the 0xf1 rules of SONiC's teamd, faults included.

    It echoes each change of version at once and without limit. It is always in sync, and acts only
    during run(), so frames that are sent between two runs cross on the wire.
    """

    PERIOD, GUARD = 30, 60

    def __init__(self, end):
        self.port, = end.ports
        self.actor = Peer(65535, end.mac, 0, 255, 101,
                          State.ACTIVITY | State.AGGREGATION | State.FORWARDING)
        self.partner = Peer()
        self.count = self.partner_count = 3
        self.version = 1
        self._guard_ends = self._due = 0
        end.host.ip(f"link set {self.port.name} up")
        self._socket = end.host.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self._socket.bind((self.port.name, LACP))

    def set_count(self, count):
        self.count, self.version = count, 0xf1
        self.send()

    def send(self):
        counts = self.count, self.partner_count
        in_f1 = self.version == 0xf1 and counts != (3, 3)
        self._socket.send(Lacpdu.build(self.actor, self.partner, counts=counts if in_f1 else None))

    def run(self, seconds):
        end = now() + seconds
        while now() < end:
            if now() >= self._due:
                self._due = now() + self.PERIOD
                self.send()
            if select.select([self._socket], [], [], max(0, min(end, self._due) - now()))[0]:
                self._receive(decode(self._socket.recv(2048)))

    def _receive(self, pdu):
        reply = pdu.version != self.version or pdu.partner != self.actor
        self.version, self.partner = pdu.version, pdu.actor
        if pdu.counts:
            self.partner_count = pdu.counts[0]
            reply |= pdu.counts[1] != self.count
            if self.partner_count != 3:
                self._guard_ends = now() + self.GUARD
        elif now() >= self._guard_ends:
            self.partner_count = 3
        if reply:
            self.send()
