# SPDX-License-Identifier: LGPL-2.1-or-later
"""`teamwarm restart`: the in-service upgrade, by whoever is in charge of the daemon."""

import json
import os
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

from lab import STOCK_TEAMD, now, program, sleep, wait_for
from lab.processes import arguments
from lab.switch import Switch
from lab.teamwarm import Teamwarm, install, stand_ins


def runs(end, binary):
    return os.path.samefile(f"/proc/{end.pid}/exe", binary)


def test_several_lags_move_to_a_replaced_binary_under_traffic(lab):
    binary, host = install(program("teamd"), lab.directory / "bin/teamd"), lab.host()
    lags = [lab.pair("bond", fast=True, host=host, binary=binary),
            lab.pair("stock", host=host, binary=binary),
            lab.pair("ours", host=host, binary=binary, runner={"name": "loadbalance"},
                     partner_options={"runner": {"name": "loadbalance"}})]
    for ours, partner in lags:
        partner.start()
        ours.start("-r", env={"MARK": "kept"})
    for ours, partner in lags[:2]:
        lab.wait_until_formed(ours, partner)
    before = [arguments(ours.pid) for ours, _ in lags]
    install(program("teamd"), binary)
    assert not any(runs(ours, binary) for ours, _ in lags)
    flows = [lab.traffic(ours, partner) for ours, partner in lags]

    began = now()
    output = Teamwarm(lab, host)("restart")

    assert [traffic.stop(after=0.1).lost for traffic in flows] == [0, 0, 0]
    assert output.count("reconciled") == 3
    for (ours, _), old in zip(lags, before):
        assert runs(ours, binary) and arguments(ours.pid) == [*old, "-w", "-o"]
        assert "MARK=kept\0" in Path(f"/proc/{ours.pid}/environ").read_text()
    wait_for(lambda: not stand_ins(), 1)
    sleep(100)
    assert lab.out_of_sync(since=began) == []


def test_only_named_lags_of_this_namespace_are_touched(lab):
    first, partner = lab.lag("ours")
    second = lab.end("ours", host=first.host)
    second.start()
    teamwarm, pids = Teamwarm(lab, first.host), (first.pid, second.pid, partner.pid)
    first.host.ip(f"link add {partner.name} type team")

    assert "no team device absent" in teamwarm("restart", first.name, "absent", status=1)
    assert f"{partner.name}: no teamd runs" in teamwarm("stop", partner.name, status=1)
    assert first.pid == pids[0]
    teamwarm("restart", first.name)

    assert first.pid != pids[0] and (second.pid, partner.pid) == pids[1:]


def test_relative_paths_and_a_foreground_daemon_survive_two_restarts(lab):
    ours, partner = lab.pair("ours")
    partner.start()
    (lab.directory / "lag.conf").write_text(json.dumps(ours.config))
    install(program("teamd"), lab.directory / "teamd")
    ours.pid_file = lab.directory / "lag.pid"
    ours.host.spawn("./teamd", "-flag.conf", "-L", ours.state_directory.name, "--pid-file=lag.pid",
                    cwd=lab.directory, env={"PWD": str(lab.directory)}, stderr=subprocess.DEVNULL)
    wait_for(ours.socket_path.exists)
    ours.bring_up()
    lab.wait_until_formed(ours, partner)
    teamwarm, began = Teamwarm(lab, ours.host), now()

    teamwarm("restart")
    once = arguments(ours.pid)
    teamwarm("restart")

    assert arguments(ours.pid) == once
    assert ours.state("warm_restart.directory") == str(ours.state_directory)
    assert lab.out_of_sync(since=began) == []


def test_what_would_not_start_is_refused_before_anything_stops(lab):
    binary, config = install(program("teamd"), lab.directory / "bin/teamd"), lab.directory / "conf"
    ours, partner = lab.pair("ours", fast=True)
    config.write_text(json.dumps(ours.config))
    partner.start()
    ours.host.run(binary, "-d", "-f", config, "-L", ours.state_directory)
    ours.bring_up()
    lab.wait_until_formed(ours, partner)
    teamwarm, pid, began = Teamwarm(lab, ours.host), ours.pid, now()

    def refusal(*options):
        output = teamwarm("restart", *options, status=1)
        assert "nothing was changed" in output and not stand_ins()
        return output

    assert f"{STOCK_TEAMD} cannot start warm" in refusal("--binary", STOCK_TEAMD)
    config.write_text("{")
    assert "line 1" in refusal()
    config.write_text(json.dumps({**ours.config, "runner": {"name": "lacp", "min_ports": 0}}))
    assert "runner.min_ports is 0" in refusal()
    assert "cannot run nowhere: No such file" in refusal("--binary", "nowhere")
    binary.unlink()
    assert f"cannot run {binary}: No such file" in refusal()
    ours.state_directory.rename(lab.directory / "moved")
    assert f"cannot save the state in {ours.state_directory}" in refusal()
    os.kill(pid, signal.SIGSTOP)
    assert lab.out_of_sync(since=began) == []
    assert "does not answer" in refusal()
    os.kill(pid, signal.SIGCONT)

    lab.wait_until_formed(ours, partner, since=now())
    assert ours.pid == pid


def test_after_a_failed_start_the_stand_in_holds_the_lag_until_abort(lab):
    ours, partner = lab.lag("stock", fast=True)
    teamwarm, began = Teamwarm(lab, ours.host), now()
    teamwarm.fake("broken", f'case "$*" in *--help|*--check*) exec {ours.binary} "$@";; esac\n'
                            "echo out of luck; exit 1")

    output = teamwarm("restart", "--binary", teamwarm.tools / "broken", status=1)
    assert "out of luck" in output and "teamwarm abort" in output
    sleep(30)
    assert "stopped 30 s ago" in teamwarm("status")
    teamwarm("abort", "--binary", ours.binary)

    assert ours.state("warm_restart.state") == "reconciled"
    assert lab.out_of_sync(since=began) == []
    assert "nothing to put back" in teamwarm("abort")


def test_a_member_that_was_lost_meanwhile_is_named(lab):
    ours, partner = lab.lag("ours")
    teamwarm = Teamwarm(lab, ours.host)
    teamwarm("stop")
    ours.ports[1].cut()
    sleep(2)

    output = teamwarm("restart", "--timeout", 2, status=1)

    assert f"{ours.name}/{ours.ports[1].name}: no longer forwards (no link)" in output


@pytest.mark.parametrize("command", ["stop", "restart"])
def test_debians_teamd_is_refused(lab, command):
    stock, partner = lab.lag("ours", kind="stock", fast=True)
    ours = lab.end("ours", host=stock.host, members=0)
    ours.start()
    pids, began = (stock.pid, ours.pid), now()

    output = Teamwarm(lab, stock.host)(command, status=1)

    assert f"{stock.name}: its teamd is not teamd-warm's" in output
    sleep(5)
    assert (stock.state("setup.pid"), ours.state("setup.pid")) == pids
    assert lab.out_of_sync(since=began) == []


def test_debians_teamd_is_replaced_by_force_without_loss(lab):
    ours, partner = lab.lag(kind="stock", fast=True)
    traffic, began = lab.traffic(ours, partner), now()

    output = Teamwarm(lab, ours.host)("restart", "--force", "--binary", program("teamd"))

    traffic.idle(5)
    assert traffic.stop().lost == 0
    assert "took over a running device" in output and runs(ours, program("teamd"))
    assert lab.out_of_sync(since=began) == []


def test_teammgrd_starts_its_own_daemons(lab):
    switch = Switch(lab)
    lags = [switch.add_lag("ours", fast=True), switch.add_lag("ours")]
    switch.start_and_form()
    teamwarm, pids, began = Teamwarm(lab, switch.host), switch.teamd_pids(), now()

    assert "Asking teammgrd" in teamwarm("restart")

    sleep(5)
    for ours, _ in lags:
        assert ours.pid != pids[ours.name]
        assert f"{ours.name}: starting teamd warm" in switch.log("teammgrd", began)
    assert switch.orchagent.updates(began) == []

    (first, _), (second, _) = lags
    teamwarm("stop", first.name)
    teamwarm("restart", second.name)
    sleep(5)
    assert not first.pid_file.exists(), "a LAG that was stopped on purpose was started"
    assert lab.out_of_sync(since=began) == []


def test_the_daemon_of_a_unit_is_left_to_systemd(lab):
    ours, partner = lab.lag("stock", fast=True)
    teamwarm, groups, began = Teamwarm(lab, ours.host), lab.directory / "groups", now()
    groups.mkdir()
    ours.host.run("/bin/busybox", "mount", "-t", "cgroup2", "none", groups)
    lab.callback(subprocess.run, ["/bin/busybox", "umount", groups])
    unit = groups / "system.slice" / f"teamd@{ours.name}.service"
    unit.mkdir(parents=True, exist_ok=True)
    (unit / "cgroup.procs").write_text(str(ours.pid))
    teamwarm.fake("systemctl", f"kill -USR1 {ours.pid} && /bin/busybox sleep 5 &&\n"
                               + shlex.join(map(str, ours.command("-w", "-d"))))

    assert "chooses its binary" in teamwarm("restart", "--binary", ours.binary, status=1)
    teamwarm("restart")

    assert teamwarm.calls() == [f"systemctl restart -- {unit.name}"]
    assert ours.state("warm_restart.away_ms") > 4900
    assert lab.out_of_sync(since=began) == []
