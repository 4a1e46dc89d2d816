# SPDX-License-Identifier: LGPL-2.1-or-later
"""teamwarm succeeds only if the partner noticed nothing, and brings a LAG up in any case."""

import json
import os
import signal

import pytest

from lab import RUN_DIRECTORY, Lacpdu, State, now, program, sleep, wait_for
from lab.saved import checkpoint_path
from lab.teamwarm import REBOOT_NOTE, Teamwarm, stand_ins

PARTNERS = pytest.mark.parametrize("kind", ["bond", "stock", "ovs", "ours"])


def verdict(teamwarm, *arguments, status):
    report = teamwarm.json(*arguments, status=status)
    assert report["ok"] == (status == 0) and bool(report["errors"]) == (status != 0)
    lag, = report["lags"]
    return lag


@PARTNERS
def test_a_restart_is_warm_once_the_partner_has_said_so(lab, kind):
    ours, _ = lab.lag(kind)
    teamwarm, began = Teamwarm(lab, ours.host), now()
    teamwarm("stop")
    sleep(200)
    restarted = now()

    lag = verdict(teamwarm, "restart", status=0)

    assert lag["result"] == "warm" and 200_000 < lag["away_ms"] < 201_000
    assert all(port.received(since=restarted) for port in ours.ports)
    assert now() - restarted < (31 if kind == "stock" else 3)
    sleep(100)
    assert lab.out_of_sync(since=began) == []


@PARTNERS
@pytest.mark.parametrize("command", ["restart", "abort"])
def test_a_start_after_the_stand_in_has_ended_is_a_flap(lab, kind, command):
    ours, partner = lab.lag(kind)
    teamwarm, began = Teamwarm(lab, ours.host), now()
    teamwarm("stop")
    sleep(500)
    assert lab.out_of_sync(since=began)
    restarted = now()

    output = teamwarm(command, status=1)

    assert f"{ours.name}: flapped (the partner's timeout ran out" in output and "500 s" in output
    assert "Restarted warm" not in output
    lab.wait_until_formed(ours, partner, since=restarted, timeout=35)
    assert "it flapped at the start" in teamwarm("status")


@PARTNERS
def test_a_partner_that_missed_the_stand_in_is_believed(lab, kind):
    ours, _ = lab.lag(kind, fast=True)
    teamwarm = Teamwarm(lab, ours.host)
    teamwarm("stop")
    ours.ports[1].drop()
    sleep(200)
    ours.ports[1].pass_all()
    sleep(5)

    lag = verdict(teamwarm, "restart", status=1)

    assert lag["result"] == "flapped" and "went out of sync while teamd was away" in lag["reason"]
    assert lag["members_working"] == 2


@pytest.mark.parametrize("state, words", [(~State.FORWARDING, "partner out of sync"),
                                          (State.EXPIRED, "the partner had timed us out")],
                         ids=["out of sync", "expired"])
def test_the_partners_first_answer_shows_a_flap(lab, state, words):
    ours, _ = lab.lag("ours")
    port = ours.ports[1]
    heard = port.received()[-1]
    bits = heard.actor.state | state if state == State.EXPIRED else heard.actor.state & state
    port.peer.drop()
    restart = Teamwarm(lab, ours.host).spawn("restart")
    sleep(1)
    assert ours.state("warm_restart.outcome") == "unconfirmed"

    port.peer.pass_all()
    port.inject(Lacpdu.build(heard.actor._replace(state=bits), heard.partner))

    output, _ = restart.communicate()
    assert restart.returncode == 1 and f"flapped ({port.name}: {words})" in output


def test_a_partner_that_has_fallen_silent_confirms_nothing(lab):
    ours, partner = lab.lag("stock")
    for port in partner.ports:
        port.drop()

    lag = verdict(Teamwarm(lab, ours.host), "restart", "--timeout=20", status=1)

    assert lag["result"] == "unconfirmed" and "has not been heard" in lag["reason"]


def test_a_start_without_state_on_a_device_without_members_is_cold(lab):
    ours, partner = lab.lag("ours")
    teamwarm = Teamwarm(lab, ours.host)
    teamwarm("stop")
    ours.release(*ours.ports)
    for path in ours.state_directory.iterdir():
        path.unlink()

    lag = verdict(teamwarm, "restart", status=1)

    assert (lag["result"], lag["reason"]) == ("cold", "no saved state")
    lab.wait_until_formed(ours, partner)


@pytest.mark.parametrize("away, result", [(10, "warm"), (200, "flapped")])
def test_finalize_judges_a_device_made_anew_by_its_partner(lab, away, result):
    ours, _ = lab.lag("bond")
    teamwarm = Teamwarm(lab, ours.host)
    ours.stop_warm()
    ours.host.ip(f"link del {ours.name}")
    for path in RUN_DIRECTORY.glob(f"{ours.name}.*"):
        path.unlink()
    REBOOT_NOTE.parent.mkdir(exist_ok=True)
    REBOOT_NOTE.write_text(json.dumps({"boot_id": "x", "lags": {
        ours.name: [port.name for port in ours.ports]}}))
    sleep(away)
    ours.start_warm()

    assert verdict(teamwarm, "finalize", status=int(result != "warm"))["result"] == result


def test_a_crashed_daemon_is_shown_and_started_again_as_it_was(lab):
    ours, partner = lab.pair("bond")
    partner.start()
    ours.start("-g", env={"MARK": "kept"})
    lab.wait_until_formed(ours, partner)
    ours.set("runner.min_ports", 2)
    teamwarm, traffic = Teamwarm(lab, ours.host), lab.traffic(ours, partner)
    crashed = ours.kill()
    traffic.idle(20)
    assert "teamd has crashed" in teamwarm("status")
    assert "it has crashed" in teamwarm("check", status=1)

    lag = verdict(teamwarm, "restart", status=0)

    assert lag["result"] == "warm" and 20_000 <= lag["away_ms"] < 22_000
    assert (ours.state("runner.min_ports"), ours.state("setup.debug_level")) == (2, 1)
    assert "MARK=kept" in open(f"/proc/{ours.pid}/environ").read()
    assert traffic.stop().lost == 0 and lab.out_of_sync(since=crashed) == []


def test_a_crash_that_outlasted_the_partner_is_mended_and_reported(lab):
    ours, partner = lab.lag("bond", fast=True)
    ours.kill()
    sleep(10)

    assert verdict(Teamwarm(lab, ours.host), "restart", status=1)["result"] == "flapped"
    lab.wait_until_formed(ours, partner, since=now())


def test_a_daemon_that_left_no_record_is_started_from_its_checkpoint(lab):
    """The first release leaves none."""
    ours, _ = lab.lag("bond")
    teamwarm, crashed = Teamwarm(lab, ours.host), ours.kill()
    for path in RUN_DIRECTORY.glob(f"{ours.name}.teamd-*"):
        path.unlink()
    assert "say where it is with -L" in teamwarm("restart", status=1)

    lag = verdict(teamwarm, "restart", "-L", ours.state_directory, status=1)

    assert (lag["result"], lag["away_ms"], lag["members_working"]) == ("unconfirmed", None, 2)
    assert os.path.samefile(f"/proc/{ours.pid}/exe", program("teamd"))
    assert ours.state("warm_restart.directory") == str(ours.state_directory)
    assert lab.out_of_sync(since=crashed) == []


def test_state_without_a_device_is_shown_and_made_anew_only_by_name(lab):
    ours, partner = lab.lag("ours")
    other = lab.end("ours", host=ours.host, members=0)
    other.start()
    ours.stop_warm()
    ours.host.ip(f"link del {ours.name}")
    teamwarm = Teamwarm(lab, ours.host)

    assert str(checkpoint_path(ours)) in teamwarm("status")
    assert f"Problem: {ours.name}: has saved state" in teamwarm("check", status=1)
    assert "name it to have it made anew" in teamwarm("restart")
    assert ours.ifindex is None
    teamwarm("restart", ours.name)
    ours.bring_up()
    lab.wait_until_formed(ours, partner)


@pytest.mark.parametrize("fast, result", [(False, "warm"), (True, "flapped")])
def test_force_replaces_a_hung_daemon(lab, fast, result):
    ours, partner = lab.lag("bond", fast=fast)
    teamwarm, hung, began = Teamwarm(lab, ours.host), ours.pid, now()
    os.kill(hung, signal.SIGSTOP)
    assert "--force" in teamwarm("restart", status=1)

    lag = verdict(teamwarm, "restart", "--force", status=int(fast))

    assert lag["result"] == result and lab.processes.wait(hung) == -signal.SIGKILL
    lab.wait_until_formed(ours, partner)
    assert bool(lab.out_of_sync(since=began)) == fast


def test_a_dry_run_answers_for_a_restart_and_changes_nothing(lab):
    ours, _ = lab.lag("bond", fast=True)
    crashed = lab.end("ours", host=ours.host, members=0)
    crashed.start()
    sleep(1)
    crashed.kill()
    teamwarm, pid = Teamwarm(lab, ours.host), ours.pid
    assert "restart --dry-run" in teamwarm("check", ours.name, status=1)

    report = teamwarm.json("restart", "--dry-run")

    assert report["dry_run"] and [(lag["name"], lag["action"]) for lag in report["lags"]] == [
        (ours.name, "restart"), (crashed.name, "recover")]
    assert "cannot run nowhere" in teamwarm("restart", "--dry-run", "--binary=nowhere", status=1)
    assert ours.state("setup.pid") == pid and not stand_ins()
    assert "crashed" in teamwarm("status", crashed.name)


def test_each_command_that_acts_prints_json_and_nothing_else(lab):
    ours, _ = lab.lag("ours")
    teamwarm = Teamwarm(lab, ours.host)

    stopped = teamwarm.json("stop")
    assert stopped["lags"] == [{"name": ours.name, "result": "stopped"}]
    assert [stopped["stand_in"]] == stand_ins()
    assert verdict(teamwarm, "abort", status=0)["result"] == "warm"
    assert verdict(teamwarm, "finalize", status=0)["result"] == "warm"
    refused = teamwarm.json("reboot", "--yes", status=1)
    assert refused["command"] == "reboot" and not refused["check"]["ready"]
    assert "no team device nope" in teamwarm.json("restart", "nope", status=1)["errors"][0]


def swallow_with_open_vswitch(lab, partner):
    switch = lab.end("ovs", members=0, host=partner.host)
    switch.start_as_bridge_over(partner.name)


def swallow_on_the_wire(lab, partner):
    for port in partner.ports:
        port.peer.drop(0x6300)


@pytest.mark.parametrize("swallow", [swallow_with_open_vswitch, swallow_on_the_wire])
def test_check_promises_150_s_only_where_our_requests_arrive(lab, swallow):
    ours, partner = lab.lag("ours")
    teamwarm, began = Teamwarm(lab, ours.host), now()
    assert "Ready for 140 s" in teamwarm("check", "--outage=140")
    swallow(lab, partner)
    sleep(2)

    output = teamwarm("check", "--outage=140", status=1)

    assert "0x6300, unconfirmed" in output and "were not shown to reach it" in output
    wait_for(lambda: {port["runner"]["partner_retry_count"]
                      for port in partner.state("ports").values()} == {3})
    assert lab.out_of_sync(since=began) == []
    ours.stop_warm()
    sleep(100)
    assert lab.out_of_sync(since=began), "the partner did wait"
