# SPDX-License-Identifier: LGPL-2.1-or-later
"""From an initrd to the real root: SIGTERM for a daemon that must leave its members."""

import contextlib
import json
import os
import signal
from pathlib import Path

import pytest

from lab import STOCK_TEAMD, now, sleep, wait_for
from lab.bus import NetworkManager, start_bus
from lab.saved import unnoticed
from lab.static import static_lag

FLAGS = "-o", "-n", "-U"  # With -N and -D, these are NetworkManager's.


def without_state_directory(ours):
    """Only /run passes from an initrd to the real root."""
    ours.command = lambda *flags: [ours.binary, *flags, "-t", ours.name, "-c",
                                   json.dumps(ours.config)]


@pytest.mark.also_on("linux-6.12", "nics")
@pytest.mark.parametrize("twice", [["-NN"], ["-N", "--no-quit-destroy"]], ids=["short", "long"])
def test_given_twice_it_hands_a_lag_over_under_traffic(lab, twice):
    ours, partner = lab.pair("bond")
    without_state_directory(ours)
    partner.start()
    ours.start(*FLAGS, *twice)
    ours.enslave(*ours.ports)
    lab.wait_until_formed(ours, partner)

    with unnoticed(ours, partner) as traffic:
        watcher = lab.watch(ours.host)
        for signum in signal.SIGTERM, signal.SIGINT:
            ours.stop(signum)
            traffic.idle(20, margin=0.1)
            ours.start(*FLAGS, *twice)
            assert "planned stop" in ours.state("warm_restart.reason")
            traffic.idle(100, margin=0.1)
        assert watcher.events() == []


def test_the_active_port_and_a_borrowed_address_are_handed_over_too(lab):
    ours, partner = static_lag(lab, "activebackup", hwaddr=None)
    ours.stop_warm()
    ours.start(*FLAGS, "-NN")
    ours.mac = ours.link()["address"]
    ours.set("runner.active_port", ours.ports[1].name)
    traffic = lab.traffic(ours, partner)

    ours.host.run(*ours.command("-k"))
    ours.wait()
    sleep(0.2)
    ours.start(*FLAGS, "-N")

    assert traffic.stop().lost == 0
    assert ours.state("runner.active_port") == ours.ports[1].name
    assert ours.link()["address"] == ours.mac

    ours.stop()
    assert ours.ifindex and ours.members() == [], "given once, it releases the members"


def test_networkmanager_and_its_teamd_are_replaced_without_loss(lab):
    script = Path("/usr/sbin/teamd")  # In the guest's own overlay.
    script.write_text(f'#!/bin/sh\nexec {STOCK_TEAMD} -N "$@"\n')
    script.chmod(0o755)
    lab.callback(script.unlink)
    ours, partner = lab.pair("bond")
    partner.start()
    start_bus(lab, ours.host)
    manager = NetworkManager(lab, ours.host)
    manager.add_lag(ours)
    lab.wait_until_formed(ours, partner, timeout=60)
    sleep(6)

    with unnoticed(ours, partner, rate=100) as traffic:
        pid = ours.pid
        manager.stop()
        stopped = now()
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGTERM)
        assert lab.processes.wait(pid) == 0
        traffic.idle(10)
        manager.start()
        wait_for(lambda: "warm start" in ours.log(stopped), 60)
        traffic.idle(100)

    manager.nmcli("connection", "down", "lag")
    wait_for(lambda: ours.members() == [] and not ours.pid_file.exists(), 10)
