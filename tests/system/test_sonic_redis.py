# SPDX-License-Identifier: LGPL-2.1-or-later
"""Finding Redis, and outliving one that is absent, restarts or stalls."""

import json
from pathlib import Path

import pytest

from lab import now, program, sleep, wait_for
from lab.switch import DAEMONS, Switch


@pytest.fixture
def switch(switch):
    switch.add_lag(fast=True, tpid="0x9100")
    return switch


def test_the_databases_are_found_by_name(lab):
    path = lab.directory / "other.sock"
    switch = Switch(lab, path=path, numbers=(3, 1, 2))
    layout = lab.directory / "layout.json"
    layout.write_text(json.dumps({
        "INSTANCES": {"x": {"hostname": "127.0.0.1", "port": 1, "unix_socket_path": str(path)}},
        "DATABASES": {name: {"id": number, "separator": separator, "instance": "x"}
                      for name, number, separator in
                      [("APPL_DB", 3, ":"), ("CONFIG_DB", 1, "|"), ("STATE_DB", 2, "|")]}}))
    usual = Path("/var/run/redis/sonic-db/database_config.json")
    usual.parent.mkdir(parents=True)
    lab.callback(usual.parent.rmdir)
    usual.symlink_to(layout)
    lab.callback(usual.unlink)
    switch.commands["teammgrd"] += ["--db-config", layout]
    ours, _ = switch.add_lag()

    switch.start_and_form()

    assert switch.state.get(f"LAG_TABLE|{ours.name}")["state"] == "ok"


@pytest.mark.parametrize("name", DAEMONS)
def test_a_fatal_error_is_named_and_exits_non_zero(lab, name):
    host, layout = lab.host(), lab.directory / "layout.json"
    layout.write_text('{"DATABASES": {}}')

    for arguments, words in [(["-c", layout], "cannot use APPL_DB"),
                             (["-c", "/nonexistent"], "/nonexistent"),
                             (["-l", "x"], "stderr, stdout or syslog"),
                             (["--frobnicate"], "--help"),
                             (["extra"], "unexpected argument")]:
        result = host.run(program(name), *arguments, check=False)
        assert result.returncode == 1 and words in result.stderr


def test_teammgrd_needs_the_device_mac(switch):
    switch.config.delete("DEVICE_METADATA|localhost")

    result = switch.host.run(*switch.commands["teammgrd"], check=False)

    assert result.returncode == 1 and "DEVICE_METADATA|localhost: mac" in result.stderr


def test_redis_may_come_late(switch):
    switch.redis.kill(keep_data=True)
    switch.start()
    sleep(20)

    switch.start_redis()

    switch.wait_until_formed(*switch.lags[0])
    assert all(switch.log(name).count("cannot use Redis") == 1 for name in DAEMONS)


def test_what_changed_while_redis_was_down_is_published(lab, switch):
    switch.start_and_form()
    (ours, _), = switch.lags

    lost = now()
    switch.redis.kill(keep_data=True)
    ours.ports[0].cut()
    ours.kill()
    sleep(10)
    switch.start_redis()
    sleep(10)

    assert [update[2:] for update in switch.orchagent.updates(since=lost)] == [
        ("PortChannel1:Ethernet0", {"status": "disabled"})]
    assert all(frame.in_sync for frame in ours.ports[1].received(since=lost))
    switch.config.set(f"PORTCHANNEL|{ours.name}", mtu=1500)
    wait_for(lambda: switch.lag_entry(ours)["mtu"] == "1500")


def test_a_redis_that_comes_back_empty_takes_no_lag_down(lab, switch):
    doomed, _ = switch.add_lag(None)
    switch.start()
    ours, partner = switch.lags[0]
    switch.wait_until_formed(ours, partner)
    traffic = lab.traffic(ours, partner)
    before = switch.lag_entry(ours)

    lost = now()
    switch.redis.kill(keep_data=False)
    switch.start_redis()
    traffic.idle(30)
    assert doomed.ifindex
    switch.config.set("DEVICE_METADATA|localhost", mac=switch.mac)
    traffic.idle(2)
    switch.configure(ours, fast_rate="true", tpid="0x9100")
    traffic.idle(10)

    assert traffic.stop().lost == 0
    assert all(frame.in_sync for frame in ours.sent(since=lost))
    assert switch.tables()["lags"] == {ours.name: before} and doomed.ifindex is None
    assert switch.member_statuses(ours) == {"Ethernet0": "enabled", "Ethernet4": "enabled"}
    assert switch.appl.get("PORT_TABLE:Ethernet0") == {"mtu": "9100"}


@pytest.mark.parametrize("seconds", [10, 100])
def test_a_stalled_redis_holds_up_nothing(lab, switch, seconds):
    switch.start_and_form()
    (ours, _), = switch.lags

    stalled = now()
    with switch.redis.stalled():
        ours.ports[0].cut()
        sleep(2)
        ours.kill()
        sleep(seconds - 2)

    switch.wait_for_members(ours, {"Ethernet0": "disabled", "Ethernet4": "enabled"})
    assert all(frame.in_sync for frame in ours.ports[1].received(since=stalled))
    switch.config.set(f"PORTCHANNEL|{ours.name}", mtu=1500)
    wait_for(lambda: switch.lag_entry(ours)["mtu"] == "1500")


def test_a_warm_stop_needs_no_redis(switch):
    switch.start_and_form()
    (ours, _), = switch.lags
    switch.set_warm_flag()
    sleep(0.1)
    before = switch.tables()

    with switch.redis.stalled():
        began = switch.stop()
        assert now() - began < 6

    sleep(0.1)
    assert switch.tables() == before and ours.forwarding() == ["Ethernet0", "Ethernet4"]


def test_only_with_the_debug_flag_are_requests_and_writes_logged(switch):
    switch.commands["teamsyncd"].append("-g")
    (ours, _), = switch.lags

    switch.start_and_form()

    assert "APPL_DB: set LAG_MEMBER_TABLE PortChannel1:Ethernet0" in switch.log("teamsyncd")
    assert "PortChannel1: asking teamd for StateItemValueGet" in switch.log("teamsyncd")
    assert "asking teamd" not in switch.log("teammgrd")
    assert "Ethernet0: wrote enabled to the kernel" in ours.log()  # teammgrd always gives -g.
