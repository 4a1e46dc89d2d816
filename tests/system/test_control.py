# SPDX-License-Identifier: LGPL-2.1-or-later
"""The control socket, through Debian's unmodified teamdctl and through clients that misbehave."""

import contextlib
import json
import socket

import pytest

from lab import DATA, longest_silence, now, sleep, wait_for

RECORDED = DATA / "sonic-teamd"


def leaves(tree, prefix=""):
    """Flattens a dump into {dotted path: value}."""
    if not isinstance(tree, dict):
        return {prefix: tree}
    return {path: value for key, branch in tree.items()
            for path, value in leaves(branch, f"{prefix}.{key}".lstrip(".")).items()}


def recorded_lag(lab):
    """Sets up what the dumps of SONiC's teamd were recorded from."""
    return lab.sonic_lag("ours", runner={"tx_hash": ["ipv4", "l4"]})


def test_the_state_dump_holds_all_that_sonics_does(lab):
    ours, _ = recorded_lag(lab)
    expected = leaves(json.loads((RECORDED / "state-dump.json").read_text()))
    expected.update({"setup.pid": ours.pid, "setup.debug_level": 0,
                     "team_device.ifinfo.ifindex": ours.ifindex})
    for port in ours.ports:
        expected[f"ports.{port.name}.ifinfo.ifindex"] = port.ifindex
        expected[f"ports.{port.name}.runner.aggregator.id"] = ours.ports[0].ifindex

    dump = leaves(json.loads(ours.teamdctl("state", "dump")))

    def typed(values):
        return {path: (type(values.get(path)), values.get(path)) for path in expected}

    assert typed(dump) == typed(expected)


def test_the_config_dump_equals_sonics(lab):
    ours, _ = recorded_lag(lab)

    assert ours.teamdctl("config", "dump") == (RECORDED / "config-dump.json").read_text().strip()


def test_the_state_view(lab):
    ours, partner = lab.lag("ours")

    view = ours.teamdctl("state")
    verbose = ours.host.run("teamdctl", "-v", ours.name, "state", "view").stdout

    assert "runner: lacp" in view and "fast rate: no" in view
    assert view.count("state: current") == view.count("selected: yes") == 2
    assert verbose.count(f"system: {partner.mac}") == 2


def test_state_items_are_read_and_set(lab):
    ours, partner = lab.lag("ours", members=["Ethernet0", "Ethernet00", "eth0.5"])
    get = ours.get_item

    assert get("setup.runner_name") == "lacp"
    assert get("runner.active") == "true"
    assert get("ports.Ethernet0.runner.partner_lacpdu_info.system") == partner.mac
    assert get("ports.Ethernet0.ifinfo.ifindex") == str(ours.ports[0].ifindex)
    assert get("ports.Ethernet00.ifinfo.ifindex") == str(ours.ports[1].ifindex)
    assert get('ports."eth0.5".ifinfo.ifname') == "eth0.5"

    ours.set_item("setup.debug_level", 2)
    assert get("setup.debug_level") == "2"


def test_a_refused_request_names_its_error_and_changes_nothing(lab):
    ours, _ = lab.lag("ours")
    ours.add_port("spare")
    config, watcher = ours.request("ConfigDump"), lab.watch(ours.host)

    for command, error in [
        ("state item get runner.nothing", "PathDoesNotExist"),
        ("state item get runner", "PathDoesNotExist"),
        ("state item set setup.pid 1", "OpNotSupp"),
        ("state item set setup.debug_level many", "many"),
        ("port add nothing", "NoSuchDev"),
        ("port remove spare", "NoSuchDev"),
        ("port config update nothing {}", "NoSuchDev"),
        ("port config update Ethernet0 {", "ConfigUpdateFail"),
        ('port config update Ethernet0 {"lacp_key":65536}', "65535"),
        ("port config dump spare", "ConfigDumpFail"),
    ]:
        result = ours.teamdctl(*command.split(), check=False)
        assert result.returncode == 1 and error in result.stderr, command

    assert ours.request("ConfigDump") == config
    assert ours.state("setup.debug_level") == 0
    assert watcher.events() == []


def test_ports_are_configured_added_and_removed(lab):
    ours, _ = lab.pair(None, config={"ports": {"absent": {"lacp_key": 3}}})
    ours.start()
    port = ours.ports[0]
    settings = {"lacp_key": 42, "lacp_prio": 7, "prio": -10}

    def present():
        return ours.teamdctl("port", "present", port.name, check=False).returncode == 0

    assert not present()
    ours.teamdctl("port", "config", "update", port.name, json.dumps(settings, indent=1))
    ours.teamdctl("port", "add", port.name)
    wait_for(present)
    actor = wait_for(port.last_sent).actor
    assert (actor.key, actor.port_priority) == (42, 7)
    assert ours.kernel_options()["priority (port:Ethernet0)"] == "-10"
    dumped = json.loads(ours.teamdctl("port", "config", "dump", port.name))
    assert dumped == {**settings, "link_watch": {"name": "ethtool"}}

    assert list(json.loads(ours.teamdctl("config", "dump"))["ports"]) == ["Ethernet0", "absent"]
    assert list(json.loads(ours.teamdctl("config", "dump", "actual"))["ports"]) == ["Ethernet0"]
    assert "ports" not in json.loads(ours.teamdctl("config", "dump", "noports"))

    ours.teamdctl("port", "remove", port.name)
    wait_for(lambda: not present())
    assert ours.members() == []


def test_slow_and_silent_clients_delay_no_lacpdu(lab):
    ours, _ = lab.lag("ours", fast=True)
    began = now()

    lab.closing(ours.connect())  # Says nothing.
    greedy = lab.closing(ours.connect())  # Asks until the socket is full, and never reads.
    greedy.settimeout(0.2)
    with contextlib.suppress(socket.timeout, ConnectionError):
        for _ in range(2000):
            greedy.send(b"REQUEST\nStateDump\n")
        pytest.fail("the daemon queues replies without bound")
    with ours.connect() as hasty:  # Leaves before the reply.
        hasty.send(b"REQUEST\nStateDump\n")
    lab.closing(ours.connect()).send(b"\xff\0REQ")
    sleep(10)

    assert ours.get_item("runner.fast_rate") == "true"
    assert lab.out_of_sync(since=began) == []
    for port in ours.ports:
        assert longest_silence(port.sent(), since=began - 1) < 1.05
