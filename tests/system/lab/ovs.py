# SPDX-License-Identifier: LGPL-2.1-or-later
"""An end that Open vSwitch runs, on its user-space data path."""

import functools
import json
import re
import socket
import subprocess

from .clock import wait_for
from .end import End
from .ethtool import fill_in_checksums
from .paths import ROOT

PROGRAMS = {"tool": "usr/bin/ovsdb-tool", "server": "usr/sbin/ovsdb-server",
            "vsctl": "usr/bin/ovs-vsctl", "vswitchd": "usr/lib/openvswitch-switch/ovs-vswitchd"}
SCHEMA = "usr/share/openvswitch/vswitch.ovsschema"


def _file(name):
    return ROOT / "build/openvswitch" / PROGRAMS.get(name, name)


@functools.cache
def _preload():
    """Reads the daemons whole, since a page fetched from the host later would jolt the clock."""
    for name in "server", "vswitchd":
        _file(name).read_bytes()


class Ovs(End):
    """A bridge, whose own port is the end's device, with one balance-tcp bond."""

    def __init__(self, lab, members=2, host=None, name=None, mac=None, fast=False, active=True):
        super().__init__(lab, members, host, name, mac)
        self.fast, self.active = fast, active
        self.directory = lab.directory / f"ovs{self.number}"
        self.directory.mkdir()
        self._env = {f"OVS_{kind}DIR": str(self.directory)
                     for kind in ("RUN", "LOG", "DB", "SYSCONF")}

    def start(self):
        for port in self.ports:
            fill_in_checksums(port)
        self.host.ip(*(f"link set {port.name} up" for port in self.ports))
        self._start_bridge(
            "--", "set", "bridge", self.name, "datapath_type=netdev",
            f"other_config:hwaddr={self.mac}",
            "--", "add-bond", self.name, "bond", *(port.name for port in self.ports),
            "bond_mode=balance-tcp", f"lacp={'active' if self.active else 'passive'}",
            f"other_config:lacp-time={'fast' if self.fast else 'slow'}", flags=["--disable-system"])
        self.bring_up()

    def start_as_bridge_over(self, device):
        """Makes a device a port of the bridge, on the kernel's data path, in place of a bond."""
        self.host.run("/sbin/modprobe", "openvswitch")
        self._start_bridge("--", "add-port", self.name, device)
        wait_for(lambda: self.host.links()[device].get("master") == "ovs-system", 60)

    def _start_bridge(self, *settings, flags=()):
        _preload()
        database, db_socket = self.directory / "conf.db", self.directory / "db.sock"
        self.host.run(_file("tool"), "create", database, _file(SCHEMA), env=self._env)
        self._spawn("server", database, f"--remote=punix:{db_socket}")
        wait_for(db_socket.exists, 60)
        self.host.run(_file("vsctl"), "--no-wait", "init", "--", "add-br", self.name, *settings,
                      env=self._env)
        self._spawn("vswitchd", *flags, f"--unixctl={self.directory}/control")
        wait_for(lambda: self.ifindex, 60, "Open vSwitch to make its bridge")

    def appctl(self, command, *arguments):
        """Returns what ovs-appctl would print."""
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(str(self.directory / "control"))
            client.send(json.dumps({"id": 0, "method": command, "params": arguments}).encode())
            reply = json.loads(client.recv(1 << 20))
        assert not reply["error"], reply["error"]
        return reply["result"]

    def forwarding(self):
        return sorted(re.findall(r"^member (\S+): enabled", self.appctl("bond/show"), re.M))

    def _spawn(self, program, *arguments):
        self.host.spawn(_file(program), "-vsyslog:off", "-vconsole:err", *arguments,
                        env=self._env, stdin=subprocess.DEVNULL)
