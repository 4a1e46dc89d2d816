# SPDX-License-Identifier: LGPL-2.1-or-later
"""A SONiC switch in one namespace: Redis, teammgrd, teamsyncd, and a stand-in for orchagent."""

import os
import signal

from .clock import now, wait_for
from .paths import RUN_DIRECTORY, program
from .redis import Consumer, Redis

DAEMONS = "teammgrd", "teamsyncd"


class Switch:
    """Redis runs from the start, with the device's MAC in it; the daemons wait for start().

    `appl`, `config` and `state` are the databases. Other keywords go to Redis.
    """

    mac = "02:00:00:00:00:01"

    def __init__(self, lab, host=None, **redis_options):
        self.lab = lab
        self.host = host or lab.host("switch")
        self.state_directory = lab.directory / "warmboot"
        self.lags = []
        self.daemons = {}
        self.commands = {"teamsyncd": [program("teamsyncd")],
                         "teammgrd": [program("teammgrd"), "-L", self.state_directory]}
        self.redis = Redis(lab, self.host, **redis_options)
        self.appl, self.config, self.state = self.redis.appl, self.redis.config, self.redis.state
        self.orchagent = lab.closing(Consumer(self.redis))
        self.start_redis()
        self.config.set("DEVICE_METADATA|localhost", mac=self.mac)

    def start_redis(self):
        self.redis.start()
        self.orchagent.close()
        self.orchagent.start()

    def add_lag(self, partner="bond", members=2, fast=False, partner_options=None, **fields):
        """Cables a LAG to a new partner, which it starts, and configures it. Returns both ends.

        `fields` go into its PORTCHANNEL entry, over those of `config portchannel add`.
        """
        ours, theirs = self.lab.pair(partner, members, fast, partner_options, host=self.host,
                                     mac=self.mac)
        ours.state_directory = self.state_directory
        self.lags.append((ours, theirs))
        if partner:
            theirs.start()
        self.configure(ours, fast_rate=str(fast).lower(), **fields)
        return ours, theirs

    def configure(self, lag, **fields):
        """Writes a LAG, its ports and their membership to the databases."""
        self.config.set(f"PORTCHANNEL|{lag.name}", **{
            "admin_status": "up", "mtu": 9100, "lacp_key": "auto", "min_links": 1, **fields})
        for port in lag.ports:
            self.add_port(port.name)
            self.config.set(f"PORTCHANNEL_MEMBER|{lag.name}|{port.name}")

    def add_port(self, name):
        self.config.set(f"PORT|{name}", admin_status="up", mtu=1500)
        self.state.set(f"PORT_TABLE|{name}", state="ok")

    def start(self, *names):
        """Starts the named daemons, or both, and returns when it did."""
        started = now()
        for name in names or DAEMONS:
            self.daemons[name] = self.host.spawn(*self.commands[name], "-l", "syslog")
        return started

    def start_and_form(self):
        """Starts the daemons, and waits until every LAG forwards and is published as such."""
        self.start()
        for ours, theirs in self.lags:
            self.wait_until_formed(ours, theirs)

    def wait_until_formed(self, ours, theirs, since=0.0):
        self.lab.wait_until_formed(ours, theirs, since=since)
        self.wait_for_members(ours, {port.name: "enabled" for port in ours.ports})
        wait_for(lambda: self.lag_entry(ours).get("oper_status") == "up")

    def stop(self, *names, signum=signal.SIGTERM):
        """Signals the named daemons, or both, and checks that each ends as it should."""
        signalled = now()
        for name in names or DAEMONS:
            daemon = self.daemons.pop(name)
            daemon.send_signal(signum)
            status = self.lab.processes.wait(daemon.pid, timeout=60)
            assert status == (-signum if signum == signal.SIGKILL else 0), f"{name}: {status}"
        return signalled

    def kill(self, *names):
        return self.stop(*names, signum=signal.SIGKILL)

    def set_warm_flag(self, name="teamd", enable=True):
        self.state.set(f"WARM_RESTART_ENABLE_TABLE|{name}", enable=str(enable).lower())

    def teamd_pids(self):
        """Returns {LAG: pid} from the pid files, for the devices of this switch."""
        return {path.stem: int(path.read_text() or 0) for path in RUN_DIRECTORY.glob("*.pid")
                if self.host.ifindex(path.stem)}

    def stop_container(self):
        """Stops the teamd container warm, as sonic-installer does. Returns when it began."""
        began = now()
        self.set_warm_flag()
        pids = self.teamd_pids().values()
        for pid in pids:
            os.kill(pid, signal.SIGUSR1)
        for pid in pids:
            assert self.lab.processes.wait(pid) == 0
        self.state.call("HDEL", "WARM_RESTART_TABLE|teamsyncd", "state")
        self.kill()
        return began

    def lose_kernel(self):
        """After stop_container(): does to the devices and to STATE_DB what a warm reboot does."""
        for ours, _ in self.lags:
            for port in ours.ports:
                port.delete()
            self.host.ip(f"link del {ours.name}")
        self.state.delete(*self.state.keys("LAG_TABLE"), *self.state.keys("PORT_TABLE"))

    def bring_back(self, port):
        """After lose_kernel(): makes a port anew, as the switch chip's driver does."""
        port.recreate()
        self.state.set(f"PORT_TABLE|{port.name}", state="ok")

    def restart_state(self):
        return self.state.get("WARM_RESTART_TABLE|teamsyncd").get("state")

    def wait_until_reconciled(self, timeout=5):
        wait_for(lambda: self.restart_state() == "reconciled", timeout, "reconciliation")
        return now()

    def lag_entry(self, lag):
        return self.appl.get(f"LAG_TABLE:{lag.name}")

    def member_statuses(self, lag):
        return {key.partition(":")[2]: entry["status"]
                for key, entry in self.appl.table("LAG_MEMBER_TABLE").items()
                if key.startswith(f"{lag.name}:") and entry}

    def wait_for_members(self, lag, statuses, timeout=5):
        wait_for(lambda: self.member_statuses(lag) == statuses, timeout,
                 f"APPL_DB to show {lag.name} with {statuses}")

    def tables(self):
        """Returns all that the daemons publish about LAGs."""
        return {"lags": self.appl.table("LAG_TABLE"),
                "members": self.appl.table("LAG_MEMBER_TABLE"),
                "states": self.state.table("LAG_TABLE")}

    def log(self, name, since=0.0):
        return self.lab.syslog.text(name, since)
