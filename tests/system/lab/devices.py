# SPDX-License-Identifier: LGPL-2.1-or-later
"""Links that are not veths, for use as members."""

import fcntl
import os
import struct

TUNSETIFF = 0x400454ca
IFF_TUN, IFF_NO_PI = 0x1, 0x1000


class Tun:
    """A tun device, which has no link header and no address. It has carrier while the lab lasts."""

    def __init__(self, lab, host, name):
        self.name = name
        with host.entered():
            fd = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        self._file = lab.closing(open(fd, "r+b", buffering=0))
        fcntl.ioctl(fd, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TUN | IFF_NO_PI))

    def packets(self):
        """Returns the IP packets that were sent on it since the last call."""
        return list(iter(lambda: self._file.read(2048), None))


def add_ifb(host, name):
    """Makes an Ethernet device whose address cannot be changed, and returns that address."""
    host.run("/sbin/modprobe", "ifb", "numifbs=0")
    host.ip(f"link add name {name} type ifb")
    return host.links()[name]["address"]


def add_gre(host, name, number):
    """Makes a tunnel, whose link address is the 4 bytes of its local end and cannot be changed."""
    host.run("/sbin/modprobe", "ip_gre")
    host.ip(f"link add name {name} type gre local 198.51.100.{number} remote 203.0.113.{number}")
