# SPDX-License-Identifier: LGPL-2.1-or-later
"""Netlink messages, and the questions to the team driver that are too frequent for teamnl."""

import re
import socket
import struct

SO_RCVBUFFORCE = 33
NETLINK_GENERIC = 16
NLM_F_REQUEST = 1
GENL_ID_CTRL, CTRL_CMD_GETFAMILY = 16, 3
CTRL_ATTR_FAMILY_ID, CTRL_ATTR_FAMILY_NAME = 1, 2
CTRL_ATTR_MCAST_GROUPS, CTRL_ATTR_MCAST_GRP_ID = 7, 2
TEAM_CMD_OPTIONS_GET = 2
TEAM_ATTR_TEAM_IFINDEX, TEAM_ATTR_LIST_OPTION, TEAM_ATTR_LIST_PORT = 1, 2, 3
TEAM_ATTR_OPTION_NAME, TEAM_ATTR_OPTION_DATA, TEAM_ATTR_OPTION_PORT_IFINDEX = 1, 4, 6
NLMSG_ERROR, NLMSG_DONE = 2, 3


def _records(data, header):
    """Splits netlink messages or attributes, which both start with a length and a type."""
    offset = 0
    while offset < len(data):
        length, kind = struct.unpack_from(header, data, offset)
        yield kind & 0x3fff, data[offset + struct.calcsize(header):offset + length]
        offset += (length + 3) & ~3


def attributes(data):
    return dict(_records(data, "HH"))


def items(data):
    return [attributes(item) for _, item in _records(data, "HH")]


def messages(sock):
    """Yields the type and the body of each message that is waiting."""
    while True:
        try:
            yield from _records(sock.recv(1 << 16, socket.MSG_DONTWAIT), "IH10x")
        except BlockingIOError:
            return


def as_number(data):
    return int.from_bytes(data, "little")


def attribute(kind, value):
    """value: bytes, or a number of 32 bits."""
    value = struct.pack("I", value) if isinstance(value, int) else value
    return struct.pack("HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)


def message(kind, body, flags=0):
    return struct.pack("IHH8x", 16 + len(body), kind, NLM_F_REQUEST | flags) + body


def family_of(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def packed(address):
    return socket.inet_pton(family_of(address), address)


def _ask(sock, family, command, argument):
    """Returns the attributes of each part of a generic netlink reply, as bytes."""
    sock.send(message(family, struct.pack("BBxx", command, 1) + argument))
    reply = list(messages(sock))
    assert reply and all(kind != NLMSG_ERROR for kind, _ in reply), f"refused: {reply}"
    return [body[4:] for kind, body in reply if kind != NLMSG_DONE]


def team_family(sock):
    """Returns the number of the team driver's family, and that of its group for events."""
    reply, = map(attributes, _ask(sock, GENL_ID_CTRL, CTRL_CMD_GETFAMILY,
                                  attribute(CTRL_ATTR_FAMILY_NAME, b"team\0")))
    group, = items(reply[CTRL_ATTR_MCAST_GROUPS])
    return as_number(reply[CTRL_ATTR_FAMILY_ID]), as_number(group[CTRL_ATTR_MCAST_GRP_ID])


def enabled_ports(host, team):
    """Returns the names of the ports that a team device has enabled."""
    name = attribute(TEAM_ATTR_OPTION_NAME, b"enabled\0")
    with host.entered(), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_GENERIC) as sock:
        sock.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20)
        names = dict(socket.if_nameindex())
        reply = b"".join(_ask(sock, team_family(sock)[0], TEAM_CMD_OPTIONS_GET,
                              attribute(TEAM_ATTR_TEAM_IFINDEX, host.ifindex(team))))
    # There are over 500 other options. An option's first attribute is its name.
    starts = [found.start() - 4 for found in re.finditer(re.escape(name), reply)]
    options = [attributes(reply[at + 4:at + as_number(reply[at:at + 2])]) for at in starts]
    return sorted(names[as_number(option[TEAM_ATTR_OPTION_PORT_IFINDEX])] for option in options
                  if TEAM_ATTR_OPTION_DATA in option)
