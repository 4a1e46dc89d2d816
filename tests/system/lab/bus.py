# SPDX-License-Identifier: LGPL-2.1-or-later
"""A system bus and NetworkManager, for the guest alone."""

import shutil
import subprocess
from pathlib import Path

from .clock import now, wait_for
from .paths import ROOT, STOCK_TEAMD, program

UNPACKED = ROOT / "build/unpacked"
SOCKET = Path("/run/dbus/system_bus_socket")

# As strict as Debian's system bus, to which only the included policies open anything.
BUS_CONFIGURATION = """<busconfig>
  <type>system</type> <listen>unix:path={socket}</listen> <auth>EXTERNAL</auth>
  <policy context="default">
    <allow user="*"/> <deny own="*"/> <deny send_type="method_call"/>
    <allow send_type="signal"/> <allow receive_type="*"/>
    <allow send_requested_reply="true" send_type="method_return"/>
    <allow send_requested_reply="true" send_type="error"/>
    <allow send_destination="org.freedesktop.DBus"/>
  </policy>
  <include>{root}/teamd/org.libteam.teamd.conf</include>
  <include>{unpacked}/usr/share/dbus-1/system.d/org.freedesktop.NetworkManager.conf</include>
</busconfig>"""

MANAGER_CONFIGURATION = """[main]
plugins=keyfile
auth-polkit=false
dns=none
no-auto-default=*
hostname-mode=none
[keyfile]
path={directory}
[logging]
backend=syslog
level=info
audit=false
"""


def start_bus(lab, host):
    """Returns the process of a system bus that has our policy and NetworkManager's."""
    configuration = lab.directory / "bus.conf"
    configuration.write_text(BUS_CONFIGURATION.format(socket=SOCKET, root=ROOT, unpacked=UNPACKED))
    SOCKET.parent.mkdir(exist_ok=True)
    lab.callback(SOCKET.unlink, missing_ok=True)
    bus = host.spawn("/usr/bin/dbus-daemon", f"--config-file={configuration}", "--nofork",
                     "--syslog-only", "--print-address", stdout=subprocess.PIPE)
    assert lab.closing(bus.stdout).readline(), "the bus did not start"
    return bus


class NetworkManager:
    """Debian's, which finds our daemon in the place of Debian's teamd."""

    def __init__(self, lab, host):
        self.lab, self.host = lab, host
        # Into the guest's own overlay: it loads plugins only from there, and only if root's.
        for part in "usr/lib/x86_64-linux-gnu", "usr/sbin":
            shutil.copytree(UNPACKED / part, Path("/", part), dirs_exist_ok=True,
                            copy_function=shutil.copy, ignore=_unwanted)
        shutil.copy(UNPACKED / "usr/bin/nmcli", "/usr/bin")
        directory = lab.directory / "connections"
        directory.mkdir()
        configuration = lab.directory / "NetworkManager.conf"
        configuration.write_text(MANAGER_CONFIGURATION.format(directory=directory))
        lab.callback(shutil.rmtree, "/run/NetworkManager", ignore_errors=True)

        # A read-only /sys tells it not to wait for udev.
        script = ('/bin/busybox mount -t sysfs -o ro sysfs /sys && '
                  '/bin/busybox mount --bind "$1" "$2" && '
                  'exec /usr/sbin/NetworkManager --no-daemon --config "$3" --config-dir "$4"')
        self._argv = ["/bin/busybox", "unshare", "-m", "/bin/sh", "-c", script, "-",
                      program("teamd"), STOCK_TEAMD, configuration, directory]
        self.start()

    def start(self):
        began, self._process = now(), self.host.spawn(*self._argv)
        wait_for(lambda: "startup complete" in self.lab.syslog.text("NetworkManager", began), 300)

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def add_lag(self, end):
        """Has it run `end` with LACP and key 7, as the connection "lag"."""
        self.nmcli("connection", "add", "type", "team", "con-name", "lag", "ifname", end.name,
                   "team.runner", "lacp", "team.runner-tx-hash", "l3,l4",
                   "ethernet.cloned-mac-address", end.mac, "ipv6.method", "disabled",
                   "ipv4.method", "manual", "ipv4.addresses", f"{end.address()}/32")
        for port in end.ports:
            self.nmcli("connection", "add", "type", "ethernet", "ifname", port.name, "master",
                       end.name, "slave-type", "team", "team-port.lacp-key", 7)

    def nmcli(self, *arguments):
        return self.host.run("/usr/bin/nmcli", "--terse", *arguments).stdout.strip()


def _unwanted(_, names):
    return [name for name in names if name.startswith("libnm-") and "team" not in name]
