# SPDX-License-Identifier: LGPL-2.1-or-later
"""The limits that teammgrd(8), teamsyncd(8) and docs/sonic.md state, each tried at the limit."""

import contextlib
import os
import select
import signal
import socket
from pathlib import Path

import pytest

from lab import RUN_DIRECTORY, now, sleep, sleep_until, wait_for


def restart_unnoticed(switch):
    before = switch.tables()
    stopped = switch.stop_container()
    switch.start()
    switch.wait_until_reconciled()
    sleep(2)
    assert switch.tables() == before and switch.orchagent.updates(since=stopped) == []
    return stopped


def socket_inodes(pid):
    links = []
    for fd in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            links.append(os.readlink(fd))
    return {link[8:-1] for link in links if link.startswith("socket:")}


def test_the_ends_of_each_range_hold_across_a_restart_and_the_next_values_are_refused(lab, switch):
    lowest = {"mtu": 110, "min_links": 0, "lacp_key": 0}
    highest = {"mtu": 9216, "min_links": 1024, "lacp_key": 65535}
    low, _ = switch.add_lag("ours", members=1, **lowest)
    high, _ = switch.add_lag("ours", members=1, **highest)
    static, _ = switch.add_lag(None, members=1, static="true", mtu=68)
    switch.start()
    switch.wait_until_formed(*switch.lags[0])
    sleep(5)
    beyond = {low: {"mtu": 67, "min_links": -1, "lacp_key": -1},
              high: {"mtu": 9217, "min_links": 1025, "lacp_key": 65536}}

    def check():
        for lag, values in (low, lowest), (high, highest):
            assert lag.link()["mtu"] == values["mtu"] == int(switch.lag_entry(lag)["mtu"])
            assert lag.state("runner.min_ports") == max(values["min_links"], 1)
            assert {frame.actor.key for frame in lag.sent()} == {values["lacp_key"]}
        assert [switch.lag_entry(lag)["oper_status"] for lag in (low, high)] == ["up", "down"]
        assert static.link()["mtu"] == 68 and switch.lag_entry(static)["oper_status"] == "up"

    restart_unnoticed(switch)
    check()
    for lag, values in beyond.items():
        switch.config.set(f"PORTCHANNEL|{lag.name}", **values)
    sleep(1)
    assert switch.log("teammgrd").count("is refused") == 6
    restart_unnoticed(switch)
    check()
    assert "too small" not in switch.log("teammgrd")
    switch.config.set(f"PORTCHANNEL|{low.name}", mtu=109)
    wait_for(lambda: "mtu 109 is too small for a LACPDU" in switch.log("teammgrd"))


@pytest.mark.parametrize("setting, timer", [(1, 1), (9999, 9999), (10000, 70)])
def test_the_timer_runs_for_as_long_as_it_may_be_set(switch, setting, timer):
    switch.config.set("WARM_RESTART|teamd", teamsyncd_timer=setting)
    switch.state.set("WARM_RESTART_TABLE|teamsyncd", restore_count=0)
    switch.appl.set("LAG_TABLE:PortChannel1", mtu=9100)
    switch.set_warm_flag()
    signal.alarm(timer + 100)  # In the place of the lab's own limit.
    switch.start("teamsyncd")
    wait_for(lambda: switch.restart_state() == "restored")

    sleep(timer - 0.5)
    assert switch.restart_state() == "restored" and switch.tables()["lags"]
    switch.wait_until_reconciled(1)
    wait_for(lambda: not switch.tables()["lags"])


def test_the_back_off_stops_at_30_seconds_and_ends_after_a_run_of_10(lab, switch):
    ours, _ = switch.add_lag(None, members=0)
    switch.start()
    wait_for(switch.teamd_pids)
    sleep(1)
    restart_unnoticed(switch)

    def delay_after_a_run_of(seconds):
        sleep(seconds)
        pid, killed = ours.pid, ours.kill()
        wait_for(lambda: "starting teamd" in switch.log("teammgrd", killed), 35)
        wait_for(lambda: switch.teamd_pids().get(ours.name) not in (pid, 0, None))
        return next(moment for moment, _, text in lab.syslog.entries()
                    if moment > killed and "starting teamd" in text) - killed

    delays = [delay_after_a_run_of(run) for run in [0.2] * 9 + [8.5, 10.5]]

    assert delays == pytest.approx([0, 0.25, 0.5, 1, 2, 4, 8, 16, 30, 30, 0], abs=0.15)


def test_an_adopted_teamd_has_25_seconds_to_stop(lab, switch):
    ours, _ = switch.add_lag(None, members=0)
    switch.start()
    wait_for(lambda: switch.tables()["states"])
    switch.kill("teammgrd")
    switch.start("teammgrd")
    sleep(1)
    pid = ours.pid
    os.kill(pid, signal.SIGSTOP)

    began = switch.stop("teammgrd")

    assert 25 <= now() - began < 26 and lab.processes.status(pid) == -signal.SIGKILL


def test_nothing_is_removed_until_5_seconds_after_a_restarted_redis_has_the_mac(switch):
    ours, _ = switch.add_lag(None, members=0)
    switch.start()
    wait_for(lambda: switch.tables()["states"])
    switch.redis.kill(keep_data=False)
    switch.start_redis()
    sleep(10)

    switch.config.set("DEVICE_METADATA|localhost", mac=switch.mac)

    sleep(4.8)
    assert ours.ifindex
    wait_for(lambda: not ours.ifindex, 1)


def test_a_silent_redis_is_given_up_30_seconds_after_a_request_and_a_new_one_found_at_once(switch):
    ours, _ = switch.add_lag(None, members=0)
    switch.start()
    wait_for(lambda: switch.tables()["states"])
    sleep(1)

    with switch.redis.stalled():
        asked = now()
        switch.host.ip(f"link set {ours.name} mtu 1500")
        sleep_until(asked + 29.5)
        assert "stopped answering" not in switch.log("teamsyncd")
        sleep(1)
        assert "stopped answering" in switch.log("teamsyncd")
    switch.redis.kill(keep_data=False)
    sleep(5)
    switch.start_redis()

    wait_for(lambda: switch.lag_entry(ours).get("mtu") == "1500", 0.7)


def test_the_daemons_keep_to_their_sockets_while_many_teamds_hang(switch):
    names = [f"team{i}" for i in range(70)]
    RUN_DIRECTORY.mkdir()
    silent = [switch.host.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) for _ in names]
    for name, listener in zip(names, silent):
        listener.bind(str(RUN_DIRECTORY / f"{name}.sock"))
        listener.listen()
    switch.host.ip(*(f"link add {name} type team" for name in names))

    def asked():
        return len(select.select(silent, [], [], 0)[0])

    def sockets(name):
        own = socket_inodes(switch.daemons[name].pid)
        netlink = {row.split()[-1] for row in switch.host.proc_net("netlink").splitlines()}
        streams = {row.split()[6] for row in switch.host.proc_net("unix").splitlines()
                   if row.split()[4] == "0001"}
        return len(own & netlink), len(own & streams)

    switch.start()
    wait_for(asked)
    sleep(4.5)
    assert asked() == 64
    assert (sockets("teamsyncd"), sockets("teammgrd")) == ((4, 5), (3, 6))
    sleep(1)  # The first requests time out after 5 s.
    assert asked() == len(names)
