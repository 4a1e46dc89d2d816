# SPDX-License-Identifier: LGPL-2.1-or-later
"""LACPDUs, Marker PDUs and retry-count requests: decoded from captures, and built for injection.

This shares no code with the daemon. Whatever is not laid out in the usual way stays a `Frame`.
"""

import enum
import functools
import struct
from typing import NamedTuple

LACP = 0x8809
RETRY = 0x6300
SLOW_PROTOCOLS = "01:80:c2:00:00:02"

_IDENTITY = struct.Struct("!H6sHHH")


class State(enum.IntFlag):
    ACTIVITY = 0x01
    TIMEOUT = 0x02
    AGGREGATION = 0x04
    SYNC = 0x08
    COLLECTING = 0x10
    DISTRIBUTING = 0x20
    DEFAULTED = 0x40
    EXPIRED = 0x80
    FORWARDING = SYNC | COLLECTING | DISTRIBUTING


def packed_mac(text):
    return bytes.fromhex(text.replace(":", ""))


def _tlv(kind, value):
    return bytes([kind, len(value) + 2]) + value


def ethernet(source, ethertype, payload, length=60):
    header = packed_mac(SLOW_PROTOCOLS) + packed_mac(source) + struct.pack("!H", ethertype)
    return (header + payload).ljust(length, b"\0")


class Peer(NamedTuple):
    """The actor or the partner of a frame. Vary one with _replace()."""

    system_priority: int = 0
    system: str = "00:00:00:00:00:00"
    key: int = 0
    port_priority: int = 0
    port: int = 0
    state: int = 0

    @staticmethod
    @functools.lru_cache(4096)  # A steady LAG repeats its frames.
    def unpack(raw, offset, state=0):
        priority, system, *rest = _IDENTITY.unpack_from(raw, offset)
        return Peer(priority, system.hex(":"), *rest, state)

    def pack(self):
        return _IDENTITY.pack(self.system_priority, packed_mac(self.system), *self[2:5])

    @property
    def identity(self):
        return self._replace(state=0)

    def __str__(self):
        flags = "".join(letter if self.state >> bit & 1 else "-"
                        for bit, letter in enumerate("ATGSCDFE"))
        return f"{self.system} key {self.key} port {self.port} {flags}"


class Frame:
    """A frame as it was seen: `raw` bytes, `time`, and the name of the `port`."""

    def __init__(self, raw, time=0.0, port=""):
        self.raw, self.time, self.port = raw, time, port
        self.source = raw[6:12].hex(":")
        self.ethertype = int.from_bytes(raw[12:14], "big")

    def __str__(self):
        return f"type {self.ethertype:#06x}, {len(self.raw)} bytes: {self.raw[14:30].hex(' ')} ..."

    def __repr__(self):
        return f"<{self.time:.3f} {self.port}: {self}>"


class Lacpdu(Frame):
    """`counts` is (actor's, partner's) in version 0xf1, and otherwise None."""

    def __init__(self, raw, *where):
        super().__init__(raw, *where)
        self.version = raw[15]
        self.actor = Peer.unpack(raw, 18, raw[32])
        self.partner = Peer.unpack(raw, 38, raw[52])
        self.counts = (raw[74], raw[78]) if self.version == 0xf1 else None
        self.in_sync = raw[32] & State.FORWARDING.value == State.FORWARDING.value

    @staticmethod
    def build(actor, partner=Peer(), version=1, counts=None, more_tlvs=b""):
        body = b"".join(_tlv(kind, peer.pack() + bytes([peer.state, 0, 0, 0]))
                        for kind, peer in [(1, actor), (2, partner)]) + _tlv(3, bytes(14))
        if counts:
            version = 0xf1
            body += _tlv(0x80, bytes([counts[0], 0])) + _tlv(0x81, bytes([counts[1], 0]))
        return ethernet(actor.system, LACP, bytes([1, version]) + body + more_tlvs, 124)

    def __str__(self):
        counts = f" counts {self.counts}" if self.counts else ""
        return f"LACP v{self.version:x} {self.actor} > {self.partner}{counts}"


class Marker(Frame):
    def __init__(self, raw, *where):
        super().__init__(raw, *where)
        self.is_response = raw[16] == 2
        port, system, self.transaction = struct.unpack_from("!H6sI", raw, 18)
        self.requester = system.hex(":"), port

    @staticmethod
    def build(system, port, transaction, is_response=False):
        value = struct.pack("!H6sI2x", port, packed_mac(system), transaction)
        return ethernet(system, LACP, b"\2\1" + _tlv(2 if is_response else 1, value), 124)

    def __str__(self):
        return f"Marker {'response' if self.is_response else 'request'} {self.transaction}"


class RetryRequest(Frame):
    def __init__(self, raw, *where):
        super().__init__(raw, *where)
        self.actor = Peer.unpack(raw, 16)
        self.partner = Peer.unpack(raw, 32)
        self.count = int.from_bytes(raw[48:50], "big")

    @staticmethod
    def build(actor, partner, count):
        tlvs = _tlv(1, actor.pack()) + _tlv(2, partner.pack()) + _tlv(3, struct.pack("!H", count))
        return ethernet(actor.system, RETRY, tlvs)

    def __str__(self):
        return f"0x6300 count {self.count} from {self.actor.system} port {self.actor.port}"


def decode(raw, time=0.0, port=""):
    kind = Frame
    if len(raw) >= 124:
        kind = {b"\x88\x09\x01": Lacpdu, b"\x88\x09\x02": Marker}.get(raw[12:15], Frame)
    if raw[12:16] + raw[30:32] + raw[46:48] == b"\x63\0\1\x10\2\x10\3\4" and len(raw) >= 50:
        kind = RetryRequest
    return kind(raw, time, port)


def write_pcap(path, frames, epoch=0.0):
    """Saves frames; `epoch` is added to their times."""
    records = [struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 1)]
    for frame in frames:
        seconds, microseconds = divmod(round((frame.time + epoch) * 1e6), 10**6)
        records += [struct.pack("<IIII", seconds, microseconds, len(frame.raw), len(frame.raw)),
                    frame.raw]
    path.write_bytes(b"".join(records))


def read_pcap(path):
    """Returns the frames of a little-endian pcap file with times in microseconds."""
    data, offset, frames = path.read_bytes(), 24, []
    while offset < len(data):
        seconds, microseconds, length, _ = struct.unpack_from("<IIII", data, offset)
        offset += 16 + length
        frames.append(decode(data[offset - length:offset], seconds + microseconds / 1e6))
    return frames
