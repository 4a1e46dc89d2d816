# SPDX-License-Identifier: LGPL-2.1-or-later
"""Notes the kernel's events on one host, straight from netlink."""

import socket
import struct
from collections import Counter
from typing import NamedTuple

from .netlink import (NETLINK_GENERIC, NLMSG_DONE, TEAM_ATTR_LIST_OPTION, TEAM_ATTR_LIST_PORT,
                      TEAM_ATTR_OPTION_DATA, TEAM_ATTR_OPTION_NAME, TEAM_ATTR_OPTION_PORT_IFINDEX,
                      as_number, attributes, items, messages, team_family)
from .rtnetlink import IFLA_IFNAME, NDA_DST, RTA_OIF, RTM_NEWLINK

SOL_NETLINK, NETLINK_ADD_MEMBERSHIP = 270, 1
RTMGRP_LINK, RTMGRP_NEIGH = 0x1, 0x4
RTM_DELLINK, RTM_DELNEIGH = 17, 29
IFLA_CARRIER, NDA_PROTOCOL = 33, 12
TEAM_ATTR_PORT_IFINDEX = 1


class Event(NamedTuple):
    """One of:

    "link", the device's name, and "carrier", "no carrier" or "deleted";
    "neighbour", its address, and "changed" or "deleted";
    "option", its name, and (the port's ifindex or 0, the value's bytes or None for false);
    "port", its ifindex, and None.
    """

    kind: str
    name: object
    detail: object


class Watcher:
    def __init__(self, host):
        self._events = []
        self._route = host.socket(socket.AF_NETLINK, socket.SOCK_RAW, queue=16 << 20)
        self._route.bind((0, RTMGRP_LINK | RTMGRP_NEIGH))
        self._team = host.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_GENERIC,
                                 queue=16 << 20)
        self._team.setsockopt(SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, team_family(self._team)[1])

    def events(self, kind=None, name=None):
        """Returns the events so far. Only those of one kind are in order among themselves."""
        self._events += [_route_event(*message) for message in messages(self._route)]
        for message_type, body in messages(self._team):
            if message_type != NLMSG_DONE:
                self._events += _team_events(body)
        return [event for event in self._events
                if kind in (None, event.kind) and name in (None, event.name)]

    def clear(self):
        self.events()
        self._events = []


class WriteWatcher:
    """Counts what the kernel announces of routes, next hops, addresses and links."""

    KINDS = {16: "link", 20: "address", 24: "route", 28: "neighbour", 36: "qdisc", 44: "filter",
             104: "nexthop"}
    LINK, NEIGHBOUR, TC, IPV4_ADDRESS, IPV4_ROUTE, IPV6_ADDRESS, IPV6_ROUTE = 1, 3, 4, 5, 7, 9, 11
    MPLS_ROUTE, NEXTHOP = 27, 32

    def __init__(self, host, *more_groups):
        self._socket = host.socket(socket.AF_NETLINK, socket.SOCK_RAW, queue=64 << 20)
        self._socket.bind((0, 0))
        self._cpu_ends = {struct.pack("I", link["ifindex"]) for name, link in host.links().items()
                          if name.startswith("cpu")}
        for group in (self.LINK, self.IPV4_ADDRESS, self.IPV4_ROUTE, self.IPV6_ADDRESS,
                      self.IPV6_ROUTE, self.MPLS_ROUTE, self.NEXTHOP, *more_groups):
            self._socket.setsockopt(SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, group)

    def take(self, host_interfaces=True):
        """Returns {"new route": 2, "del nexthop": 1}, say, for the events since the last call.

        Neighbours that the kernel learns by itself are left out. Without `host_interfaces`, so are
        filters and the chip's ends of host interfaces.
        """
        def counts(kind, body):
            if kind == "neighbour":
                return NDA_PROTOCOL in attributes(body[12:])
            if host_interfaces or kind == "nexthop":
                return True
            index = (attributes(body[12:]).get(RTA_OIF, b"") if kind == "route" else body[4:8])
            if kind == "link" and attributes(body[16:])[IFLA_IFNAME].startswith(b"cpu"):
                self._cpu_ends.add(index)
            return kind not in ("qdisc", "filter") and index not in self._cpu_ends

        events = [("del" if number & 1 else "new", self.KINDS[number & ~1], body)
                  for number, body in messages(self._socket) if number & ~1 in self.KINDS]
        return dict(Counter(f"{verb} {kind}" for verb, kind, body in events if counts(kind, body)))


def _route_event(message_type, body):
    if message_type in (RTM_NEWLINK, RTM_DELLINK):
        link = attributes(body[16:])
        state = "carrier" if as_number(link.get(IFLA_CARRIER, b"")) else "no carrier"
        return Event("link", link[IFLA_IFNAME][:-1].decode(),
                     "deleted" if message_type == RTM_DELLINK else state)
    address = attributes(body[12:]).get(NDA_DST)
    return Event("neighbour", address and socket.inet_ntop(body[0], address),
                 "deleted" if message_type == RTM_DELNEIGH else "changed")


def _team_events(body):
    lists = attributes(body[4:])
    for option in items(lists.get(TEAM_ATTR_LIST_OPTION, b"")):
        yield Event("option", option[TEAM_ATTR_OPTION_NAME][:-1].decode(),
                    (as_number(option.get(TEAM_ATTR_OPTION_PORT_IFINDEX, b"")),
                     option.get(TEAM_ATTR_OPTION_DATA)))
    for port in items(lists.get(TEAM_ATTR_LIST_PORT, b"")):
        yield Event("port", as_number(port[TEAM_ATTR_PORT_IFINDEX]), None)
