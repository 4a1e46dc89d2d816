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
                env={"LD_LIBRARY_PATH": str(home)}, stdout=subprocess.DEVNULL)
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
