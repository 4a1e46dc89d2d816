# SPDX-License-Identifier: LGPL-2.1-or-later
"""A property: whatever a daemon can save, the next can load, for each runner and kind of link."""

import json
import random

import pytest

from lab import sleep
from lab.devices import Tun, add_gre, add_ifb
from lab.saved import read_checkpoint

SEED = 1
ROUNDS = 6
NAMES = ["eth0.5", "café", 'a"b\\c', "fifteen-letters"]
RUNNERS = ["activebackup", "broadcast", "lacp", "loadbalance", "random", "roundrobin"]
ODD_VALUES = [None, 1e308, -2 ** 63, "", "\u2028\U0001f600\x7f", [], {"": {"a.b": [[0.1]]}}]
OF_THE_MOMENT = {"saved_at", "saved_wall", "planned", "sonic_digest", "history"}


def make_links(lab, ours, kind):
    if kind == "veth":
        partner = lab.end("ours", members=len(NAMES), fast=True)
        for name in NAMES:
            ours.add_port(f"port{len(ours.ports)}")
            ours.host.run("/sbin/ip", "link", "set", ours.ports[-1].name, "name", name)
        lab.connect(ours, partner)
        partner.start()
        return
    for number, name in enumerate(NAMES, 1):
        {"tun": lambda: Tun(lab, ours.host, "new"), "ifb": lambda: add_ifb(ours.host, "new"),
         "gre": lambda: add_gre(ours.host, "new", number)}[kind]()
        ours.host.run("/sbin/ip", "link", "set", "new", "name", name)


def ask(ours, *words):
    """Sends a request that may well be refused."""
    with ours.connect() as client:
        lines = ["REQUEST", *(str(word).replace("\\", "\\\\") for word in words)]
        client.send("".join(f"{line}\n" for line in lines).encode())
        client.recv(1 << 16)


def change_something(rng, ours):
    name = rng.choice(NAMES)
    settings = {"prio": rng.choice([-2 ** 31, 0, 2 ** 31 - 1]), "sticky": rng.random() < 0.5,
                "lacp_key": rng.choice([0, 65535]), "note": rng.choice(ODD_VALUES)}
    item = rng.choice([("setup.debug_level", rng.choice([0, 2 ** 31 - 1])),
                       ("runner.active_port", name), ("runner.sys_prio", rng.choice([0, 65535])),
                       ("runner.min_ports", 1024), (f'ports."{name}".runner.drained', "true")])
    link = rng.choice([(name, "down"), (name, "up"),
                       (ours.name, "address", f"02:00:00:00:01:{rng.randrange(256):02x}")])
    rng.choice([
        lambda: ask(ours, "PortAdd", name),
        lambda: ask(ours, "PortAdd", name),
        lambda: ask(ours, "PortRemove", name),
        lambda: ask(ours, "PortConfigUpdate", name, json.dumps(settings)),
        lambda: ask(ours, "StateItemValueSet", *item),
        lambda: ours.host.run("/sbin/ip", "link", "set", *link, check=False),
    ])()


def lasting(ours):
    """Returns the checkpoint, less what moves on by itself."""
    saved = read_checkpoint(ours)
    if ours.config["runner"]["name"] == "lacp":
        saved["runner"] = {name: (member["actor"], member["drained"])
                           for name, member in saved["runner"]["members"].items()}
    return {key: value for key, value in saved.items() if key not in OF_THE_MOMENT}


@pytest.mark.parametrize("kind", ["veth", "tun", "gre", "ifb"])
@pytest.mark.parametrize("runner", RUNNERS)
def test_whatever_is_saved_is_loaded(lab, runner, kind):
    rng = random.Random(f"{SEED} {runner} {kind}")
    ours = lab.end("ours", members=0, config={"runner": {"name": runner}})
    if rng.random() < 0.5:
        del ours.config["hwaddr"]
    make_links(lab, ours, kind)
    ours.start()
    ask(ours, "PortAdd", NAMES[0])

    for _ in range(ROUNDS):
        for _ in range(5):
            change_something(rng, ours)
        sleep(4)
        rng.choice([ours.stop_warm, ours.kill])()
        saved, options = lasting(ours), ours.kernel_options()

        ours.start_warm()
        sleep(0.5)

        assert ours.state("warm_restart.reason").startswith("checkpoint of")
        assert lasting(ours) == saved
        assert ours.kernel_options() == options
