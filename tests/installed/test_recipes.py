# SPDX-License-Identifier: LGPL-2.1-or-later
"""Both packages together: an upgrade from the last release, and the manual's recipes as written."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from conftest import CLONE
from lab import now, sleep, wait_for
from lab.flows import RoutedTraffic
from lab.watcher import WriteWatcher

MANUAL = Path("/usr/share/doc/teamd-warm")
RECIPES = MANUAL / "recipes.md"
INSTALL = "apt install --yes ./current/*.deb"
USERS = """u redis - - /var/lib/redis
u frr - - /nonexistent
g frrvty
m frr frrvty
u systemd-network - - /
"""


@pytest.fixture(scope="module", autouse=True)
def other_packages(booted):
    """Does what the installation of Redis, FRR and ifupdown would have done."""
    subprocess.run(["systemd-sysusers", "-"], input=USERS, text=True, check=True)
    for path, owner in (("/var/lib/redis", "redis"), ("/var/log/redis", "redis"),
                        ("/etc/redis/redis.conf", "redis"), ("/etc/frr", "frr"),
                        ("/etc/frr/frr.conf", "frr"), ("/var/log/frr", "frr")):
        if not os.path.exists(path):
            os.makedirs(path)
        shutil.chown(path, owner, owner)
    for directory in "/etc/network/interfaces.d", "/etc/systemd/network", "/etc/pam.d":
        os.makedirs(directory, exist_ok=True)
    Path("/etc/network/interfaces").write_text("source /etc/network/interfaces.d/*\n")
    Path("/etc/pam.d/frr").write_text("auth sufficient pam_permit.so\n"
                                      "account sufficient pam_permit.so\n")
    yield
    subprocess.run("dpkg --purge teamd-warm-routing teamd-warm", shell=True, check=True)
    assert not os.path.exists("/var/lib/switchagent")


@pytest.fixture
def lag(lab, machine):
    ours, partner = lab.pair("bond", ["eth1", "eth2"], fast=True, host=machine.host, name="lag0")
    partner.start()
    return ours, partner


@pytest.mark.skipif(not any(CLONE.glob("released/*.deb")), reason="needs the git history")
def test_an_upgrade_from_the_last_release_loses_nothing(lab, machine, lag):
    ours, partner = lag
    machine.sh("apt install --yes ./released/*.deb")
    machine.sh(machine.commands(CLONE / "README.md", "On a real machine")[0].split("\n", 1)[1])
    ours.mac = ours.link()["address"]
    lab.wait_until_formed(ours, partner)
    ours.set("runner.min_ports", 2)
    traffic, formed = lab.traffic(ours, partner), now()
    old_program = Path(f"/proc/{ours.pid}/exe").read_bytes()

    machine.sh(f"{INSTALL}; teamwarm restart")
    traffic.idle(4)

    assert Path(f"/proc/{ours.pid}/exe").read_bytes() != old_program
    assert ours.state("warm_restart.reason") == "checkpoint of a planned stop"
    assert ours.state("runner.min_ports") == 2
    assert traffic.stop().lost == 0 and lab.out_of_sync(since=formed) == []


@pytest.mark.parametrize("manager", ["ifupdown", "systemd-networkd"])
def test_a_lag_under_a_network_manager(lab, machine, lag, manager):
    machine.sh(INSTALL)
    machine.override("systemd-networkd", "ReadOnlyPaths=/sys")  # Tells it that there is no udev.

    machine.sh("".join(machine.commands(RECIPES, "A LAG")
                       + machine.commands(RECIPES, f"With {manager}")))
    lab.wait_until_formed(*lag)
    formed = now()
    machine.sh("systemctl restart teamd@lag0")
    sleep(4)

    assert "192.0.2.1/24" in machine.sh("ip address show lag0")
    assert lab.out_of_sync(since=formed) == []


def test_frr_with_fpmsyncd_and_then_the_whole_switch(lab, machine):
    *setup, check = machine.commands(RECIPES, "FRR with fpmsyncd")
    machine.sh(f"{INSTALL}; ip link set lo up")

    machine.sh("".join(setup))
    wait_for(lambda: "blackhole\ntrue" in machine.sh(check), 30)

    peer = lab.host()
    machine.sh(f"ip link add Ethernet0 type veth peer name up0 netns {peer.name}")
    peer.ip("link set up0 up", "address add 10.0.0.0/31 dev up0")
    lab.callback(os.system, "ip netns delete chip")
    machine.sh(*machine.commands(MANUAL / "chip.md", "Running it"))
    wait_for(lambda: "blackhole 198.51.100.0/24" in machine.sh("ip -n chip route"), 15)
    wait_for(lambda: "10.0.0.1" in machine.sh("ip route"))
    sleep(2)
    traffic = RoutedTraffic(lab, [(peer, machine.host, ["10.0.0.1"])], rate=100)
    wait_for(lambda: "PERMANENT" in machine.sh("ip -n chip neighbour"))

    for unit in "switchagent@chip", "neighsyncd", "fpmsyncd":
        machine.crash(unit)
    sleep(15)
    assert "Restarted warm." in machine.sh("teamwarm restart")

    assert ", 0 kernel writes" in machine.sh("switchctl status")
    assert traffic.lost() == 0


def test_the_agent_under_its_unit(machine):
    machine.sh(f"{INSTALL}; ip link set lo up")
    machine.override("switchagent", "Environment=OPTIONS=--group=teamd-monitor")
    machine.sh("systemctl enable --now switchagent; switchctl add static blackhole 9.0.0.0/8")
    events = WriteWatcher(machine.host)

    machine.crash("switchagent")
    machine.sh("systemctl restart switchagent")
    assert events.take() == {}
    assert "9.0.0.0/8" in machine.host.run("/usr/bin/switchctl", "show", user="nobody",
                                           group="teamd-monitor").stdout

    config = Path("/etc/switchagent/config.json")
    config.write_text("{")
    assert machine.sh("systemctl reload switchagent || echo refused") == "refused"
    config.write_text('{"static_routes": ["blackhole 8.0.0.0/8"]}')
    machine.sh("systemctl reload switchagent")
    sleep(0.5)
    config.unlink()
    assert events.take() == {"new route": 1}
