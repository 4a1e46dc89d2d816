# SPDX-License-Identifier: LGPL-2.1-or-later
"""The Wireshark dissector for ethertype 0x6300, run by tshark."""

import re
import subprocess

import pytest

from lab import ROOT, Frame, Peer, RetryRequest
from lab.frames import write_pcap
from lab.retry import malformed_requests

DISSECTOR = ROOT / "ethertype6300/ethertype6300.lua"
ACTOR = Peer(0x8001, "02:00:00:00:00:01", 10001, 255, 1)
PARTNER = Peer(65535, "02:00:00:00:00:02", 7, 300, 101)
GOOD = RetryRequest.build(ACTOR, PARTNER, 300)
FAULTS = ["truncated", "bad_length", "missing_tlv", "repeated_tlv", "count_too_low"]


@pytest.fixture
def dissect(tmp_path):
    """Gives a function that returns the chosen fields of each frame."""
    def run(frames, *fields):
        write_pcap(tmp_path / "frames.pcap", map(Frame, frames))
        result = subprocess.run(
            ["tshark", "-n", "-X", f"lua_script:{DISSECTOR}", "-r", tmp_path / "frames.pcap",
             "-T", "fields", *(f"-e{field}" for field in ("_ws.lua.error", *fields))],
            env={"HOME": str(tmp_path), "PATH": "/usr/bin"}, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        rows = [line.split("\t") for line in result.stdout.splitlines()]
        assert [row[0] for row in rows] == [""] * len(frames), "a Lua error"
        return [row[1:] for row in rows]
    return run


def test_every_field_is_shown_in_any_order_of_tlvs(dissect):
    shuffled = GOOD[:14] + GOOD[46:50] + b"\x7f\x05abc\x7e\x02" + GOOD[30:46] + GOOD[14:30]
    identity = [f"lacp_retry.{end}.{name}" for end in ("actor", "partner")
                for name in Peer._fields[:5]]

    rows = dissect([GOOD, shuffled + bytes(4)], *identity,
                   "lacp_retry.count", "_ws.expert", "_ws.col.Info")

    assert rows == 2 * [[*map(str, ACTOR[:5] + PARTNER[:5]), "300", "",
                         "Count 300, from 02:00:00:00:00:01 port 1 to 02:00:00:00:00:02 port 101"]]


def test_a_malformed_frame_is_flagged_with_the_reason_that_teamd_counts(dissect):
    reasons, frames = zip(*(case for case in malformed_requests(ACTOR, PARTNER)
                            if len(case[1]) > 14))  # Without a payload, no dissector is called.

    rows = dissect(frames, *(f"lacp_retry.{fault}" for fault in FAULTS))

    assert set(reasons) == set(FAULTS)
    assert [[fault for fault, shown in zip(FAULTS, row) if shown] for row in rows] == \
        [[reason] for reason in reasons]


def test_the_example_in_the_manual_is_what_it_is_said_to_be(dissect):
    manual = (ROOT / "docs/ethertype-6300.md").read_text()
    frame = bytes.fromhex("".join(re.findall(r"^    ((?:[0-9a-f]{2} )+) ", manual, re.M)))

    (summary,), = dissect([frame], "_ws.col.Info")

    assert len(frame) == 60 and summary.startswith("Count 5,") and summary in manual
