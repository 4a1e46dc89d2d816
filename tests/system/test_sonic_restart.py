# SPDX-License-Identifier: LGPL-2.1-or-later
"""The SONiC stack through restarts, reboots and crashes, as orchagent and the partner see them."""

import os
import signal
from pathlib import Path

import pytest

from lab import STOCK_TEAMD, now, sleep, sleep_until, wait_for
from lab.switch import Switch


def formed(lab, lags=1, **options):
    switch = Switch(lab)
    for _ in range(lags):
        switch.add_lag(**options)
    switch.start_and_form()
    return switch


def produce(switch, table, key, **fields):
    """Writes as another producer would."""
    switch.appl.set(f"_{table}:{key}", **fields)
    switch.appl.call("SADD", f"{table}_KEY_SET", key)
    switch.appl.call("PUBLISH", f"{table}_CHANNEL@0", "G")


@pytest.mark.also_on("linux-6.12", "nics")
def test_the_container_restarts_unnoticed(lab):
    switch = formed(lab, tpid="0x9100", learn_mode="drop")
    (ours, partner), = switch.lags
    produce(switch, "LAG_TABLE", ours.name, traffic_disable="false")
    traffic = lab.traffic(ours, partner)
    sleep(0.1)
    before = switch.tables()
    assert {"tpid", "learn_mode", "traffic_disable"} <= set(before["lags"][ours.name])

    stopped = switch.stop_container()
    traffic.idle(50)
    started = switch.start()
    assert switch.wait_until_reconciled() - started < 5
    traffic.idle(100)

    assert traffic.stop().lost == 0
    assert lab.out_of_sync(since=stopped) == []
    assert {frame.actor.key for frame in ours.sent(since=started)} == {11}
    assert switch.orchagent.updates(since=stopped) == []
    assert switch.tables() == before
    assert switch.state.get("WARM_RESTART_TABLE|teammgrd") == {"restore_count": "1"}
    assert switch.state.get("WARM_RESTART_TABLE|teamsyncd")["restore_count"] == "1"


@pytest.mark.quick
def test_a_link_lost_meanwhile_is_published_at_once(lab):
    switch = formed(lab)
    (ours, _), = switch.lags

    stopped = switch.stop_container()
    ours.ports[0].cut()
    sleep(50)
    started = switch.start()
    switch.wait_until_reconciled(5)

    update, = switch.orchagent.updates(since=stopped)
    assert update[1:] == ("LAG_MEMBER_TABLE", "PortChannel1:Ethernet0", {"status": "disabled"})
    assert update.time - started < 5


def test_updates_that_orchagent_has_not_popped_survive(lab):
    switch = formed(lab)
    (ours, _), = switch.lags
    switch.orchagent.close()
    ours.ports[0].cut()
    wait_for(lambda: switch.appl.get("_LAG_MEMBER_TABLE:PortChannel1:Ethernet0"))
    produce(switch, "LAG_TABLE", ours.name, traffic_disable="true")

    switch.kill("teamsyncd")
    switch.set_warm_flag()
    mended = now()
    ours.ports[0].mend()
    lab.wait_until_formed(*switch.lags[0], ports=ours.ports[:1], since=mended)
    switch.start("teamsyncd")
    switch.wait_until_reconciled()
    switch.orchagent.start()

    assert switch.lag_entry(ours)["traffic_disable"] == "true"
    assert switch.member_statuses(ours) == {"Ethernet0": "enabled", "Ethernet4": "enabled"}


@pytest.mark.parametrize("setting, timer", [(None, 70), ("20", 20), ("0", 70)])
def test_a_lag_that_never_comes_back_goes_when_the_timer_ends(lab, setting, timer):
    switch = formed(lab, lags=2, members=1)
    (kept, _), (gone, _) = switch.lags
    if setting:
        switch.config.set("WARM_RESTART|teamd", teamsyncd_timer=setting)

    stopped = switch.stop_container()
    switch.config.delete(f"PORTCHANNEL|{gone.name}")
    switch.host.ip(f"link del {gone.name}")
    started = switch.start()
    sleep(5)
    kept.ports[0].cut()  # The settled LAG does not wait for the other.
    switch.wait_for_members(kept, {"Ethernet0": "disabled"}, timeout=2)
    sleep_until(started + timer - 0.5)
    assert switch.restart_state() == "restored"
    assert list(switch.tables()["states"]) == [kept.name]
    switch.wait_until_reconciled(2)

    updates = [u for u in switch.orchagent.updates(stopped) if u.key.startswith(gone.name)]
    assert sorted((u.table, u.fields) for u in updates) == [("LAG_MEMBER_TABLE", {}),
                                                            ("LAG_TABLE", {})]
    assert all(timer <= update.time - started < timer + 1 for update in updates)
    assert ('teamsyncd_timer "0" is refused' in switch.log("teamsyncd")) == (setting == "0")


def test_members_that_return_late_after_a_reboot_are_never_withdrawn(lab):
    switch = formed(lab, members=3)
    (ours, _), = switch.lags
    idle = ours.ports[2]
    idle.cut()
    switch.wait_for_members(ours, {"Ethernet0": "enabled", "Ethernet4": "enabled",
                                   "Ethernet8": "disabled"})
    before = switch.tables()

    stopped = switch.stop_container()
    switch.lose_kernel()
    sleep(20)
    switch.start()
    for port in ours.ports[:2]:
        sleep(12)
        switch.bring_back(port)
    sleep(12)
    assert switch.restart_state() == "restored"
    idle.recreate()
    idle.cut()
    switch.state.set(f"PORT_TABLE|{idle.name}", state="ok")
    switch.wait_until_reconciled(5)
    sleep(100)

    assert switch.orchagent.updates(since=stopped) == []
    assert switch.tables() == before
    assert [frame for frame in lab.out_of_sync(since=stopped)
            if frame.port not in (repr(idle), repr(idle.peer))] == []
    assert ours.forwarding() == ["Ethernet0", "Ethernet4"]


def test_a_teamd_that_does_not_report_is_settled_by_the_timer(lab):
    switch = Switch(lab)
    switch.start("teamsyncd")
    stock, _ = lab.lag(binary=STOCK_TEAMD, host=switch.host)
    switch.wait_for_members(stock, {"Ethernet0": "enabled", "Ethernet4": "enabled"})

    switch.set_warm_flag("system")
    switch.stop("teamsyncd")
    switch.state.delete(f"LAG_TABLE|{stock.name}")
    stock.ports[1].cut()
    started = switch.start("teamsyncd")
    sleep(1)
    assert switch.state.get(f"LAG_TABLE|{stock.name}")["state"] == "ok"
    sleep(68)
    switch.wait_until_reconciled(2)

    update, = switch.orchagent.updates(since=started)
    assert update.fields == {"status": "disabled"} and update.time - started >= 70


@pytest.mark.parametrize("victim", ["teamd", "teamsyncd", "teammgrd"])
def test_a_crash_without_a_warm_flag_loses_and_changes_nothing(lab, victim):
    switch = formed(lab, fast=True)
    (ours, partner), = switch.lags
    traffic = lab.traffic(ours, partner)
    before, pid = switch.tables(), ours.pid

    if victim == "teamd":
        killed = ours.kill()
    else:
        killed = switch.kill(victim)
        traffic.idle(5)
        switch.start(victim)
    traffic.idle(10)

    assert traffic.stop().lost == 0
    assert lab.out_of_sync(since=killed) == []
    assert switch.orchagent.updates(since=killed) == []
    assert switch.tables() == before
    assert (ours.state("setup.pid") != pid) == (victim == "teamd")
    assert switch.restart_state() is None


def test_a_teamd_that_died_while_teammgrd_was_away_restarts_warm(lab):
    switch = formed(lab)
    (ours, _), = switch.lags
    ifindex = ours.ifindex
    killed = switch.kill("teammgrd")
    ours.kill()
    stranger = switch.host.spawn("/bin/busybox", "sleep", 1000)
    ours.pid_file.write_text(f"{stranger.pid}\n")

    switch.start("teammgrd")
    sleep(5)

    assert ours.state("warm_restart.state") == "reconciled" and ours.ifindex == ifindex
    assert lab.out_of_sync(since=killed) == [] and switch.orchagent.updates(since=killed) == []
    switch.stop("teammgrd")
    assert stranger.poll() is None


def test_a_teamd_that_keeps_dying_is_restarted_ever_more_slowly(lab):
    switch = formed(lab)
    (ours, _), = switch.lags
    delays = []

    for _ in range(6):
        pid = ours.pid
        killed = ours.kill()
        wait_for(lambda: switch.teamd_pids().get(ours.name) not in (pid, 0, None), 10)
        delays.append(now() - killed)
        sleep(0.2)

    assert delays[0] < 0.2 and 4 <= delays[-1] < 4.5 and delays == sorted(delays)


def test_a_teamd_that_was_told_to_stop_stays_stopped_until_sighup(lab):
    switch = formed(lab)
    (ours, _), = switch.lags

    stopped = ours.stop_warm()
    switch.config.set(f"PORTCHANNEL|{ours.name}", min_links=2)
    sleep(30)
    assert switch.teamd_pids() == {}

    switch.daemons["teammgrd"].send_signal(signal.SIGHUP)
    sleep(1)
    assert ours.state("warm_restart.state") == "reconciled"

    command = Path(f"/proc/{ours.pid}/cmdline").read_text().split("\0")[:-1]
    ours.stop_warm()
    switch.host.run(*command)  # Someone else's teamd is supervised too.
    sleep(2)
    ours.kill()
    sleep(5)
    assert ours.state("warm_restart.state") == "reconciled"
    assert lab.out_of_sync(since=stopped) == [] and switch.orchagent.updates(since=stopped) == []


def test_sigterm_leaves_everything_with_a_warm_flag_and_nothing_without(lab):
    switch = formed(lab)
    (ours, _), = switch.lags
    before, pid = switch.tables(), ours.pid

    switch.set_warm_flag("system")
    stopped = switch.stop()
    assert switch.tables() == before and ours.state("setup.pid") == pid
    switch.start()
    switch.wait_until_reconciled()
    assert lab.out_of_sync(since=stopped) == [] and switch.orchagent.updates(since=stopped) == []

    switch.set_warm_flag("system", False)
    switch.stop("teamsyncd")
    wait_for(lambda: switch.tables() == {"lags": {}, "members": {}, "states": {}})
    switch.stop("teammgrd")
    assert lab.processes.status(pid) == 0 and ours.ifindex is None


def test_a_cold_stop_does_not_wait_for_ever_for_a_hung_teamd(lab):
    switch = formed(lab)
    (ours, _), = switch.lags
    os.kill(ours.pid, signal.SIGSTOP)

    began = switch.stop("teammgrd")

    assert now() - began < 30 and ours.ifindex is None


@pytest.mark.parametrize("warm", [True, False], ids=["warm", "cold"])
def test_what_was_deleted_meanwhile_is_removed_and_the_rest_left_alone(lab, warm):
    switch = formed(lab, lags=2)
    (kept, _), (gone, _) = switch.lags
    switch.host.ip("link add team0 type team")
    switch.state.set("LAG_TABLE|PortChannel1.10", state="ok")
    sleep(0.1)

    stopped = switch.stop_container() if warm else switch.kill()
    switch.config.delete(f"PORTCHANNEL|{gone.name}", f"PORTCHANNEL_MEMBER|{kept.name}|Ethernet4")
    switch.appl.set("LAG_TABLE:PortChannel77", mtu=9100)
    switch.appl.set("LAG_MEMBER_TABLE:PortChannel77:Ethernet77", status="enabled")
    switch.state.set("LAG_TABLE|PortChannel77", state="ok")
    switch.start()
    sleep(71 if warm else 2)

    assert gone.ifindex is None and kept.members() == ["Ethernet0"]
    assert {name: sorted(table) for name, table in switch.tables().items()} == {
        "lags": ["PortChannel1", "team0"], "members": ["PortChannel1:Ethernet0"],
        "states": ["PortChannel1", "PortChannel1.10"]}
    assert all(frame.in_sync for frame in kept.ports[0].sent(since=stopped))
    links = switch.host.links()
    for port in kept.ports[1], *gone.ports:
        assert "UP" in links[port.name]["flags"] and links[port.name]["mtu"] == 1500


def test_events_lost_to_a_netlink_overrun_are_made_good(lab):
    switch = formed(lab, lags=2)
    (ours, _), (gone, _) = switch.lags
    teamsyncd = switch.daemons["teamsyncd"]

    teamsyncd.send_signal(signal.SIGSTOP)
    switch.host.ip("link add noise type veth", "link set noise up",
                   *(f"link set noise mtu {1400 + i % 2}" for i in range(5000)))
    ours.ports[0].cut()
    switch.config.set(f"PORTCHANNEL|{ours.name}", mtu=1500)
    switch.config.delete(f"PORTCHANNEL|{gone.name}")
    switch.config.set("PORTCHANNEL|PortChannel9")
    sleep(3)
    teamsyncd.send_signal(signal.SIGCONT)
    sleep(3)

    assert "netlink overrun" in switch.log("teamsyncd")
    tables = switch.tables()
    assert sorted(tables["lags"]) == sorted(tables["states"]) == ["PortChannel1", "PortChannel9"]
    assert tables["lags"][ours.name]["mtu"] == "1500"
    assert tables["members"] == {"PortChannel1:Ethernet0": {"status": "disabled"},
                                 "PortChannel1:Ethernet4": {"status": "enabled"}}


@pytest.mark.parametrize("delay", [3, 3.3, 3.6])
def test_a_late_teamd_is_noticed_at_once_and_not_at_the_next_poll(lab, delay):
    switch = formed(lab, partner="ours")
    switch.stop_container()
    switch.start("teamsyncd")
    sleep(delay)

    started = switch.start("teammgrd")
    wait_for(lambda: "reconciled after" in switch.log("teamsyncd", since=started))

    reconciled, = [time for time, _, text in lab.syslog.entries() if "reconciled after" in text]
    assert reconciled - started < 0.25
