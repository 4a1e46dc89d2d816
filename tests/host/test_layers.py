# SPDX-License-Identifier: LGPL-2.1-or-later
"""The include rule, as the table of layers in docs/architecture.md states it."""

import re

import pytest

from lab import ROOT

INCLUDE = re.compile(r'^\s*#\s*include\s*["<](.+?)[">]', re.M)

# What only one folder may use: netlink and packet sockets, and Redis.
RESERVED = {"kernel": r"netlink/|netpacket/|linux/(\w*netlink|if_packet|if_team)\.h",
            "sonicdb": r"hiredis"}
WITHOUT_SOCKETS = "wr/", "ethertype6300/", "runners/lacp/core/"
INPUT_OUTPUT = r"sys/socket\.h|ev\.h|kernel/|sonicdb/|util/ctlclient\.h"


def read_layers():
    """Returns {folder: row}, counting from the top."""
    page = (ROOT / "docs/architecture.md").read_text()
    section = page.split("\n## Layers\n")[1].split("\n## ")[0]
    return {folder: row for row, cell in enumerate(re.findall(r"^\| (`.*?) \|", section, re.M))
            for folder in re.findall(r"`(\w+)/`", cell)}


LAYERS = read_layers()


def allowed(source, header):
    folder, target = source.split("/")[0], header.split("/")[0]
    if target in LAYERS and LAYERS[target] < LAYERS[folder]:
        return False
    if target == "tests" or ".." in header:
        return False
    if source.startswith(WITHOUT_SOCKETS) and re.match(INPUT_OUTPUT, header):
        return False
    return all(folder == owner for owner, pattern in RESERVED.items() if re.match(pattern, header))


def test_no_file_breaks_the_include_rule():
    includes = [(str(path.relative_to(ROOT)), header)
                for folder in LAYERS for path in (ROOT / folder).rglob("*.[ch]")
                for header in INCLUDE.findall(path.read_text())]

    assert ("teamd/main.c", "teamd/config/config.h") in includes
    assert [include for include in includes if not allowed(*include)] == []


def test_every_folder_of_the_product_has_a_layer():
    folders = {path.parent.name for path in ROOT.glob("*/*.c")} - {"bench"}

    assert folders == set(LAYERS)


@pytest.mark.parametrize("source, header", [
    ("util/log.c", "kernel/netdev.h"),
    ("runners/lag.c", "teamd/daemon.h"),
    ("runners/lag.c", "../teamd/daemon.h"),
    ("runners/lacp/core/mux.c", "kernel/team.h"),
    ("wr/teamd/checkpoint.c", "sys/socket.h"),
    ("teamd/device.c", "linux/rtnetlink.h"),
    ("teammgrd/portchannel.c", "hiredis/hiredis.h"),
])
def test_the_rule_forbids(source, header):
    assert not allowed(source, header)
