# SPDX-License-Identifier: LGPL-2.1-or-later
"""neighsyncd on a switch, with real hosts behind its interfaces."""

import json
import socket
from typing import NamedTuple

from .clock import now, sleep, wait_for
from .paths import program
from .rtnetlink import ETH_P_ALL
from .switch import Switch

TABLE = "NEIGH_TABLE"


class Station(NamedTuple):
    """A host: one macvlan device, with an address of each family."""

    device: str
    mac: str
    ipv4: str
    ipv6: str


def enable_ipv6(host):
    host.sysctl("ipv6/conf/default/disable_ipv6", 0)
    host.sysctl("ipv6/conf/default/accept_dad", 0)
    host.sysctl("ipv6/conf/default/router_solicitations", 0)


class Segment:
    """An interface of the switch, and the hosts behind it. They are in a namespace of their own."""

    def __init__(self, switch, name, count, far=None):
        """far: the namespace and device that `name` leads to, if it exists already."""
        self.switch, self.name = switch, name
        switch.segments.append(self)
        self.number = number = len(switch.segments)
        self.far, self.trunk = far or (switch.lab.host(), "trunk")
        self.addresses = f"10.{number}.0.1/16", f"fc00:{number}::1/64"
        self.stations = [Station(f"host{i}", f"02:aa:00:{number:02x}:{i >> 8:02x}:{i & 255:02x}",
                                 f"10.{number}.{1 + i // 200}.{1 + i % 200}",
                                 f"fc00:{number}::1:{i + 1:x}") for i in range(count)]
        enable_ipv6(self.far)
        self.far.sysctl("ipv4/conf/all/arp_ignore", 1)
        if not far:
            switch.host.ip(f"link add {name} address {switch.mac} up type veth "
                           f"peer name trunk netns {self.far.name}")
        switch.host.sysctl(f"ipv6/conf/{name}/accept_dad", 0)
        switch.host.sysctl(f"ipv6/conf/{name}/disable_ipv6", 0)
        self.far.ip(f"link set {self.trunk} up", *(
            command for device, mac, ipv4, ipv6 in self.stations for command in (
                f"link add link {self.trunk} name {device} address {mac} up type macvlan",
                f"address add {ipv4}/32 dev {device}", f"address add {ipv6}/64 dev {device}")),
            *([f"route add 10.{number}.0.0/16 dev host0"] if count else []))
        self.add_addresses()

    def add_addresses(self):
        self.switch.host.ip(*(f"address replace {address} dev {self.name}"
                              for address in self.addresses))

    def entries(self, *stations):
        """What the table has for these hosts, or for all."""
        return {f"{self.name}:{address}": {"neigh": station.mac, "family": family}
                for station in stations or self.stations
                for address, family in ((station.ipv4, "IPv4"), (station.ipv6, "IPv6"))}

    def learn(self):
        """Has the switch's kernel resolve every host."""
        self.switch.host.ip(*(f"neighbour replace {address} dev {self.name} use"
                              for station in self.stations for address in station[2:]))

    def kill(self, station):
        self.far.ip(f"link del {station.device}")
        self.stations.remove(station)

    def change_mac(self, station, mac):
        self.far.ip(f"link set {station.device} address {mac}")
        self.stations[self.stations.index(station)] = changed = station._replace(mac=mac)
        return changed

    def capture(self):
        """Returns a function that lists the frames that the hosts have been sent since."""
        tap = self.far.socket(socket.AF_PACKET, socket.SOCK_RAW, queue=16 << 20)
        tap.bind((self.trunk, ETH_P_ALL))
        tap.setblocking(False)
        frames = []

        def received():
            try:
                while True:
                    frame, (_, _, direction, *_) = tap.recvfrom(2048)
                    if direction != socket.PACKET_OUTGOING:
                        frames.append(frame)
            except BlockingIOError:
                return frames

        return received


class NeighbourSwitch(Switch):
    def __init__(self, lab):
        super().__init__(lab)
        self.commands["neighsyncd"] = [program("neighsyncd")]
        self.segments = []

    def segment(self, name="Ethernet0", count=2, far=None):
        return Segment(self, name, count, far)

    def expected(self):
        return {key: entry for segment in self.segments for key, entry in segment.entries().items()}

    def neighbours(self):
        return self.appl.table(TABLE)

    def wait_for_neighbours(self, entries=None, timeout=5):
        entries = self.expected() if entries is None else entries
        try:
            wait_for(lambda: self.neighbours() == entries, timeout)
        except AssertionError:
            assert self.neighbours() == entries

    def start_and_learn(self):
        self.start("neighsyncd")
        sleep(1.1)
        for segment in self.segments:
            segment.learn()
        self.wait_for_neighbours()

    def kernel_neighbours(self):
        """Returns {key: (MAC or None, state)}, without multicast and link-local addresses."""
        listing = json.loads(self.host.run("/sbin/ip", "-json", "neighbour").stdout)
        return {f"{entry['dev']}:{entry['dst']}": (entry.get("lladdr"), entry["state"][0])
                for entry in listing if not entry["dst"].startswith("fe80")}

    def go_down(self, flag="system"):
        """Stops the daemon for a warm start, and has the kernel forget all neighbours."""
        self.set_warm_flag(flag)
        self.kill("neighsyncd")
        self.state.call("HDEL", "WARM_RESTART_TABLE|neighsyncd", "state")
        self.state.delete("NEIGH_RESTORE_TABLE|Flags")
        self.host.ip("neighbour flush all nud all")

    def changes(self, since):
        """Returns (key, fields) for each update that the consumer has had, sorted."""
        updates = sorted(self.orchagent.updates(since, TABLE), key=lambda update: update.key)
        return [(update.key, update.fields) for update in updates]

    def restart_state(self):
        return self.state.get("WARM_RESTART_TABLE|neighsyncd").get("state")

    def is_flagged(self):
        return self.state.get("NEIGH_RESTORE_TABLE|Flags") == {"restored": "true"}

    def come_up(self, timeout=10):
        """Starts the daemon, and waits until it has reconciled. Returns its changes."""
        began = self.start("neighsyncd")
        self.wait_until_reconciled(timeout)
        assert now() - began < timeout and self.is_flagged()
        return self.changes(began)
