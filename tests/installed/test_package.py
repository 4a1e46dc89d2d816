# SPDX-License-Identifier: LGPL-2.1-or-later
"""The life of the Debian package on a machine whose partner times a LAG out in 3 s."""

import os
import re
from pathlib import Path

from conftest import CLONE
from lab import now

UNIT = "teamd@lag0"
DIVERTED = [Path("/usr/bin/teamd"), Path("/usr/share/man/man5/teamd.conf.5.gz"),
            Path("/usr/share/man/man8/teamd.8.gz")]
CAP_NET_ADMIN, CAP_NET_RAW = 1 << 12, 1 << 13


def contents(paths):
    return [path.read_bytes() if path.exists() else None for path in paths]


def test_from_the_readme_to_removal_no_packet_is_lost(lab, machine):
    install, check, upgrade = machine.commands(CLONE / "README.md", "On a real machine")
    debians = contents(DIVERTED)
    ours, partner = lab.pair("bond", ["eth1", "eth2"], fast=True, host=machine.host, name="lag0")
    partner.start()
    bystander, _ = lab.lag("bond", kind="stock", fast=True)
    bystander_pid, began = bystander.pid, now()

    machine.sh(install)
    assert "teamd-warm" in machine.sh("teamd --version")
    assert not set(contents(DIVERTED)) & set(debians)
    assert machine.capabilities(UNIT) == CAP_NET_ADMIN | CAP_NET_RAW
    ours.mac = ours.link()["address"]
    lab.wait_until_formed(ours, partner)
    assert re.search(rf"eth1 .*{partner.mac}.*\n.*eth2 .*{partner.mac}", machine.sh(check))
    assert "1 LAG, healthy" in machine.host.run("/usr/bin/teamwarm", "status", user="nobody",
                                                group="teamd-monitor").stdout
    assert bystander.pid == bystander_pid
    assert all(pdu.in_sync for pdu in bystander.sent(since=began))
    bystander.stop()
    traffic, formed = lab.traffic(ours, partner), now()

    def assert_undisturbed():
        traffic.idle(4)
        assert traffic.report().lost == 0
        assert all(pdu.in_sync for pdu in ours.sent(since=formed) + partner.sent(since=formed))

    old_program = Path(f"/proc/{ours.pid}/exe").read_bytes()
    machine.sh("rm build/package/*.deb; mv newer/*.deb build/package")
    machine.sh(upgrade)
    assert os.path.samefile(f"/proc/{ours.pid}/exe", "/usr/bin/teamd")
    assert Path("/usr/bin/teamd").read_bytes() != old_program
    assert ours.state("warm_restart.reason") == "checkpoint of a planned stop"
    assert_undisturbed()

    machine.crash(UNIT)
    assert "did not stop in order" in ours.state("warm_restart.reason")
    assert_undisturbed()

    pid = ours.pid
    machine.sh("teamwarm restart")
    assert machine.pid(UNIT) == ours.pid != pid
    assert_undisturbed()

    pid = ours.pid
    machine.sh("apt remove --yes teamd-warm")
    assert ours.pid == pid
    assert_undisturbed()
    assert contents(DIVERTED) == debians
    assert machine.sh("teamd --version") == "teamd 1.31"
    assert machine.sh("dpkg-divert --list") == ""
    print(traffic.stop())

    machine.sh(f"systemctl disable {UNIT}; dpkg --purge teamd-warm")
    assert not Path("/var/lib/teamd").exists()
