# SPDX-License-Identifier: LGPL-2.1-or-later
"""teamd --check-config: a configuration as people save it, and what is said of a wrong one."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TEAMD = ROOT / "build/default/bin/teamd"
CLEAN = {"device": "lag0", "hwaddr": "02:00:00:00:0a:bc",
         "runner": {"name": "lacp", "fast_rate": True, "sys_prio": 0, "tx_hash": ["l3"]},
         "ports": {"café": {"prio": -5, "sticky": False}}}
TEXT = json.dumps(CLEAN, indent=2, ensure_ascii=False)


@pytest.fixture
def check(tmp_path):
    def run(content):
        if isinstance(content, dict):
            content = json.dumps(content)
        path = tmp_path / "lag.conf"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return subprocess.run([TEAMD, "--check-config", "-f", path], capture_output=True,
                              text=True, errors="replace")
    return run


def test_a_file_as_people_save_it_reads_as_a_clean_one(check):
    encodings = "utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"
    variants = [
        *((mark + TEXT.replace("\n", "\r\n")).encode(encoding)
          for mark in ("", "\ufeff") for encoding in encodings),
        TEXT.replace("true", '"true"').replace("false", '"False"').replace(": 0", ': "0"'),
        TEXT.replace("-5", '" -5"'),
        TEXT.replace("-5", "-5.0"),
        TEXT.replace("0a:bc", "0A:BC"),
        TEXT.replace("02:00:00:00:0a:bc", "02-00-00-00-0A-BC"),
    ]
    for variant in variants:
        result = check(variant)
        assert (result.returncode, result.stderr) == (0, ""), variant
        assert json.dumps(json.loads(result.stdout)) == json.dumps(CLEAN, sort_keys=True), variant


@pytest.mark.parametrize("content, message", [
    ('{\n  "device": "a",\n  oops}', "lag.conf: line 3, column 6"),
    ('{\r\n  "device": "a",\r\n  oops}'.encode("utf-16"), "lag.conf: line 3, column 6"),
    (TEXT.encode("utf-16")[:-1], "UTF-16LE, but is not at byte"),
    (TEXT.encode("latin-1"), "save it as UTF-8"),
    (b"", "is empty"),
    ("// Uplink\n{}", "JSON has no comments"),
    ('{"ports": {},}', "remove the comma"),
    ('{"link_watch": [{},]}', "remove the comma"),
    (b" " * (256 * 1024 + 1), "256 KiB"),
    ({"runner": {"name": "lacp", "min_ports": 0}}, "runner.min_ports is 0, expected an integer"),
    ({"ports": {"a": {"link_watch": [{"name": "tipc"}]}}}, "tipc watch is not supported"),
], ids=["syntax", "syntax-utf16", "cut-short", "latin1", "empty", "comment", "comma",
        "comma-in-array", "huge", "range", "tipc"])
def test_a_refusal_says_where_and_why(check, content, message):
    result = check(content)

    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr


def test_an_unknown_key_is_kept_and_the_nearest_suggested(check):
    config = {"runner": {"name": "random", "fastrate": True, "hwaddr": ""}, "min_ports": 2,
              "Link-Watch": {}, "ports": {"a": {"stiky": True}}}

    result = check(config)

    assert result.returncode == 0 and json.loads(result.stdout) == config
    suggestions = re.findall(r"unknown key (\S+) \(the nearest known one is (.*)\)", result.stderr)
    assert dict(suggestions) == {
        "runner.fastrate": "fast_rate", "runner.hwaddr": "hwaddr, at the top level",
        "min_ports": "runner.min_ports", "Link-Watch": "link_watch", "ports.a.stiky": "sticky"}


def test_what_is_ignored_is_left_out_and_the_rest_stays(check):
    good = {"name": "arp_ping", "target_host": "192.0.2.1"}
    watches = [{"name": "psychic"}, 5, {**good, "interval": 0}, {"name": "nsna_ping"}]

    result = check({"link_watch": watches, "ports": {"a": {"lacp_key": 70000, "prio": 1}}})

    shown = json.loads(result.stdout)
    assert (shown["link_watch"], shown["ports"]) == ([good], {"a": {"prio": 1}})
    assert re.findall(r"warning: (\S+) is", result.stderr) == [
        "link_watch[0].name", "link_watch[1].name", "link_watch[2].interval",
        "link_watch[3].target_host", "ports.a.lacp_key"]


def test_our_examples_pass_without_a_warning_and_without_root():
    manual = re.findall(r"^\{$.*?^\}$", (ROOT / "man/teamd.conf.5").read_text(), re.M | re.S)
    files = [path.read_text() for path in ROOT.glob("examples/*.conf")]
    assert manual and files

    # A copy, since the program and its folders may be closed to other users.
    with open(os.memfd_create("teamd"), "wb", buffering=0) as program:
        program.write(TEAMD.read_bytes())
        for text in manual + files:
            result = subprocess.run(
                [f"/proc/self/fd/{program.fileno()}", "--check-config", "-c", text], text=True,
                capture_output=True, pass_fds=[program.fileno()],
                user="nobody" if os.geteuid() == 0 else None)
            assert (result.returncode, result.stderr) == (0, ""), text


def test_the_manual_names_every_key():
    keys = re.findall(r'^ +\{"(\w+)",', (ROOT / "teamd/config/settings.c").read_text(), re.M)
    items = " ".join(re.findall(r"^\.(?:It )?Cm .*", (ROOT / "man/teamd.conf.5").read_text(), re.M))

    assert keys and not set(keys) - set(re.findall(r"\w+", items))
