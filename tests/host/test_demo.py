# SPDX-License-Identifier: LGPL-2.1-or-later
"""The demonstrations run to their ends, and show what the README says they do."""

import json
import re
import subprocess

from lab import ROOT
from lab.frames import read_pcap

OUT = ROOT / "build/out/demo/reboot"


def test_the_demo_loses_packets_only_with_debians_teamd():
    output = subprocess.run([ROOT / "run", "demo"], stdout=subprocess.PIPE, text=True,
                            check=True).stdout

    losses = [int(lost) for lost in re.findall(r"packets sent, (\d+) lost", output)]
    assert losses[:2] == [0, 0] and losses[2] > 0
    captures = re.findall(r"\S+\.pcap", output)
    assert len(captures) == 3 and all(read_pcap(ROOT / path) for path in captures)


def test_a_warm_reboot_goes_unnoticed():
    demo = subprocess.run([ROOT / "run", "demo", "reboot"], stdout=subprocess.PIPE, text=True)

    assert demo.returncode == 0, demo.stdout
    assert len(set((OUT / "switch.boots").read_text().split())) == 2
    assert "All is reconciled." in demo.stdout
    links = re.findall(r"silence +([\d.]+) s; of \d+ LACPDUs, 0 out of sync and 0 ", demo.stdout)
    assert len(links) == 4
    assert min(map(float, links)) > 3, "the fast rate's own timeout would have been enough"
    entries = json.loads((OUT / "appl-after.json").read_text())
    assert [entry for key, entry in entries.items() if key.startswith("LAG_MEMBER_TABLE")] \
        == [["status", "enabled"]] * 4


def test_the_switch_demo_shows_zeros_in_every_warm_row():
    def rows(text):
        """{event: (lost, out of sync, withdrawn, writes)}"""
        found = re.findall(r"^ +(\w+ \w+) +[1-9]\d* +(\d+) +(\d+) +(\d+) +(\d+) +[\d.]+ s$", text,
                           re.M)
        return {event: tuple(map(int, counts)) for event, *counts in found}

    seen = rows(subprocess.run([ROOT / "run", "demo", "switch"], stdout=subprocess.PIPE, text=True,
                               check=True).stdout)
    promised = rows((ROOT / "README.md").read_text())

    # Graceful restart makes the routers keep our routes through a cold reboot too.
    for table in seen, promised:
        assert [count > 0 for count in table.pop("cold reboot")] == [True, True, False, True]
    assert seen == promised
    assert seen.pop("warm reboot") == (0, 0, 0, 1)
    assert len(seen) == 8 and set(seen.values()) == {(0, 0, 0, 0)}
