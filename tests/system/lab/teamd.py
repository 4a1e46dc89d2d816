# SPDX-License-Identifier: LGPL-2.1-or-later
"""An end that a teamd runs: ours or Debian's."""

import json
import os
import re
import signal
import socket

from .clock import now, wait_for
from .end import End
from .netlink import enabled_ports
from .paths import RUN_DIRECTORY, STOCK_TEAMD, program


def _as_item(value):
    return json.dumps(value).strip('"')


class Teamd(End):
    """`config` may be changed between starts. By default it is LACP with all members listed.

    runner: settings added to `config["runner"]`. config: top-level settings added or replaced;
    None removes one. binary: another teamd, such as program("teamd", "asan") or STOCK_TEAMD.
    """

    def __init__(self, lab, members=2, host=None, name=None, mac=None, fast=False, active=True,
                 runner=None, config=None, binary=None):
        super().__init__(lab, members, host, name, mac)
        self.binary = binary or program("teamd")
        lacp = {"name": "lacp", "active": active, "fast_rate": fast, "tx_hash": ["l3", "l4"]}
        settings = {"device": self.name, "hwaddr": self.mac, "runner": {**lacp, **(runner or {})},
                    "ports": {port.name: {} for port in self.ports}, **(config or {})}
        self.config = {key: value for key, value in settings.items() if value is not None}
        self.pid_file = RUN_DIRECTORY / f"{self.name}.pid"
        self.socket_path = RUN_DIRECTORY / f"{self.name}.sock"
        self.state_directory = lab.directory / f"saved{self.number}"
        self.state_directory.mkdir()
        self.started_pid = None  # Of the daemon that start() launched, until wait().

    def command(self, *flags):
        """Returns a command line with this end's configuration and state directory."""
        saved = [] if self.binary == STOCK_TEAMD else ["-L", self.state_directory]
        return [self.binary, *flags, "-t", self.name, "-c", json.dumps(self.config), *saved]

    def start(self, *flags, env=None):
        """Starts the daemon with -d, brings a new device up, and returns when it was launched."""
        ifindex, launched = self.ifindex, now()
        self.host.run(*self.command(*flags, "-d"), env=env)
        self.started_pid = self.pid
        if self.ifindex != ifindex:
            self.bring_up()
        return launched

    def start_warm(self, *flags):
        return self.start("-w", "-o", *flags)

    def stop(self, signum=signal.SIGTERM):
        """Signals the daemon, checks that it ends as it should, and returns when it was sent."""
        pid, signalled = self.pid, now()
        os.kill(pid, signum)
        status = self.wait(pid)
        expected = -signal.SIGKILL if signum == signal.SIGKILL else 0
        assert status == expected, f"teamd ended with status {status} on {signum!r}"
        return signalled

    def stop_warm(self):
        return self.stop(signal.SIGUSR1)

    def kill(self):
        return self.stop(signal.SIGKILL)

    def wait(self, pid=None):
        """Waits for the daemon to end, and returns its exit status, or minus its signal."""
        pid, self.started_pid = pid or self.started_pid, None
        return self.lab.processes.wait(pid)

    @property
    def pid(self):
        return int(self.pid_file.read_text())

    def log(self, since=0.0):
        """Returns what this end's daemons have sent to syslog."""
        return self.lab.syslog.text(f"{os.path.basename(self.binary)}_{self.name}", since)

    def teamdctl(self, *arguments, check=True):
        """Runs Debian's teamdctl. Returns its output, or with check=False the whole result."""
        result = self.host.run("/usr/bin/teamdctl", self.name, *arguments, check=check)
        return result.stdout.strip() if check else result

    def get_item(self, path):
        return self.teamdctl("state", "item", "get", path)

    def set_item(self, path, value, check=True):
        """As set(), but as an operator does it: with teamdctl."""
        return self.teamdctl("state", "item", "set", path, _as_item(value), check=check)

    def update_port(self, port, **settings):
        self.teamdctl("port", "config", "update", port.name, json.dumps(settings))

    def add_as_sonic_does(self, port, key):
        """Adds a member with the commands that SONiC's teammgrd uses."""
        self.teamdctl("port", "config", "update", port.name,
                      f'{{"lacp_key":{key},"link_watch": {{"name": "ethtool"}} }}')
        self.teamdctl("port", "add", port.name)

    def connect(self):
        """Returns a new connection to the control socket."""
        client = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        client.settimeout(5)
        client.connect(str(self.socket_path))
        return client

    def request(self, method, *arguments):
        """Returns the payload of one control request. Far cheaper than teamdctl."""
        with self.connect() as client:
            client.send("".join(f"{line}\n" for line in ("REQUEST", method, *arguments)).encode())
            verdict, _, payload = client.recv(1 << 20).decode().partition("\n")
        assert verdict == "REPLY_SUCCESS", f"{method} {arguments}: {payload}"
        return payload

    def state(self, path=""):
        """Returns the state dump, or the part of it at a dotted path."""
        value = json.loads(self.request("StateDump"))
        for key in filter(None, path.split(".")):
            value = value[key]
        return value

    def set(self, path, value):
        self.request("StateItemValueSet", path, _as_item(value))

    def wait_for_state(self, path, value, timeout=5):
        wait_for(lambda: self.state(path) == value, timeout, f"{path} of {self} to be {value}")

    def kernel_options(self):
        """Returns the team driver's options as libteam reads them, statistics aside.

        Keys are like "mode", "enabled (port:eth0)" and "lb_tx_hash_to_port_mapping (arridx:7)".
        """
        listing = self._teamnl(self.name, "options")
        return dict(re.findall(r"^ *(?!lb_\w+_stats )(\w+(?: \(\S+\))?) (.*?) *$", listing, re.M))

    def set_kernel_option(self, port, name, value):
        """Writes an option of a member behind the daemon's back."""
        self._teamnl("-p", port.name, self.name, "setoption", name, value)

    def forwarding(self):
        """Returns the names of the members that the kernel has enabled."""
        return enabled_ports(self.host, self.name)

    def _teamnl(self, *arguments):
        return self.host.run("/usr/bin/teamnl", *arguments).stdout
