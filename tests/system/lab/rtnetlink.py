# SPDX-License-Identifier: LGPL-2.1-or-later
"""The `ip` and `tc` commands that nearly every test needs, as netlink requests.

Starting those programs would take an eighth of the time of all tests.
"""

import errno
import os
import socket
import struct
from typing import NamedTuple

from .frames import packed_mac
from .netlink import (NLMSG_ERROR, as_number, attribute, attributes, family_of, message, messages,
                      packed)

RTM_NEWLINK, RTM_GETLINK, RTM_NEWADDR, RTM_NEWROUTE, RTM_NEWNEIGH = 16, 18, 20, 24, 28
RTM_NEWQDISC, RTM_NEWTFILTER, RTM_DELTFILTER = 36, 44, 45
NLM_F_ACK, CREATE, REPLACE = 0x4, 0x600, 0x500
IFF_UP, IFF_LOWER_UP = 0x1, 0x10000
IFLA_IFNAME, IFLA_MTU, IFLA_MASTER, IFLA_LINKINFO, IFLA_NET_NS_FD = 3, 4, 10, 18, 28
IFLA_CARRIER_CHANGES = 35
IFLA_INFO_KIND, IFLA_INFO_DATA, IFLA_INFO_SLAVE_DATA, VETH_INFO_PEER = 1, 2, 5, 1
IFA_ADDRESS, IFA_LOCAL, IFA_F_NODAD = 1, 2, 0x2
RTA_DST, RTA_OIF, RT_TABLE_MAIN, RTPROT_BOOT, RT_SCOPE_LINK, RTN_UNICAST = 1, 4, 254, 3, 253, 1
NDA_DST, NDA_LLADDR, NUD_PERMANENT = 1, 2, 0x80
TC_H_CLSACT, CLSACT_HANDLE, CLSACT_INGRESS = 0xfffffff1, 0xffff0000, 0xfffffff2
TCA_KIND, TCA_OPTIONS, TCA_MATCHALL_ACT, TCA_ACT_KIND, TCA_ACT_OPTIONS = 1, 2, 2, 1, 2
TCA_MIRRED_PARMS, TCA_EGRESS_REDIR, TC_ACT_STOLEN = 2, 1, 4
ETH_P_ALL = 3


class Link(NamedTuple):
    has_carrier: bool
    carrier_changes: int
    master: int  # An index, or 0.
    as_member: dict  # What its master's driver says of it, by attribute.


def _text(kind, text):
    return attribute(kind, os.fsencode(text) + b"\0")


def _link(name, flags=0, change=0):
    return struct.pack("8xII", flags, change) + _text(IFLA_IFNAME, name)


class Rtnetlink:
    """Asks through `sock`, in its namespace. A refusal raises OSError."""

    def __init__(self, sock):
        self._socket = sock

    def index(self, name):
        """Returns None if there is no such device."""
        try:
            return as_number(self._ask(RTM_GETLINK, 0, _link(name))[4:8])
        except OSError as error:
            if error.errno not in (errno.ENODEV, errno.ERANGE):  # The latter for a long name.
                raise
            return None

    def link(self, name):
        body = self._ask(RTM_GETLINK, 0, _link(name))
        found = attributes(body[16:])
        kinds = attributes(found.get(IFLA_LINKINFO, b""))
        return Link(bool(as_number(body[8:12]) & IFF_LOWER_UP),
                    as_number(found[IFLA_CARRIER_CHANGES]), as_number(found.get(IFLA_MASTER, b"")),
                    attributes(kinds.get(IFLA_INFO_SLAVE_DATA, b"")))

    def add_veth(self, name, mtu, peer, peer_namespace):
        """ip link add NAME up mtu MTU type veth peer name PEER netns (a descriptor)"""
        other = attribute(VETH_INFO_PEER, _link(peer) + attribute(IFLA_NET_NS_FD, peer_namespace))
        kind = _text(IFLA_INFO_KIND, "veth") + attribute(IFLA_INFO_DATA, other)
        self._ask(RTM_NEWLINK, CREATE, _link(name, IFF_UP, IFF_UP) + attribute(IFLA_MTU, mtu)
                  + attribute(IFLA_LINKINFO, kind))

    def set_up(self, name, up=True):
        self._ask(RTM_NEWLINK, 0, _link(name, IFF_UP * up, IFF_UP))

    def set_address(self, index, address):
        """ip address replace ADDRESS dev INDEX nodad"""
        family, raw = family_of(address), packed(address)
        flags = IFA_F_NODAD * (family == socket.AF_INET6)
        self._ask(RTM_NEWADDR, REPLACE, struct.pack("BBBxI", family, 8 * len(raw), flags, index)
                  + attribute(IFA_LOCAL, raw) + attribute(IFA_ADDRESS, raw))

    def set_route(self, index, address, length):
        """ip route replace ADDRESS/LENGTH dev INDEX"""
        family, raw = family_of(address), packed(address)
        scope = RT_SCOPE_LINK * (family == socket.AF_INET)
        header = struct.pack("BB2xBBBB4x", family, length, RT_TABLE_MAIN, RTPROT_BOOT, scope,
                             RTN_UNICAST)
        self._ask(RTM_NEWROUTE, REPLACE,
                  header + attribute(RTA_DST, raw) + attribute(RTA_OIF, index))

    def set_neighbour(self, index, address, mac):
        """ip neighbour replace ADDRESS dev INDEX lladdr MAC"""
        family, raw = family_of(address), packed(address)
        self._ask(RTM_NEWNEIGH, REPLACE, struct.pack("B3xIH2x", family, index, NUD_PERMANENT)
                  + attribute(NDA_DST, raw) + attribute(NDA_LLADDR, packed_mac(mac)))

    def add_clsact(self, name):
        self._ask(RTM_NEWQDISC, CREATE, struct.pack("4xIII4x", self.index(name), CLSACT_HANDLE,
                                                    TC_H_CLSACT) + _text(TCA_KIND, "clsact"))

    def add_redirect(self, name, preference, target):
        """tc filter add dev NAME ingress matchall action mirred egress redirect dev TARGET"""
        parameters = struct.pack("8xi8xiI", TC_ACT_STOLEN, TCA_EGRESS_REDIR, self.index(target))
        action = (_text(TCA_ACT_KIND, "mirred")
                  + attribute(TCA_ACT_OPTIONS, attribute(TCA_MIRRED_PARMS, parameters)))
        self._ask(RTM_NEWTFILTER, CREATE, self._filter(name, preference, socket.htons(ETH_P_ALL))
                  + _text(TCA_KIND, "matchall")
                  + attribute(TCA_OPTIONS, attribute(TCA_MATCHALL_ACT, attribute(1, action))))

    def delete_filter(self, name, preference):
        self._ask(RTM_DELTFILTER, 0, self._filter(name, preference))

    def _filter(self, name, preference, protocol=0):
        return struct.pack("4xI4xIHH", self.index(name), CLSACT_INGRESS, protocol, preference)

    def _ask(self, kind, flags, body):
        """Returns the body of the one reply, which for a change is its acknowledgement."""
        self._socket.send(message(kind, body, flags | NLM_F_ACK * (kind != RTM_GETLINK)))
        reply_kind, reply = next(messages(self._socket))
        if reply_kind == NLMSG_ERROR and (error := -struct.unpack_from("i", reply)[0]):
            raise OSError(error, f"{os.strerror(error)}, for request {kind} with {body}")
        return reply
