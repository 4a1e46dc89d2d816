# SPDX-License-Identifier: LGPL-2.1-or-later
"""The whole switch under traffic, and teamwarm's commands for its routing programs."""

import os
import signal
import subprocess

import pytest

from lab import now, program, sleep, wait_for
from lab.agent import Router, table
from lab.network import NEAR, Network, Witnesses
from lab.teamwarm import REBOOT_NOTE, Teamwarm

NOTHING = {"lost": 0, "out of sync": 0, "withdrawn": 0, "writes": {}}
FLAG = "WARM_RESTART_ENABLE_TABLE|system"


@pytest.fixture
def network(lab):
    return Network(lab, 80)


def seen(witnesses, seconds=15):
    witnesses.traffic.idle(seconds)
    return {key: value for key, value in witnesses.take().items() if key != "sent"}


def programs(network):
    return {each["name"]: each for each in network.teamwarm.json("status")["programs"]}


def test_all_programs_crash_at_once_without_a_warm_flag(network):
    witnesses = Witnesses(network)

    network.frr.kill()
    network.kill(network.process.pid, *(daemon.pid for daemon in network.daemons.values()),
                 *network.teamd_pids())
    network.start_all()

    assert seen(witnesses, 150) == NOTHING
    assert network.has_converged()


def test_the_witnesses_count_a_prefix_that_the_routers_withdraw(network):
    witnesses = Witnesses(network)

    network.frr.configure("bgpd", "router bgp 65000", "address-family ipv4 unicast",
                          f"no network 10.0.{NEAR}.0/24")

    assert seen(witnesses)["withdrawn"] == len(network.routers)


def test_a_failed_member_and_a_failed_lag_leave_the_chip(network):
    traffic = network.traffic()
    first, second = network.lags[0][0].ports

    for port in first, second:
        port.cut()
        traffic.idle(2)
        assert network.routes()[network.prefixes[0]] == ["PortChannel4"] * (port is first) + [
            "PortChannel8"]
        if port is second:  # The far host knows nothing of BGP.
            network.far.ip("route replace default via 10.1.8.1", "route del ::/0",
                           "route add ::/0 via fc01:8::1")
        traffic.take()
        assert traffic.lost() == 0
    first.mend()
    wait_for(network.has_converged, 60)


def test_teamwarm_reports_and_restarts_every_program(network):
    teamwarm, before = network.teamwarm, programs(network)
    assert list(before) == ["neighsyncd", "fpmsyncd", "switchagent"]
    assert "3 routing programs, all healthy." in teamwarm("status")
    assert f'{{program="switchagent"}} {before["switchagent"]["routes"]}\n' in teamwarm("metrics")
    assert "dry run" in teamwarm("restart", "--dry-run") and programs(network) == before
    witnesses = Witnesses(network)

    results = teamwarm.json("restart")

    assert [(each["name"], each["result"], each["writes"]) for each in results["programs"]] == [
        ("neighsyncd", "warm", None), ("fpmsyncd", "warm", 0), ("switchagent", "warm", 0)]
    assert all(each["pid"] != before[name]["pid"] for name, each in programs(network).items())
    assert "true" not in str(network.state.table("WARM_RESTART_ENABLE_TABLE"))
    assert seen(witnesses) == NOTHING

    pids = network.teamd_pids()
    os.kill(programs(network)["switchagent"]["pid"], signal.SIGSTOP)
    assert "switchagent: process" in teamwarm("status")
    assert "--force" in teamwarm("restart", "switchagent", status=1)
    teamwarm("restart", "--force", "switchagent")
    assert (network.teamd_pids(), seen(witnesses)) == (pids, NOTHING)


def test_check_names_what_would_spoil_a_reboot(network):
    teamwarm = network.teamwarm
    teamwarm("check")
    assert "keeps our routes for only 120 s" in teamwarm("check", "--outage=130", status=1)

    network.produce("ROUTE_TABLE", {"9.0.0.0/8": {"nexthop_group": "99"}})
    assert "switchagent: 1 of APPL_DB's entries cannot be applied" in teamwarm("check", status=1)
    assert "not rebooting; nothing was changed" in teamwarm(*network.reboot_command(), status=1)
    network.produce("ROUTE_TABLE", {"9.0.0.0/8": None})

    network.restart_check()
    assert "switchagent: frozen for a reboot" in teamwarm("check", status=1)
    network.restart_check(Thaw=True)

    network.frr.kill("zebra")
    assert "fpmsyncd: zebra is not connected" in teamwarm("check", status=1)


@pytest.mark.parametrize("failure", ["save", "kexec", "teamwarm dies"])
def test_a_reboot_that_fails_is_undone_unnoticed(network, failure):
    teamwarm, witnesses = network.teamwarm, Witnesses(network)
    if failure == "save":
        network.redis.dump.mkdir()
    if failure == "kexec":
        teamwarm.fake("kexec", "case $1 in --exec) exit 1;; esac")

    output = teamwarm(*network.reboot_command(),
                      status=-signal.SIGKILL if failure == "teamwarm dies" else 1)
    if failure == "teamwarm dies":
        assert "bgpd: teamwarm has stopped it" in teamwarm("status")
        output += teamwarm("abort")

    steps = [line.partition(". ")[2].split(",")[0] for line in output.splitlines()
             if line[:1].isdigit()]
    assert steps[2:7] == ["Freeze orchagent", "Stop BGP", "Stop publishing routes and neighbours",
                          "Stop the teamds warm", "Save Redis"]
    assert "Everything was put back." in output
    assert seen(witnesses, 150) == NOTHING
    assert network.state.get(FLAG) == {} and not REBOOT_NOTE.exists()
    network.wait_until_healthy(1)
    gone = network.withdraw_first_prefix()
    wait_for(lambda: gone not in network.routes())


@pytest.mark.also_on("linux-6.12")
def test_finalize_waits_for_all_and_a_reboot_writes_only_what_changed(network):
    witnesses = Witnesses(network)
    network.teamwarm(*network.reboot_command(), status=-signal.SIGKILL)
    network.power_off()
    network.withdraw_first_prefix()
    witnesses.traffic.idle(60)
    network.boot(but=["fpmsyncd"])

    finalize = network.teamwarm.spawn("finalize")
    witnesses.traffic.idle(20)
    assert (finalize.poll(), network.state.get(FLAG)) == (None, {"enable": "true"})
    network.start_daemon("fpmsyncd")

    assert "All is reconciled." in finalize.communicate()[0]
    assert network.state.get(FLAG) == {"enable": "false"}
    assert seen(witnesses, 150) == {**NOTHING, "writes": {"del route": 1}}


def test_finalize_names_those_that_are_late(network):
    network.teamwarm(*network.reboot_command(), status=-signal.SIGKILL)
    network.power_off()
    network.boot(but=["neighsyncd", "FRR"])

    result = network.teamwarm.json("finalize", "--timeout=20", status=1)

    assert result["late"] == ["neighsyncd", "fpmsyncd"]
    assert "neighsyncd: it ran before the reboot, and does not run now" in result["errors"]


@pytest.mark.parametrize("option", ["--cold", "-gC", "--col"])
def test_teamwarm_restarts_a_lone_agent_warm_even_if_it_started_cold(lab, option):
    router = Router(lab)
    router.start(option)
    router.sync("bgp", table(20))
    traffic, events, old = router.traffic(), router.watch(), router.process.pid

    assert "Restarted warm." in Teamwarm(lab, router.host)("restart")

    assert router.ask("state")["pid"] != old
    assert (traffic.lost(), events.take()) == (0, {})


@pytest.mark.parametrize("words", [["--sock", "{}"], ["--soc={}"], ["-gs{}"], ["-gs", "{}"]],
                         ids=" ".join)
def test_teamwarm_finds_the_agents_socket_however_the_option_is_written(lab, words):
    router = Router(lab)
    router.socket = lab.directory / "other.sock"
    router.process = router.host.spawn(
        program("switchagent"), "-d", router.directory, "-l", "syslog",
        *(word.format(router.socket) for word in words))
    router.ctl("wait")

    agent, = Teamwarm(lab, router.host).json("status")["programs"]

    assert not agent["attention"]


def test_a_users_process_of_the_same_name_is_never_run_as_root(lab):
    host, began = lab.host(), now()
    lab.directory.chmod(0o777)
    impostor = host.spawn(program("fpmsyncd"), user=65534, group=65534, extra_groups=[],
                          stderr=subprocess.DEVNULL)
    sleep(0.5)

    assert "there is no LAG" in Teamwarm(lab, host)("restart", status=1)

    assert impostor.poll() is None and lab.syslog.text("fpmsyncd", began) == ""
