# SPDX-License-Identifier: LGPL-2.1-or-later
"""A SONiC switch whose APPL_DB switchagent consumes, with its chip in a namespace of its own."""

import json

from .agent import Agent, allow_routing
from .clock import now, sleep, wait_for
from .paths import program
from .redis import Connection, Database, Redis
from .watcher import WriteWatcher

MAC = "02:00:00:00:00:01"
SONIC = 215


class SonicAgent(Agent):
    """`chip` is `host` unless `has_chip`. Redis runs, and the agent waits for start()."""

    def __init__(self, lab, has_chip=True):
        super().__init__(lab, lab.host("control"))
        self.chip = lab.host("chip") if has_chip else self.host
        self.options = ["--sonic", *["--netns", "chip"] * has_chip]
        for host in {self.host, self.chip}:
            self.prepare(host)
        self.redis = Redis(lab, self.host)
        self.appl, self.config_db, self.state = self.redis.appl, self.redis.config, self.redis.state
        self.appl_state = lab.closing(Database(14, ":", self.redis.path))
        self.redis.start()
        self.config_db.set("DEVICE_METADATA|localhost", mac=MAC)

    @staticmethod
    def prepare(host):
        host.sysctl("ipv6/conf/default/disable_ipv6", 0)
        host.sysctl("ipv6/conf/default/accept_dad", 0)
        host.ip("link set lo up")

    def spawn(self, *options):
        super().spawn(*self.options, *options)

    def start(self, *options):
        super().start(*options)
        self.wait_until_reconciled()

    def wait_until_reconciled(self, timeout=10):
        wait_for(lambda: self.sonic()["state"] == "reconciled", timeout, "reconciliation")

    def sonic(self):
        return self.ask("state")["sonic"]

    def waiting(self):
        sleep(0.2)
        return self.sonic()["reasons"]

    def produce(self, table, entries):
        """Sets each key to its fields, or with None deletes it, by the producer protocol."""
        commands = []
        for key, fields in entries.items():
            commands += [("SADD", f"{table}_KEY_SET", key),
                         *([("HSET", f"_{table}:{key}", *sum(fields.items(), ()))] if fields else
                           [("SADD", f"{table}_DEL_SET", key), ("DEL", f"_{table}:{key}")])]
        self.appl.pipeline([("MULTI",), *commands, ("PUBLISH", f"{table}_CHANNEL@0", "G"),
                            ("EXEC",)])
        sleep(0.2)

    def subscribe(self, channel):
        listener = self.lab.closing(Connection(0, self.redis.path))
        listener.call("SUBSCRIBE", channel)
        return listener

    def restart_check(self, **settings):
        """Returns the verdict, as orchagent_restart_check would get it."""
        listener = self.subscribe("RESTARTCHECKREPLY")
        settings = {"NoFreeze": False, "SkipPendingTaskCheck": False, **settings}
        began = now()
        self.appl.call("PUBLISH", "RESTARTCHECK", json.dumps(["orchagent", "orchagent", *(
            word for name, value in settings.items() for word in (name, str(value).lower()))]))
        name, verdict = json.loads(listener.reply()[2])
        assert name == "orchagent" and now() - began < 1
        return verdict

    def set_warm_flag(self, name="swss", enable=True):
        self.state.set(f"WARM_RESTART_ENABLE_TABLE|{name}", enable=str(enable).lower())

    def add_neighbour_host(self, number):
        """Cables port Ethernet<number> to a new host with 10.0.<number>.2 and fc00:<number>::2."""
        host, name = self.lab.host(), f"Ethernet{number}"
        allow_routing(host)
        self.chip.ip(f"link add {name} type veth peer name up0 address {mac_of(number)} "
                     f"netns {host.name}")
        host.ip("link set lo up", "link set up0 up", f"address add 10.0.{number}.2/24 dev up0",
                f"address add fc00:{number}::2/64 dev up0",
                f"route add default via 10.0.{number}.1", f"route add ::/0 via fc00:{number}::1")
        return host

    def configure_port(self, number):
        self.config_db.set(f"PORT|Ethernet{number}", admin_status="up", mtu=1500)
        self.configure_addresses(f"INTERFACE|Ethernet{number}", number)

    def configure_addresses(self, key, number):
        for suffix in "", f"|10.0.{number}.1/24", f"|fc00:{number}::1/64":
            self.config_db.set(key + suffix)

    def start_neighsyncd(self):
        return self.host.spawn(program("neighsyncd"), "-l", "syslog")

    def watch(self):
        return WriteWatcher(self.chip, WriteWatcher.NEIGHBOUR, WriteWatcher.TC)

    def routes(self, *selector):
        return {key: paths for key, (protocol, paths) in super().routes(*selector).items()
                if protocol == SONIC}

    def neighbours(self):
        """Ours in the chip."""
        listing = json.loads(self.chip.run("/sbin/ip", "-j", "-N", "neighbour").stdout)
        return {f"{entry['dev']}:{entry['dst']}": entry.get("lladdr") for entry in listing
                if entry.get("protocol") == str(SONIC)}


def mac_of(number):
    return f"02:aa:00:00:00:{number:02x}"


def via(*ports, **more):
    return {"protocol": "bgp", "nexthop": ",".join(f"10.0.{port}.2" for port in ports),
            "ifname": ",".join(f"Ethernet{port}" for port in ports), **more}


def neighbours(*ports):
    return {f"Ethernet{port}:10.0.{port}.2": {"neigh": mac_of(port), "family": "IPv4"}
            for port in ports}


def make_switch(lab, has_chip=True):
    """A running switch with `hosts` behind Ethernet0, 4 and 8."""
    switch = SonicAgent(lab, has_chip)
    switch.hosts = {port: switch.add_neighbour_host(port) for port in (0, 4, 8)}
    for port in switch.hosts:
        switch.configure_port(port)
    switch.start()
    sleep(2)
    return switch
