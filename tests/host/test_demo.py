"""The main demonstration runs to its end, and leaves what it says it does."""

import re
import subprocess

from lab import ROOT
from lab.frames import read_pcap


def test_the_demo_loses_packets_only_with_debians_teamd():
    output = subprocess.run([ROOT / "run", "demo"], stdout=subprocess.PIPE, text=True,
                            check=True).stdout

    losses = [int(lost) for lost in re.findall(r"packets sent, (\d+) lost", output)]
    assert losses[:2] == [0, 0] and losses[2] > 0
    captures = re.findall(r"\S+\.pcap", output)
    assert len(captures) == 3 and all(read_pcap(ROOT / path) for path in captures)
