# SPDX-License-Identifier: LGPL-2.1-or-later
"""What `show interfaces portchannel` reads: our tlm_teamd, and what SONiC's needs from us."""

import json
import os
import signal
import socket

import pytest

from lab import DATA, RUN_DIRECTORY, program, sleep, wait_for
from lab.redis import Connection

LAG_PATHS = ["setup.kernel_team_mode_name", "setup.pid", "team_device.ifinfo.dev_addr",
             "team_device.ifinfo.ifindex", "runner.active", "runner.fallback", "runner.fast_rate"]
PORT_PATHS = ["ifinfo.dev_addr", "ifinfo.ifindex", "link.up", "link_watches.list.link_watch_0.up",
              "runner.aggregator.id", "runner.aggregator.selected", "runner.selected",
              "runner.state", *(f"runner.{side}_lacpdu_info.{item}" for side in ("actor", "partner")
                                for item in ("port", "state", "system"))]
TEAMSYNCDS_FIELDS = {"admin_status", "oper_status", "mtu", "state"}


@pytest.fixture
def switch(switch):
    switch.commands["tlm_teamd"] = [program("tlm_teamd")]
    return switch


def fields(value, paths):
    def text(path):
        item = value
        for key in path.split("."):
            item = item[key]
        return json.dumps(item).strip('"')
    return {path: text(path) for path in paths}


def expected(dump):
    return fields(dump, LAG_PATHS), {name: fields(port, PORT_PATHS)
                                     for name, port in dump.get("ports", {}).items()}


def copied(switch, name):
    entry = switch.state.get(f"LAG_TABLE|{name}")
    return ({field: entry[field] for field in entry.keys() - TEAMSYNCDS_FIELDS},
            {key.partition("|")[2]: member for key, member
             in switch.state.table("LAG_MEMBER_TABLE").items() if key.startswith(f"{name}|")})


def wait_until_copied(switch, lag, timeout=3):
    wait_for(lambda: copied(switch, lag.name) == expected(lag.state()), timeout)


def subscribe(lab, pattern):
    events = lab.closing(Connection(0))
    events.call("PSUBSCRIBE", f"__keyspace@6__:{pattern}")
    return events


def impostor(switch, name):
    """Returns a socket in the place of the teamd of a LAG that is marked ready."""
    RUN_DIRECTORY.mkdir(exist_ok=True)
    listener = switch.host.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind(str(RUN_DIRECTORY / f"{name}.sock"))
    listener.listen()
    listener.settimeout(5)
    switch.state.set(f"LAG_TABLE|{name}", state="ok")
    return listener


def answer(listener, payload):
    with listener.accept()[0] as client:
        assert client.recv(100) == b"REQUEST\nStateDump\n"
        client.send(b"REPLY_SUCCESS\n" + payload)


def test_the_state_is_copied_and_followed_and_only_changes_are_written(lab, switch):
    ours, _ = switch.add_lag("ours")
    switch.state.set("LAG_MEMBER_TABLE|PortChannel77|Ethernet77", **{"link.up": "true"})
    switch.state.set("LAG_MEMBER_TABLE|PortChannel1|Ethernet77", **{"link.up": "true"})
    switch.state.set("LAG_TABLE|PortChannel1.10", state="ok")
    switch.start("tlm_teamd")
    switch.start_and_form()
    wait_until_copied(switch, ours)
    assert sorted(switch.state.table("LAG_MEMBER_TABLE")) == ["PortChannel1|Ethernet0",
                                                              "PortChannel1|Ethernet4"]

    events = subscribe(lab, "*")
    switch.stop("tlm_teamd")
    switch.start("tlm_teamd")
    sleep(10)
    assert not events.has_more() and "PortChannel1.10" not in switch.log("tlm_teamd")

    ours.ports[0].cut()
    switch.config.delete(f"PORTCHANNEL_MEMBER|{ours.name}|Ethernet4")
    wait_for(lambda: list(ours.state("ports")) == ["Ethernet0"])
    wait_until_copied(switch, ours)
    assert copied(switch, ours.name)[1]["Ethernet0"]["runner.aggregator.selected"] == "false"
    switch.config.delete(f"PORTCHANNEL|{ours.name}")
    sleep(3)
    assert switch.state.keys("LAG_TABLE") == ["LAG_TABLE|PortChannel1.10"]
    assert switch.state.keys("LAG_MEMBER_TABLE") == []


def test_it_outlasts_a_crashed_teamd_a_late_one_a_flush_and_a_restart_of_redis(switch):
    ours, _ = switch.add_lag("ours")
    switch.start_and_form()
    switch.start("tlm_teamd")
    wait_until_copied(switch, ours)

    killed = ours.kill()
    wait_for(lambda: "warm start" in ours.log(killed))
    sleep(1)
    wait_until_copied(switch, ours)

    ours.stop_warm()
    switch.kill("tlm_teamd")
    switch.start("tlm_teamd")
    sleep(15)
    assert copied(switch, ours.name)[1] == {}
    switch.daemons["teammgrd"].send_signal(signal.SIGHUP)
    sleep(1)
    wait_until_copied(switch, ours)

    switch.state.call("FLUSHDB")
    wait_until_copied(switch, ours, 15)
    switch.redis.kill(keep_data=False)
    switch.start_redis()
    wait_until_copied(switch, ours)


def test_bad_lags_stop_no_other(switch):
    ours, _ = switch.add_lag("ours")
    hung, _ = switch.add_lag(None)
    switch.start()
    switch.wait_until_formed(*switch.lags[0])
    switch.kill("teamsyncd")
    os.kill(hung.pid, signal.SIGSTOP)
    switch.state.set("LAG_TABLE|../x", state="ok")
    odd = impostor(switch, "odd")
    switch.start("tlm_teamd")

    for payload in b"{", b"[]", b"", b'{"setup": {"pid": [7]}, "ports": {"a|b": 1, "": {}}}':
        answer(odd, payload)
    ours.ports[0].cut()
    sleep(1.5)

    assert copied(switch, ours.name) == expected(ours.state())
    assert "odd: " in switch.log("tlm_teamd") and copied(switch, "odd")[1] == {}


def test_the_dump_of_sonics_own_teamd_is_understood(switch):
    dump = (DATA / "sonic-teamd/state-dump.json").read_bytes()
    teamd = impostor(switch, "PortChannel1")
    switch.start("tlm_teamd")

    answer(teamd, dump)

    wait_for(lambda: copied(switch, "PortChannel1") == expected(json.loads(dump)))


def test_a_static_lag_gets_the_fields_that_show_needs(switch):
    ours, _ = switch.add_lag(None, static="true")
    ours.ports[1].cut()
    switch.start("teammgrd", "teamsyncd", "tlm_teamd")
    sleep(4)

    lag, members = copied(switch, ours.name)

    assert lag["runner.active"] == "false"
    assert {name: member["runner.aggregator.selected"] for name, member in members.items()} == {
        "Ethernet0": "true", "Ethernet4": "false"}


@pytest.mark.parametrize("witness", ["teamsyncd", "teammgrd"])
def test_the_key_is_written_again_once_a_late_teamd_answers(lab, switch, witness):
    """SONiC's tlm_teamd gives up on a teamd after 10 s, until the next event on its key."""
    ours, _ = switch.add_lag("ours")
    switch.start_and_form()
    before = switch.tables()
    stopped = switch.stop_container()
    if witness == "teamsyncd":
        switch.start("teamsyncd")
    sleep(15)
    events = subscribe(lab, f"LAG_TABLE|{ours.name}")
    events.socket.settimeout(5)

    if witness == "teamsyncd":
        ours.start_warm()
    else:
        switch.start("teammgrd")

    assert events.reply()[-1] == "hset" and ours.state("setup.pid")
    sleep(5)
    assert switch.tables() == before and switch.orchagent.updates(since=stopped) == []
