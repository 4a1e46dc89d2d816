# SPDX-License-Identifier: LGPL-2.1-or-later
"""Debian's FRR in a namespace."""

import functools
import json
import shutil
import socket
import subprocess
from pathlib import Path

from .clock import wait_for
from .paths import ROOT

DAEMONS = "zebra", "staticd", "bgpd"


@functools.cache
def _installed():
    """Copies it to the guest's memory, since a page fetched from the host jolts the clock."""
    home, unpacked = Path("/run/frr-programs"), ROOT / "build/frr/usr/lib"
    shutil.copytree(unpacked / "x86_64-linux-gnu/frr", home, dirs_exist_ok=True)
    for name in DAEMONS:
        shutil.copy(unpacked / "frr" / name, home)
    with open("/etc/group", "a") as groups:  # It refuses a user who is not in this group.
        groups.write("frrvty:x:900:root\n")
    return home


def bgp(number, peers, networks=(), is_transit=True):
    """The configuration of a bgpd in AS 65000 + `number`, with graceful restart.

    Only the switch, number 0, opens connections: if both ends did, they would collide, and FRR may
    then drop a session that is already up, with the routes that graceful restart had kept.
    """
    def family(name, is_ipv6):
        return [f"address-family {name} unicast",
                *(f"neighbor {peer} activate" for peer in peers if (":" in peer) == is_ipv6),
                *(f"neighbor {peer} prefix-list own out" for peer in peers if networks),
                *(f"network {prefix}" for prefix in networks if (":" in prefix) == is_ipv6),
                "exit-address-family"]

    return "\n".join([
        *(f"{'ipv6' if ':' in prefix else 'ip'} prefix-list own permit {prefix}"
          for prefix in networks if not is_transit),
        *["ip prefix-list own permit any", "ipv6 prefix-list own permit any"] * is_transit,
        f"router bgp {65000 + number}", f"bgp router-id 1.1.1.{number + 1}",
        "no bgp ebgp-requires-policy", "no bgp network import-check", "no bgp default ipv4-unicast",
        "bgp graceful-restart", "bgp graceful-restart preserve-fw-state",
        "bgp graceful-restart select-defer-time 45", "bgp bestpath as-path multipath-relax",
        *(f"neighbor {peer} {setting}" for peer in peers
          for setting in ("remote-as external", "passive" if number else "timers connect 2")),
        *family("ipv4", False), *family("ipv6", True), ""])


class Frr:
    """`configs` has the text of each daemon's configuration, and may change between starts."""

    def __init__(self, lab, host, directory=None, module=None, **configs):
        self.host, self.module, self.configs = host, module, configs
        self.directory = directory or lab.directory / f"frr-{host.name}"
        self.directory.mkdir()
        self.processes = {}

    def start(self, *names, options=()):
        home = _installed()
        for name in names or [name for name in DAEMONS if name in self.configs]:
            config, vty = self.directory / f"{name}.conf", self.directory / f"{name}.vty"
            config.write_text(self.configs[name])
            vty.unlink(missing_ok=True)
            module = ["-M", home / f"modules/{self.module}.so"] * (name == "zebra" and
                                                                   bool(self.module))
            self.processes[name] = self.host.spawn(
                home / name, "-u", "root", "-g", "root", "-f", config, "-P", 0, "--log", "syslog",
                "-i", self.directory / f"{name}.pid", "-z", self.directory / "zserv.api",
                "--vty_socket", self.directory, *module, *options,
                env={"LD_LIBRARY_PATH": str(home)}, stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL)
            wait_for(vty.exists, 60, f"{name} to start")

    def kill(self, *names):
        """As SONiC's warm stop does: zebra first."""
        for name in names or list(self.processes):
            process = self.processes.pop(name)
            process.kill()
            process.wait()

    def ask(self, name, *commands):
        """Returns the answer to the last command."""
        with socket.socket(socket.AF_UNIX) as vty:
            vty.connect(str(self.directory / f"{name}.vty"))
            for command in "enable", *commands:
                vty.sendall(command.encode() + b"\0")
                answer = b""
                while answer[-4:-1] != b"\0\0\0":
                    answer += vty.recv(1 << 16)
                assert answer[-1] == 0, f"{command}: {answer[:-4].decode()}"
        return answer[:-4].decode()

    def configure(self, name, *commands):
        self.ask(name, "configure terminal", *commands, "end")

    def show(self, name, what):
        return json.loads(self.ask(name, f"show {what} json"))
