# SPDX-License-Identifier: LGPL-2.1-or-later
"""Our whole switch between a near host and two routers, which both lead to a far host.

    near -- Ethernet16 | chip | PortChannel4 ==== router 1 -- far
                       |      | PortChannel8 ==== router 2 --'

The routers run kernel bonding and FRR, and announce the same prefixes.
"""

import json
import os
import shutil
import signal
import tempfile
from pathlib import Path

from .agent import allow_routing
from .chip import MAC, SonicAgent
from .clock import now, sleep, wait_for
from .flows import RoutedTraffic
from .frr import Frr, bgp
from .paths import RUN_DIRECTORY, program
from .teamwarm import REBOOT_NOTE, Teamwarm, stand_ins
from .watcher import WriteWatcher

NEAR = 16
DAEMONS = "teammgrd", "teamsyncd", "neighsyncd", "fpmsyncd"
ZEBRA = "fpm address 127.0.0.1\nno fpm use-next-hop-groups\n"


def prefixes(count):
    return [prefix for i in range(count // 2)
            for prefix in (f"100.{i >> 8}.{i & 255}.0/24", f"fd00:{i + 1:x}::/48")]


class Network(SonicAgent):
    """It forwards when it is made. `routers` are Frrs, and `lags` are (our ports, the bond)."""

    def __init__(self, lab, route_count):
        super().__init__(lab)
        self.prefixes = prefixes(route_count)
        self.near, self.far = self.add_neighbour_host(NEAR), lab.host("far")
        self.daemons, self.routers, self.lags = {}, [], []
        self.teamd_directory = Path(tempfile.mkdtemp(dir="/.guest"))  # Not a tmpfs.
        lab.callback(shutil.rmtree, self.teamd_directory)
        allow_routing(self.far)
        self.far.ip("link set lo up", "route add local 100.0.0.0/8 dev lo",
                    "route add local fd00::/16 dev lo")
        self.configure_port(NEAR)
        self.config_db.set("DEVICE_METADATA|localhost", **{"suppress-fib-pending": "enabled"})
        for number in 4, 8:
            self._add_router(number)
        self.far.ip("route add default nexthop via 10.1.4.1 nexthop via 10.1.8.1",
                    "route add ::/0 nexthop via fc01:4::1 nexthop via fc01:8::1")
        self.frr = Frr(lab, self.host, module="dplane_fpm_nl", zebra=ZEBRA, bgpd=bgp(
            0, ["10.0.4.2", "10.0.8.2", "fc00:4::2", "fc00:8::2"],
            [f"10.0.{NEAR}.0/24", f"fc00:{NEAR}::/64"], is_transit=False))
        self.teamwarm = Teamwarm(lab, self.host)
        self.teamwarm.fake("kexec", "case $1 in --exec) kill -KILL $PPID;; esac")
        (lab.directory / "kernel").touch()
        self.start_all()
        self.wait_until_converged()

    def _add_router(self, number):
        name = f"PortChannel{number}"
        ours = self.lab.end(members=[f"Ethernet{number}", f"Ethernet{number + 1}"], host=self.chip,
                            name=name, mac=MAC)
        host = self.lab.host(f"router{number // 4}")
        allow_routing(host)
        bond = self.lab.end("bond", host=host, name="bond0")
        self.lab.connect(ours, bond)
        bond.start()
        host.ip("link set lo up", f"address add 10.0.{number}.2/24 dev bond0",
                f"address add fc00:{number}::2/64 dev bond0",
                f"link add down0 up type veth peer name up{number} netns far",
                f"address add 10.1.{number}.1/24 dev down0",
                f"address add fc01:{number}::1/64 dev down0")
        self.far.ip(f"link set up{number} up", f"address add 10.1.{number}.2/24 dev up{number}",
                    f"address add fc01:{number}::2/64 dev up{number}")
        host.ip(f"route add 100.0.0.0/8 via 10.1.{number}.2",
                f"route add fd00::/16 via fc01:{number}::2")
        self.routers.append(Frr(self.lab, host, zebra="", bgpd=bgp(
            number, [f"10.0.{number}.1", f"fc00:{number}::1"], self.prefixes)))
        self.routers[-1].start()
        self.lags.append((ours, bond))
        self.config_db.set(f"PORTCHANNEL|{name}", admin_status="up", mtu=1500, lacp_key="auto")
        for port in ours.ports:
            self.config_db.set(f"PORT|{port.name}", admin_status="up", mtu=1500)
            self.config_db.set(f"PORTCHANNEL_MEMBER|{name}|{port.name}")
        self.configure_addresses(f"PORTCHANNEL_INTERFACE|{name}", number)

    def start_daemon(self, name):
        options = {"teammgrd": ["-L", self.teamd_directory], "fpmsyncd": ["-V", self.frr.directory]}
        self.daemons[name] = self.host.spawn(program(name), "-l", "syslog", *options.get(name, []))

    def start_all(self, *agent_options, but=()):
        self.spawn(*agent_options)
        for name in DAEMONS:
            if name not in but:
                self.start_daemon(name)
        if "FRR" not in but:
            self.frr.start()

    def has_converged(self):
        """Whether the chip has every prefix through both routers, and they have ours."""
        if self.ask("--wait", 10, "state")["installed"] < len(self.prefixes):
            return False
        routes = self.routes()
        return (all(len(routes.get(prefix, [])) == 2 for prefix in self.prefixes)
                and all(f"{prefix}{NEAR}" in router.host.ip("route show table all proto bgp")
                        for router in self.routers for prefix in ("10.0.", "fc00:")))

    def wait_until_converged(self):
        wait_for(self.has_converged, 300)
        self.wait_until_healthy()
        sleep(5)

    def wait_until_healthy(self, timeout=120):
        """Until every LAG forwards, and every program says that it has reconciled."""
        def is_healthy():
            status = self.teamwarm.json("status")
            return len(status["programs"]) == 3 and not any(
                part["attention"] for part in status["programs"] + status["lags"])

        wait_for(is_healthy, timeout)

    def traffic(self, rate=250):
        """Both families, both ways. It has been seen to arrive."""
        addresses = [prefix.replace("0/24", "1").replace("/48", "1") for prefix in self.prefixes]
        traffic = RoutedTraffic(self.lab, [
            (self.near, self.far, addresses[2:66:2]), (self.near, self.far, addresses[3:67:2]),
            (self.far, self.near, [f"10.0.{NEAR}.2"] * 8),
            (self.far, self.near, [f"fc00:{NEAR}::2"] * 8)], rate)
        assert traffic.lost() == 0
        return traffic

    def withdraw_first_prefix(self):
        for router, number in zip(self.routers, (4, 8)):
            router.configure("bgpd", f"router bgp {65000 + number}", "address-family ipv4 unicast",
                             f"no network {self.prefixes[0]}")
        return self.prefixes.pop(0)

    def teamd_pids(self):
        return [int(path.read_text()) for path in sorted(RUN_DIRECTORY.glob("*.pid"))]

    def kill(self, *pids):
        for pid in pids:
            if Path(f"/proc/{pid}").exists():
                os.kill(pid, signal.SIGKILL)
        for pid in pids:
            self.lab.processes.wait(pid)

    def reboot_command(self):
        return ["reboot", "--yes", "--outage=70", f"--kernel={self.lab.directory}/kernel"]

    def power_off(self):
        """Ends every process of the switch, and deletes its namespace. The chip stays."""
        self.kill(*(process.pid for process in (*self.frr.processes.values(),
                                                *self.daemons.values(), self.process)),
                  *self.teamd_pids(), *stand_ins(), self.redis.process.pid)
        for database in self.appl, self.config_db, self.state, self.appl_state:
            database.close()
        shutil.rmtree(RUN_DIRECTORY)
        if REBOOT_NOTE.exists():
            note = json.loads(REBOOT_NOTE.read_text())
            REBOOT_NOTE.write_text(json.dumps({**note, "boot_id": "the last one"}))
        self.host.close()
        wait_for(lambda: not any(name.startswith("cpu") for name in self.chip.links()), 30)

    def boot(self, is_cold=False, but=()):
        """Builds it all anew from the saved files or, if cold, from CONFIG_DB alone."""
        self.host = self.frr.host = self.teamwarm.host = self.redis.host = self.lab.host("control")
        self.prepare(self.host)
        self.redis.start()
        if is_cold:
            for database in self.appl, self.state, self.appl_state:
                database.call("FLUSHDB")
            for path in self.teamd_directory.iterdir():
                path.unlink()
        self.start_all(*["--cold"] * is_cold, but=but)


class Witnesses:
    """What the outside sees of the switch, since the last take()."""

    def __init__(self, network):
        self.lab, self.traffic = network.lab, network.traffic()
        self._chip = network.watch()
        self._routers = [WriteWatcher(router.host) for router in network.routers]
        self._since = now()

    def take(self):
        sent, lost = self.traffic.take()
        since, self._since = self._since, now()
        return {"sent": sent, "lost": lost, "out of sync": len(self.lab.out_of_sync(since)),
                "withdrawn": sum(router.take().get("del route", 0) for router in self._routers),
                "writes": self._chip.take(host_interfaces=False)}
