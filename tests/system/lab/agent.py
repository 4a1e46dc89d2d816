# SPDX-License-Identifier: LGPL-2.1-or-later
"""A router whose routes switchagent keeps, between a near host and a far one."""

import json
import os
import signal
import socket

from .clock import sleep
from .flows import RoutedTraffic
from .paths import program
from .watcher import WriteWatcher

UPLINKS = 4, 8, 12


def allow_routing(host):
    """Turns on IPv6 without duplicate address detection, forwarding and labels."""
    for name, value in (("ipv6/conf/default/disable_ipv6", 0), ("ipv6/conf/default/accept_dad", 0),
                        ("ipv6/conf/all/forwarding", 1), ("ipv4/ip_forward", 1),
                        ("ipv4/fib_multipath_hash_policy", 1), ("mpls/platform_labels", 1000)):
        host.sysctl(name, value)


def paths(version=4, ports=UPLINKS):
    return " ".join(f"nexthop via {f'10.0.{port}.2' if version == 4 else f'fc00:{port}::2'} "
                    f"dev Ethernet{port}" for port in ports)


def table(count, ports=UPLINKS):
    """So many ECMP routes of each family to the far host."""
    return [line for i in range(count)
            for line in (f"100.{i >> 8}.{i & 255}.0/24 {paths(4, ports)}",
                         f"fd00:{i:x}::/64 {paths(6, ports)}")]


class Agent:
    """switchagent and switchctl on one host. `chip` is the namespace that it programs."""

    def __init__(self, lab, host):
        self.lab, self.host, self.chip = lab, host, host
        self.directory = lab.directory / "agent"
        self.socket = lab.directory / "agent.sock"
        self.config = lab.directory / "agent.json"
        self.saved = self.directory / "routes.db"
        self.process = None
        self.directory.mkdir(exist_ok=True)
        self.config.write_text("{}")

    def spawn(self, *options):
        self.process = self.host.spawn(program("switchagent"), "-d", self.directory, "-s",
                                       self.socket, "-f", self.config, "-l", "syslog", *options)

    def start(self, *options):
        self.spawn(*options)
        self.ctl("wait")

    def stop(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        assert self.process.wait(10) == (-how if how == signal.SIGKILL else 0)

    def restart(self, how=signal.SIGKILL):
        self.stop(how)
        self.start()

    def reload(self, config):
        self.config.write_text(config if isinstance(config, str) else json.dumps(config))
        self.process.send_signal(signal.SIGHUP)
        sleep(0.5)

    def ctl(self, *words, **options):
        return self.host.run(program("switchctl"), "-s", self.socket, *words, **options)

    def ask(self, *words, **options):
        return json.loads(self.ctl("--json", *words, **options).stdout)

    def sync(self, client, lines, *options, check=True):
        return self.ask("sync", client, "-", *options, input="\n".join(lines), check=check)

    def show(self, *words):
        return [(route["client"], route["destination"], route["state"], route.get("reason"))
                for route in self.ask("show", *words)["routes"]]

    def connect(self):
        connection = self.lab.closing(socket.socket(socket.AF_UNIX))
        connection.connect(os.fspath(self.socket))
        return connection

    def log(self):
        return self.lab.syslog.text("switchagent")

    def routes(self, *selector):
        """The kernel's routes of ours, as {destination: (protocol, devices or the type)}."""
        routes = [route for family in ("-4", "-6") for route in json.loads(self.chip.run(
            "/sbin/ip", "-j", "-N", family, "route", "show", *selector).stdout)]
        return {route["dst"]: (int(route["protocol"]), "discard" if "type" in route else sorted(
            hop["dev"] for hop in route.get("nexthops", [route])))
            for route in routes if route.get("metric") == 512 and "protocol" in route}

    def nexthops(self):
        return json.loads(self.chip.run("/sbin/ip", "-j", "nexthop").stdout)


class Router(Agent):
    """Ethernet0 leads to `near`. The uplinks lead to `far`, which has 100/8 and fd00::/16."""

    def __init__(self, lab):
        self.near, self.far = lab.host("near"), lab.host("far")
        super().__init__(lab, lab.host("router"))
        self.build()

    def build(self):
        for host in self.host, self.near, self.far:
            allow_routing(host)
        for port in 0, *UPLINKS:
            other, name = self.far if port else self.near, f"Ethernet{port}"
            self.host.ip(f"link add {name} type veth peer name {name} netns {other.name}")
            for number, host in (1, self.host), (2, other):
                host.ip("link set lo up", f"link set {name} up",
                        f"address add 10.0.{port}.{number}/24 dev {name}",
                        f"address add fc00:{port}::{number}/64 dev {name}")
        self.near.ip("route replace default via 10.0.0.1", "route replace ::/0 via fc00::1")
        self.far.ip("route replace local 100.0.0.0/8 dev lo",
                    "route replace local fd00::/16 dev lo")
        sleep(2)

    def reboot_kernel(self):
        """Gives the router a new namespace with the same ports."""
        self.host.ip(*(f"link del Ethernet{port}" for port in (0, *UPLINKS)))
        self.host = self.chip = self.lab.host()
        self.build()

    def traffic(self, count=20):
        """To the first routes of table(). It has been seen to arrive."""
        traffic = RoutedTraffic(self.lab, [
            (self.near, self.far, [f"100.0.{i}.1" for i in range(count)]),
            (self.near, self.far, [f"fd00:{i:x}::1" for i in range(count)])], rate=500)
        assert traffic.lost() == 0
        return traffic

    def watch(self):
        return WriteWatcher(self.host)
