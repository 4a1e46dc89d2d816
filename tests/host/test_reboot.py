"""A real kexec goes unnoticed by bonding at the slow rate, and by our teamd at the fast rate."""

import json
import re
import subprocess

from lab import ROOT

OUT = ROOT / "build/out/demo/reboot"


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
