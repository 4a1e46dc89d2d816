# SPDX-License-Identifier: LGPL-2.1-or-later
"""teamd as a process: stock teamd's flags, pid file and exit codes, and SONiC's command lines."""

import fcntl
import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from lab import RUN_DIRECTORY, now, sleep, wait_for


@pytest.fixture
def ours(lab):
    return lab.end("ours")


def teamd(ours, *arguments):
    return ours.host.run(ours.binary, *arguments, check=False)


def test_sonics_two_command_lines_work_as_written(lab):
    ours, partner = lab.pair()
    saved = Path("/var/warmboot/teamd")
    saved.mkdir(parents=True, exist_ok=True)
    lab.callback(shutil.rmtree, saved)
    config = ('{"device":"PortChannel1","hwaddr":"02:00:00:00:00:01",'
              '"runner":{"active":true,"name":"lacp","min_ports":1}}')
    common = ["-t", "PortChannel1", "-c", config, "-L", "/var/warmboot/teamd/", "-g", "-d"]
    partner.start()

    ours.host.run(ours.binary, "-r", *common)
    ours.bring_up()
    for port in ours.ports:
        ours.add_as_sonic_does(port, key=11)
    lab.wait_until_formed(ours, partner)
    assert Path(f"/proc/{ours.pid}/comm").read_text() == "teamd\n"
    traffic = lab.traffic(ours, partner)

    stopped = ours.stop_warm()
    assert (saved / "PortChannel1").exists()
    traffic.idle(10)
    ours.host.run(ours.binary, "-w", "-o", *common)

    assert traffic.stop().lost == 0
    assert len(ours.sent(since=stopped + 10)) == 2
    assert lab.out_of_sync(since=stopped) == []


def test_the_long_options_of_a_warm_start(lab):
    ours, _ = lab.lag("ours")
    stopped = ours.stop_warm()

    ours.host.run(ours.binary, "--warm-start", "--take-over", "--daemonize", "--team-dev",
                  ours.name, f"--lacp-directory={ours.state_directory}", "--config",
                  json.dumps(ours.config))

    ours.wait_for_state("warm_restart.state", "reconciled")
    assert lab.out_of_sync(since=stopped) == []


def test_version_and_help(ours):
    version, usage = teamd(ours, "-v"), teamd(ours, "--help")

    assert version.returncode == 0 and version.stdout.startswith("teamd ")
    assert usage.returncode == 0
    for option in ("daemonize kill check config-file config pid-file debug log-output "
                   "force-recreate take-over no-quit-destroy team-dev no-ports usock-enable "
                   "usock-disable warm-start lacp-directory").split():
        assert f"--{option}" in usage.stdout


def test_the_pid_file_check_and_kill(ours):
    assert teamd(ours, "-e", "-t", ours.name).returncode == 1
    assert teamd(ours, "-k", "-t", ours.name).returncode == 1

    ours.start()
    pid = ours.state("setup.pid")
    assert ours.pid_file.read_text() == f"{pid}\n"
    assert ours.pid_file.stat().st_mode & 0o777 == 0o644
    assert ours.socket_path.stat().st_mode & 0o077 == 0
    assert teamd(ours, "-e", "-t", ours.name).returncode == 0
    assert teamd(ours, "-e", "-c", json.dumps(ours.config)).returncode == 0

    assert teamd(ours, "-k", "-t", ours.name).returncode == 0
    assert ours.wait() == 0
    assert not ours.pid_file.exists() and ours.ifindex is None


def test_a_live_pid_file_stops_a_second_daemon_and_a_stale_one_does_not(ours):
    ours.start()
    pid, ifindex = ours.pid, ours.ifindex

    second = ours.host.run(*ours.command("-r", "-d"), check=False)
    assert second.returncode == 1 and str(pid) in second.stderr
    assert (ours.pid, ours.state("setup.pid"), ours.ifindex) == (pid, pid, ifindex)

    ours.kill()
    ours.start("-r")
    assert ours.pid == ours.state("setup.pid") != pid


def test_another_pid_file_leaves_the_socket_in_place(ours, tmp_path):
    ours.pid_file = tmp_path / "elsewhere.pid"

    ours.start("-p", ours.pid_file)

    assert ours.state("setup.pid_file") == str(ours.pid_file)
    assert not (RUN_DIRECTORY / f"{ours.name}.pid").exists()
    assert teamd(ours, "-e", "-t", ours.name, "-p", ours.pid_file).returncode == 0


@pytest.mark.parametrize("closed", ["", "<&- >&- 2>&-"], ids=["as usual", "without stdio"])
def test_in_the_background_it_keeps_nothing_of_its_caller(ours, tmp_path, closed):
    ours.host.run("/bin/sh", "-c", f'exec "$@" 7</etc/passwd {closed}', "-", *ours.command("-d"),
                  cwd=tmp_path, umask=0)

    process = Path("/proc", str(ours.state("setup.pid")))
    held = {link.name: os.readlink(link) for link in (process / "fd").iterdir()}
    assert [held[fd] for fd in "012"] == ["/dev/null"] * 3
    assert [name for name in held.values() if name.startswith(("pipe:", "/etc"))] == []
    assert os.getsid(ours.pid) != os.getsid(0)
    assert os.readlink(process / "cwd") == "/"
    assert "Umask:\t0077" in (process / "status").read_text()


@pytest.mark.parametrize("signum, message, seconds", [
    (signal.SIGKILL, "it died", 0), (signal.SIGSTOP, "no word from it in 20 s", 19)])
def test_a_daemon_that_never_reports_its_start_is_a_failure(ours, signum, message, seconds):
    RUN_DIRECTORY.mkdir(exist_ok=True)
    with open(ours.pid_file, "w") as pid_file:
        fcntl.flock(pid_file, fcntl.LOCK_EX)  # The daemon waits for it.
        caller = ours.host.spawn(*ours.command("-d"), stderr=subprocess.PIPE)
        sleep(1)
        daemon = int(Path(f"/proc/{caller.pid}/task/{caller.pid}/children").read_text())
        os.kill(daemon, signum)
        signalled = now()

        assert caller.wait() == 1
    assert now() - signalled == pytest.approx(seconds, abs=0.5)
    assert f"the daemon did not start: {message}" in caller.stderr.readline()


def test_in_the_foreground_it_logs_to_stderr_and_ignores_sighup(ours):
    process = ours.host.spawn(*ours.command("-gg"), stderr=subprocess.PIPE)
    wait_for(ours.members)
    setup = ours.state("setup")
    assert (setup["pid"], setup["daemonized"], setup["debug_level"]) == (process.pid, False, 2)

    process.send_signal(signal.SIGHUP)
    sleep(1)
    assert process.poll() is None
    process.terminate()

    assert "Ethernet0" in process.communicate()[1]
    assert process.returncode == 0


@pytest.mark.parametrize("flags, variable, place", [
    (["-l", "stdout"], "syslog", "stdout"),
    ([], "syslog", "syslog"),
], ids=["flag", "environment"])
def test_the_log_goes_where_it_is_sent(ours, flags, variable, place):
    process = ours.host.spawn(*ours.command(*flags), env={"TEAM_LOG_OUTPUT": variable},
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    wait_for(ours.members)
    process.terminate()

    logs = dict(zip(("stdout", "stderr"), process.communicate()), syslog=ours.log())

    assert [name for name, text in logs.items() if "Ethernet0" in text] == [place]


def test_an_unusable_state_directory_is_reported_and_the_lag_forms(lab):
    ours, partner = lab.pair("ours")
    ours.state_directory = Path("/proc/nowhere")
    partner.start()

    result = ours.host.run(*ours.command("-w", "-o", "-d"))
    ours.bring_up()

    lab.wait_until_formed(ours, partner)
    assert "/proc/nowhere" in result.stderr
    assert ours.state("warm_restart.state") == "cold"


def test_where_the_device_name_and_configuration_come_from(ours, tmp_path):
    file = tmp_path / "team.conf"
    file.write_text('{"device": "from-file", "runner": {"name": "lacp"}}')
    ours.host.ip("link add team0 type dummy")

    for arguments, name in [
        (["-f", file], "from-file"),
        (["-f", file, "-t", "from-flag"], "from-flag"),
        (["-f", file, "-c", '{"device": "from-text", "runner": {"name": "lacp"}}'], "from-text"),
        (["-c", '{"runner": {"name": "lacp"}}'], "team1"),
    ]:
        ours.host.run(ours.binary, "-d", *arguments)
        dump = ours.host.run("teamdctl", name, "config", "dump").stdout
        assert json.loads(dump)["device"] == name


def test_an_existing_device_needs_recreate_or_take_over(ours):
    ours.host.ip(f"link add {ours.name} type team")
    existing = ours.ifindex

    refused = ours.host.run(*ours.command("-d"), check=False)
    assert refused.returncode == 1 and ours.name in refused.stderr
    assert ours.ifindex == existing and not ours.pid_file.exists()

    ours.start("-o", "-r")
    assert ours.ifindex == existing and ours.members() == ["Ethernet0", "Ethernet4"]
    ours.stop()
    assert ours.ifindex is None

    ours.host.ip(f"link add {ours.name} type dummy")
    ours.start("-r")
    assert ours.link()["linkinfo"]["info_kind"] == "team"


def test_no_ports_and_no_quit_destroy(ours):
    ours.config["ports"]["Ethernet0"] = {"lacp_key": 5}

    ours.start("-n", "-N")
    assert ours.members() == []
    ours.enslave(ours.ports[0])
    assert wait_for(ours.ports[0].last_sent).actor.key == 5

    ours.stop()
    assert not ours.carrier()


def test_usock_disable(ours):
    ours.start("-u")

    assert not ours.socket_path.exists()


def test_the_device_is_left_down_and_takes_its_first_members_address(ours):
    del ours.config["hwaddr"]
    ours.config["ports"] = {"missing": {}, **ours.config["ports"]}
    address = ours.host.links()["Ethernet0"]["address"]

    ours.host.run(*ours.command("-d"))

    wait_for(lambda: {link["address"] for name, link in ours.host.links().items()
                      if name != "lo"} == {address})
    assert "UP" not in ours.link()["flags"]
    assert "missing" in ours.log()


def test_a_member_that_is_up_fails_the_start_and_leaves_no_device(ours):
    ours.host.ip("link set Ethernet4 up")

    result = ours.host.run(*ours.command("-d"), check=False)

    assert result.returncode == 1 and "Ethernet4" in result.stderr + ours.log()
    assert ours.ifindex is None and not ours.pid_file.exists()


def test_it_stops_by_itself_when_its_device_is_deleted(ours):
    ours.start()

    ours.host.ip(f"link del {ours.name}")

    assert ours.wait() == 0
    assert os.listdir(RUN_DIRECTORY) == []
