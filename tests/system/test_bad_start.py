# SPDX-License-Identifier: LGPL-2.1-or-later
"""A wrong flag or configuration is explained, and nothing in the kernel changes."""

import json

import pytest


def lacp(port=None, **settings):
    runner = {"name": "lacp", **settings.pop("runner", {})}
    return ["-c", json.dumps({"runner": runner, "ports": {"Ethernet0": port or {}}, **settings})]


# The arguments, and what the message must hold: the key, the value, and what was expected.
WRONG_FLAGS = [
    (["--frobnicate"], ["--frobnicate"]),
    (["-Q"], ["Q"]),
    (["surplus"], ["surplus"]),
    (["-p"], ["p", "argument"]),
    (["-Z", "tcp://127.0.0.1:1"], ["ZeroMQ"]),
    (["-f", "/run/missing.conf"], ["/run/missing.conf", "No such file"]),
    ([*lacp(), "-t", "sixteen-letters!"], ["sixteen-letters!", "15"]),
    ([*lacp(), "-t", "../x"], ["../x"]),
]
WRONG_CONFIGURATIONS = [
    (["-c", '{"runner":\n{"name": lacp}}'], ["2", "lacp"]),
    (["-c", '{"hwaddr": "a", "hwaddr": "b"}'], ["duplicate", "hwaddr"]),
    (["-c", "[]"], ["object"]),
    (lacp(hwaddr="02:00:00:00:01"), ["hwaddr", "02:00:00:00:01", "expected"]),
    (lacp(runner={"name": "lapc"}), ["runner.name", "lapc", "lacp"]),
    (lacp(runner={"sys_prio": 65536}), ["runner.sys_prio", "65536", "65535"]),
    (lacp(runner={"min_ports": 1025}), ["runner.min_ports", "1025", "1024"]),
    (lacp(runner={"min_ports": 0}), ["runner.min_ports", "0", "1024"]),
    (lacp(runner={"agg_select_policy": "best"}), ["agg_select_policy", "best", "lacp_prio"]),
    (lacp(link_watch={"name": "tipc"}), ["link_watch", "tipc", "ethtool"]),
]


@pytest.mark.parametrize("cases", [WRONG_FLAGS, WRONG_CONFIGURATIONS],
                         ids=["flags", "configurations"])
def test_a_bad_start_is_explained_and_touches_nothing(lab, cases):
    ours = lab.end("ours")
    ours.host.ip(f"link add {ours.name} type team")  # Which -r would delete.
    watcher = lab.watch(ours.host)

    unexplained = []
    for arguments, words in cases:
        result = ours.host.run(ours.binary, "-r", "-d", "-t", ours.name, *arguments, check=False)
        if result.returncode != 1 or not all(word in result.stderr for word in words):
            unexplained.append((arguments, result.returncode, result.stderr))

    assert not unexplained, "\n".join(map(str, unexplained))
    assert watcher.events() == []
    assert not ours.pid_file.exists()


def test_a_value_of_the_wrong_type_is_explained_and_the_default_used(lab):
    ours = lab.end("ours", runner={"sys_prio": [1]})

    result = ours.host.run(*ours.command("-d"))

    assert "runner.sys_prio" in result.stderr and "[1]" in result.stderr
    assert ours.state("runner.sys_prio") == 65535
