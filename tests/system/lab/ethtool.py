# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a NIC's driver would decide: its speed, and who computes checksums."""

import ctypes
import fcntl
import socket
import struct

SIOCETHTOOL = 0x8946
ETHTOOL_SSET, ETHTOOL_STXCSUM = 0x02, 0x17
DUPLEX_FULL = 1
TUNSETIFF = 0x400454ca
IFF_TAP = 0x0002


def fill_in_checksums(port):
    """Makes frames reach a member with whole checksums, which a veth otherwise leaves undone."""
    _ethtool(port.wire.host, port.plug, struct.pack("II", ETHTOOL_STXCSUM, 0))


def set_speed(end, port, megabits):
    """Gives a port a speed, before it is enslaved. A veth's is fixed, so a tap takes its place."""
    veth = f"{port.plug}-end"
    port.host.ip(f"link set {port.name} name {veth} address {end.mac} up")
    with port.host.entered():
        tap = end.lab.closing(open("/dev/net/tun", "rb"))  # It has carrier while this is open.
    fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", port.name.encode(), IFF_TAP))
    _ethtool(port.host, port.name,
             struct.pack("I8xHB13xH14x", ETHTOOL_SSET, megabits & 0xffff, DUPLEX_FULL,
                         megabits >> 16))
    redirect = "matchall action mirred"
    port.host.tc(f"qdisc add dev {veth} clsact", f"qdisc add dev {port.name} clsact",
                 f"filter add dev {veth} ingress {redirect} ingress redirect dev {port.name}",
                 f"filter add dev {port.name} egress {redirect} egress redirect dev {veth}")


def _ethtool(host, device, command):
    buffer = ctypes.create_string_buffer(command)
    fcntl.ioctl(host.socket(socket.AF_INET, socket.SOCK_DGRAM), SIOCETHTOOL,
                struct.pack("16sP16x", device.encode(), ctypes.addressof(buffer)))
