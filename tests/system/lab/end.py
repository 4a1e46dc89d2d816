# SPDX-License-Identifier: LGPL-2.1-or-later
"""One end of a LAG, whoever runs it, and the kernel's bonding driver as such an end."""

from .frames import Lacpdu
from .wire import in_order

IFLA_BOND_SLAVE_STATE, BOND_STATE_ACTIVE = 1, b"\0"


class End:
    """Members, and the names and addresses of a LAG device that something else makes.

    End number 1 is PortChannel1, 02:00:00:00:00:01, with Ethernet0, Ethernet4, ...; number 2 is
    PortChannel2, 02:00:00:00:00:02, with Ethernet100, Ethernet104, ...
    """

    def __init__(self, lab, members=2, host=None, name=None, mac=None):
        """members: how many, or their names. host: where, if not in a namespace of its own."""
        lab.ends.append(self)
        self.lab = lab
        self.number = number = len(lab.ends)
        self.host = host or lab.host()
        self.name = name or f"PortChannel{number}"
        self.mac = mac or f"02:00:00:00:{number >> 8:02x}:{number & 255:02x}"
        if isinstance(members, int):
            members = [f"Ethernet{100 * (number - 1) + 4 * i}" for i in range(members)]
        self.ports = lab.wire.add_ports(self.host, members)
        self.routed_device = self.name  # Holds the IP address: may be a bridge above the LAG.
        self._routes = set()

    def __repr__(self):
        return f"{self.host.name}/{self.name}"

    @property
    def ifindex(self):
        return self.host.ifindex(self.name)

    def link(self):
        """Returns what `ip -details link` says of the LAG device."""
        return self.host.links()[self.name]

    def carrier(self):
        return self.host.kernel.link(self.name).has_carrier

    def carrier_changes(self):
        """Returns the kernel's count, which misses no flap, however short."""
        return self.host.kernel.link(self.name).carrier_changes

    def members(self):
        """Returns the names of the devices that are enslaved now."""
        return sorted(name for name, link in self.host.links().items()
                      if link.get("master") == self.name)

    def add_port(self, name, driver=None):
        """Makes one more device that could be a member. It is down and not connected."""
        self.ports += self.lab.wire.add_ports(self.host, [name], driver)
        return self.ports[-1]

    def enslave(self, *ports):
        self.host.ip(*(f"link set {port.name} {step}" for port in ports
                       for step in ("down", f"master {self.name}")))

    def release(self, *ports):
        self.host.ip(*(f"link set {port.name} nomaster" for port in ports))

    def sent(self, kind=Lacpdu, since=0.0):
        """Returns the frames that all members sent, oldest first."""
        return in_order(port.sent(kind, since) for port in self.ports)

    def forwarding(self):
        """Returns the names of the members that the kernel sends on, or None if unknown."""
        return None

    def address(self, version=4, host=1):
        if version == 4:
            return f"10.{self.number >> 8}.{self.number & 255}.{host}"
        return f"fd00:{self.number:x}::{host:x}"

    def route_to(self, other, version=4):
        """Gives this end its address, and a route and a static neighbour for `other`."""
        if (other, version) not in self._routes:
            self._routes.add((other, version))
            self.bring_up()

    def bring_up(self):
        """Sets the device up with its routes: needed again if it was down, or its MAC changed."""
        kernel = self.host.kernel
        kernel.set_up(self.name)
        for other, version in self._routes:
            if version == 6:
                self.host.sysctl(f"ipv6/conf/{self.routed_device}/disable_ipv6", 0)
            index = kernel.index(self.routed_device)
            kernel.set_address(index, self.address(version))
            kernel.set_route(index, other.address(version, 0), 24 if version == 4 else 64)
            kernel.set_neighbour(index, other.address(version), other.mac)


class Bond(End):
    """Kernel bonding in 802.3ad mode. Other keywords are options of `ip link add type bond`."""

    def __init__(self, lab, members=2, host=None, name=None, mac=None, fast=False, active=True,
                 **options):
        super().__init__(lab, members, host, name, mac)
        self.options = {"mode": "802.3ad", "miimon": 100, "xmit_hash_policy": "layer3+4",
                        "lacp_rate": "fast" if fast else "slow",
                        "lacp_active": "on" if active else "off", **options}

    def start(self):
        options = " ".join(f"{key} {value}" for key, value in self.options.items())
        self.host.ip(f"link add {self.name} address {self.mac} up type bond {options}",
                     *(f"link set {port.name} master {self.name}" for port in self.ports))

    def forwarding(self):
        links = {port.name: self.host.kernel.link(port.name) for port in self.ports if port.ifindex}
        index = self.ifindex
        return sorted(name for name, link in links.items() if link.master == index
                      and link.as_member[IFLA_BOND_SLAVE_STATE] == BOND_STATE_ACTIVE)
