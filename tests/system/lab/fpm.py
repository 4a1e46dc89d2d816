# SPDX-License-Identifier: LGPL-2.1-or-later
"""FPM's frames, built and read, and a switch whose fpmsyncd is fed with them."""

import json
import socket
import struct
from typing import NamedTuple

from .clock import now, sleep, wait_for
from .frames import packed_mac
from .netlink import attribute, attributes, family_of, message, packed
from .paths import program
from .redis import Database
from .switch import Switch

NEW_ROUTE, DEL_ROUTE, NEW_NEIGHBOUR, NEW_NEXTHOP, DEL_NEXTHOP = 24, 25, 28, 104, 105
UNICAST, BLACKHOLE, UNREACHABLE, LOCAL = 1, 6, 7, 2
BGP, STATIC, KERNEL = 186, 196, 2
AF_BRIDGE, AF_MPLS = 7, 28
RESPONSES = "APPL_DB_ROUTE_TABLE_RESPONSE_CHANNEL"


def frame(*messages):
    body = b"".join(messages)
    return struct.pack("!BBH", 1, 1, 4 + len(body)) + body


def label_stack(labels):
    return b"".join(struct.pack("!I", label << 12) for label in labels)


class Path(NamedTuple):
    """encapsulation: (type, its attributes)."""

    gateway: str
    ifindex: int
    weight: int = 1
    labels: tuple = ()
    encapsulation: tuple = ()
    onlink: bool = False

    def attributes(self, family):
        found = b""
        if self.gateway and family_of(self.gateway) == family:
            found += attribute(5, packed(self.gateway))
        elif self.gateway:
            found += attribute(18, struct.pack("H", family_of(self.gateway)) + packed(self.gateway))
        if self.labels and family == AF_MPLS:
            return found + attribute(19, label_stack(self.labels))
        return found + self.encapsulated(21, 22)

    def encapsulated(self, type_attribute, content_attribute):
        kind, content = ((1, attribute(1, label_stack(self.labels))) if self.labels
                         else self.encapsulation or (0, b""))
        return (attribute(type_attribute, struct.pack("H", kind))
                + attribute(content_attribute, content) if kind else b"")


def route(destination, *paths, kind=NEW_ROUTE, table=254, protocol=BGP, form=UNICAST, nexthop=0,
          more=b""):
    """destination: a prefix, or a label."""
    if isinstance(destination, int):
        family, length, address = AF_MPLS, 20, label_stack([destination])
    else:
        text, length = destination.split("/")
        family, length, address = family_of(text), int(length), packed(text)
    flags = 4 * (len(paths) == 1 and paths[0].onlink)
    body = (struct.pack("8BI", family, length, 0, 0, table if table < 256 else 0, protocol, 0, form,
                        flags) + attribute(1, address))
    body += attribute(15, table) if table >= 256 else b""
    body += attribute(30, nexthop) if nexthop else b""
    if len(paths) == 1:
        body += paths[0].attributes(family) + attribute(4, paths[0].ifindex)
    elif paths:
        body += attribute(9, b"".join(
            struct.pack("HBBI", 8 + len(own), 4 * path.onlink, path.weight - 1, path.ifindex) + own
            for path in paths for own in [path.attributes(family)]))
    return message(kind, body + more)


def withdrawal(destination, **options):
    return route(destination, kind=DEL_ROUTE, **options)


def nexthop(number, content=None, kind=NEW_NEXTHOP):
    """content: a Path, {member: weight} for a group, or "blackhole"."""
    body = bytes(8) + attribute(1, number)
    if isinstance(content, Path):
        body += attribute(5, content.ifindex) + content.encapsulated(7, 8)
        body += attribute(6, packed(content.gateway)) if content.gateway else b""
    elif content == "blackhole":
        body += attribute(4, b"")
    elif content:
        body += attribute(2, b"".join(struct.pack("IB3x", member, weight - 1)
                                      for member, weight in content.items()))
    return message(kind, body)


def router_mac(vtep, mac, ifindex):
    return message(NEW_NEIGHBOUR, struct.pack("B3xIHBB", AF_BRIDGE, ifindex, 2, 0, 0)
                   + attribute(2, packed_mac(mac)) + attribute(1, packed(vtep)))


class Reply(NamedTuple):
    prefix: str
    table: int
    protocol: int


def _reply(data):
    """Checks a frame against the documented one."""
    _, _, _, length, kind, flags = struct.unpack_from("BBHIHH", data)
    family, bits, _, _, table, protocol, _, _, route_flags = struct.unpack_from("8BI", data, 20)
    assert (data[:2], length, kind, flags & 1) == (b"\1\1", len(data) - 4, NEW_ROUTE, 1)
    assert route_flags & 0x4000
    found = attributes(data[32:])
    return Reply(f"{socket.inet_ntop(family, found[1])}/{bits}",
                 int.from_bytes(found[15], "little") if 15 in found else table, protocol)


class Feed:
    """A connection in zebra's place."""

    def __init__(self, host):
        self.socket = host.socket()
        wait_for(lambda: self.socket.connect_ex(("127.0.0.1", 2620)) == 0)
        self._unread = b""

    def send(self, *messages):
        """Sends each in a frame of its own, and gives the daemon a moment."""
        self.socket.sendall(b"".join(map(frame, messages)))
        sleep(0.2)

    def replies(self):
        """Returns those that have come since the last call."""
        sleep(0.2)
        try:
            while data := self.socket.recv(1 << 20, socket.MSG_DONTWAIT):
                self._unread += data
        except BlockingIOError:
            pass
        found, offset = [], 0
        while (size := int.from_bytes(self._unread[offset + 2:offset + 4], "big")) and (
                offset + size <= len(self._unread)):
            found.append(_reply(self._unread[offset:offset + size]))
            offset += size
        self._unread = self._unread[offset:]
        return found

    def is_closed(self):
        sleep(0.2)
        return self.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1)[0] != 1

    def close(self):
        self.socket.close()
        sleep(0.1)


class RouteSwitch(Switch):
    """`paths` has a Path on each of Ethernet0, 4, 8 and 12."""

    def __init__(self, lab):
        super().__init__(lab)
        self.vty_directory = lab.directory / "frr"
        self.commands["fpmsyncd"] = [program("fpmsyncd"), "-V", self.vty_directory]
        self.appl_state = lab.closing(Database(14, ":", self.redis.path))
        self.host.ip("link set lo up")

    def add_links(self):
        self.host.ip(*(f"link add Ethernet{4 * i} index {100 + i} type dummy" for i in range(4)))
        return [Path(f"10.0.{i}.2", 100 + i) for i in range(4)]

    def connect(self):
        """Starts the daemon unless it runs, and returns a feed."""
        if "fpmsyncd" not in self.daemons:
            self.start("fpmsyncd")
        return Feed(self.host)

    def routes(self, table="ROUTE_TABLE"):
        return self.appl.table(table)

    def groups(self):
        return self.appl.table("NEXTHOP_GROUP_TABLE")

    def changes(self, since):
        """Returns (table, key, whether it is a set) for each update, in the consumer's order."""
        return [(update.table, update.key, bool(update.fields))
                for update in self.orchagent.updates(since)]

    def restart_state(self):
        return self.state.get("WARM_RESTART_TABLE|bgp").get("state")

    def status(self):
        return json.loads(self.host.run(program("fpmsyncd"), "--json").stdout)

    def wait_until_complete(self, timeout=15):
        """For a cold start, which writes no state. Returns the time."""
        wait_for(lambda: self.log("fpmsyncd", self.last_start).count("reconciled"), timeout)
        return now()

    def start(self, *names):
        self.last_start = super().start(*names)
        return self.last_start

    def respond(self, key, protocol="bgp", error="SWSS_RC_SUCCESS"):
        """Does what orchagent does once a route is in the hardware."""
        if protocol and error == "SWSS_RC_SUCCESS":
            self.appl_state.set(f"ROUTE_TABLE:{key}", protocol=protocol)
        self.appl.call("PUBLISH", RESPONSES, json.dumps(
            [error, key, "err_str", error, *(["protocol", protocol] if protocol else [])]))
