# SPDX-License-Identifier: LGPL-2.1-or-later
"""The cables: a namespace that holds the far end of every member and forwards with tc mirred.

So each member has a carrier of its own, as behind a switch's PHY: deleting or downing one does
not take its partner's link down. LACP and retry-count frames are captured on every member.
"""

import ctypes
import itertools
import socket
import struct
import time

from . import frames
from .frames import LACP, RETRY, Lacpdu
from .nics import Nics
from .rtnetlink import ETH_P_ALL

SO_ATTACH_FILTER = 26
SO_TIMESTAMPNS = 35
DROP_RULES, FORWARD_RULE = range(1, 100), 100  # tc preferences.


class Port:
    """A member device `name` on `host`, and its `plug` in the wire namespace.

    They are a veth pair, or on a machine with NICs two of those. `driver` chooses the member's.
    """

    def __init__(self, wire, host, name, plug, driver=None):
        self.wire, self.host, self.name, self.plug, self.driver = wire, host, name, plug, driver
        self.peer = None
        self._sent, self._received = [], []
        self._rules = []
        self._forwarding = False

    def __repr__(self):
        return f"{self.host.name}/{self.name}"

    @property
    def ifindex(self):
        return self.host.ifindex(self.name)

    def sent(self, kind=Lacpdu, since=0.0):
        """Returns the frames that this member sent, whether or not the wire passed them on."""
        return self._select(self._sent, kind, since)

    def received(self, kind=Lacpdu, since=0.0):
        """Returns the frames that the wire brought to this member from its partner."""
        return self._select(self._received, kind, since)

    def last_sent(self):
        """Returns this member's latest LACPDU, or None."""
        self.wire.drain()
        return next((frame for frame in reversed(self._sent) if isinstance(frame, Lacpdu)), None)

    def inject(self, *raw_frames):
        """Makes frames arrive on this member, as if from its partner."""
        for raw in raw_frames:
            self.wire.capture.sendto(raw, (self.plug, int.from_bytes(raw[12:14], "big")))

    def cut(self):
        """Pulls the cable: both ends lose carrier."""
        self.wire.set_links(self._both(), up=False)

    def mend(self):
        self.wire.set_links(self._both(), up=True)

    def drop(self, ethertype=None, match="u32 0 0"):
        """Drops what this member sends: all of it, or one ethertype, or a tc-u32 match.

        Dropped frames still show in sent(), so chosen ones can be passed on by peer.inject().
        """
        self._rules.append(DROP_RULES[len(self._rules)])
        self.wire.host.tc(f"filter add dev {self.plug} ingress pref {self._rules[-1]} "
                          f"protocol {ethertype or 'all'} u32 match {match} action drop")

    def pass_all(self):
        """Undoes drop()."""
        for rule in self._rules:
            self.wire.host.kernel.delete_filter(self.plug, rule)
        self._rules = []

    def silence(self):
        """Drops everything in both directions, while both ends keep carrier."""
        for port in self._both():
            port.drop()

    def unsilence(self):
        for port in self._both():
            port.pass_all()

    def plug_into(self, other):
        """Moves the cable to another port, with no loss of carrier unless it is cut meanwhile."""
        self.wire.connect([(self, other)])

    def delete(self):
        """Deletes the member device, as a reboot does. The partner keeps carrier."""
        self.wire.drain()
        if self.wire.nics:
            self.wire.nics.delete(self)
        else:
            self.host.ip(f"link del {self.name}")
        self._rules, self._forwarding = [], False

    def recreate(self):
        """Makes a deleted member anew: down, with another ifindex, and on the same cable."""
        self.wire.create([self])
        if self.peer:
            self.plug_into(self.peer)

    def _both(self):
        return [self, self.peer] if self.peer else [self]

    def _select(self, captured, kind, since):
        self.wire.drain()
        return [frame for frame in captured if frame.time >= since and isinstance(frame, kind)]


class Wire:
    def __init__(self, host):
        self.host = host
        self.nics = Nics()
        self.ports = {}  # By plug.
        self.capture = host.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL),
                                   queue=64 << 20)
        self.capture.setblocking(False)
        self.capture.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        _accept_only(self.capture, LACP, RETRY)
        self._numbers = itertools.count()

    def add_ports(self, host, names, driver=None):
        """Makes member devices on `host`. They are down, and not yet connected."""
        ports = [Port(self, host, name, f"plug{next(self._numbers)}", driver) for name in names]
        self.ports.update((port.plug, port) for port in ports)
        self.create(ports)
        return ports

    def create(self, ports):
        for port in ports:
            if self.nics:
                self.nics.create(port)
            else:
                self.host.kernel.add_veth(port.plug, 9216, port.name, port.host.descriptor)
            self.host.kernel.add_clsact(port.plug)

    def set_links(self, ports, up):
        for port in ports:
            self.host.kernel.set_up(port.plug, up)
        for port in ports if self.nics else []:
            self.nics.set_link(port, up)
        time.sleep(0.002)  # The kernel reports a change of carrier from a work queue.

    def connect(self, pairs):
        """Joins each pair of ports. Their former peers keep carrier and hear nothing more."""
        for pair in pairs:
            for port in {*pair, *(port.peer for port in pair if port.peer)}:
                if port._forwarding:
                    self.host.kernel.delete_filter(port.plug, FORWARD_RULE)
                port.peer, port._forwarding = None, False
            for port, peer in pair, pair[::-1]:
                port.peer, port._forwarding = peer, True
                self.host.kernel.add_redirect(port.plug, FORWARD_RULE, peer.plug)

    def drain(self):
        """Files what was captured so far. Must be called before the wall clock is stepped."""
        epoch = time.time() - time.monotonic()
        while True:
            try:
                raw, control, _, (plug, _, direction, *_) = self.capture.recvmsg(2048, 64)
            except BlockingIOError:
                return
            if port := self.ports.get(plug):
                seconds, nanoseconds = struct.unpack("qq", control[0][2])
                frame = frames.decode(raw, seconds + nanoseconds / 1e9 - epoch, repr(port))
                outgoing = direction == socket.PACKET_OUTGOING
                (port._received if outgoing else port._sent).append(frame)

    def timeline(self):
        """Returns every frame that any member sent, oldest first."""
        return in_order(port.sent(frames.Frame) for port in self.ports.values())

    def data_packets(self, ports):
        """Returns how many packets each port has sent, captured frames aside."""
        rows = (line.replace(":", " ").split() for line in self.host.proc_net("dev").splitlines())
        totals = {row[0]: row[2] for row in rows}
        self.drain()
        return {port.name: int(totals.get(port.plug, 0)) - len(port._sent) for port in ports}


def in_order(frame_lists):
    return sorted(itertools.chain(*frame_lists), key=lambda frame: frame.time)


def _accept_only(sock, first_type, second_type):
    load_halfword, jump_if_equal, finish = 0x28, 0x15, 0x06
    program = [(load_halfword, 0, 0, 12), (jump_if_equal, 1, 0, first_type),
               (jump_if_equal, 0, 1, second_type), (finish, 0, 0, 2048), (finish, 0, 0, 0)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in program))
    sock.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER,
                    struct.pack("HP", len(program), ctypes.addressof(code)))
