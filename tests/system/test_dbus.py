# SPDX-License-Identifier: LGPL-2.1-or-later
"""teamd -D on a real system bus, and under Debian's NetworkManager."""

import json
import os
import signal
from pathlib import Path

from lab import now, program, sleep, wait_for
from lab.bus import NetworkManager, start_bus
from lab.static import static_pair

INTERFACE = "org.libteam.teamd"


def call(end, method, *arguments, path="/org/libteam/teamd", **options):
    return end.host.run("/usr/bin/dbus-send", "--system", "--print-reply=literal",
                        f"--dest={INTERFACE}.{end.name}", path, method, *arguments, check=False,
                        **options)


def has_libdbus(end):
    return "libdbus" in Path(f"/proc/{end.pid}/maps").read_text()


def test_the_bus_serves_teamdctl_and_only_root(lab):
    ours, _ = static_pair(lab, "activebackup")
    start_bus(lab, ours.host)
    ours.start("-D", "-u")
    port = ours.ports[1].name

    def teamdctl(*arguments):
        return ours.host.run("/usr/bin/teamdctl", "--force-dbus", ours.name, *arguments).stdout

    teamdctl("port", "config", "update", port, '{"prio":\n7}')
    assert json.loads(teamdctl("port", "config", "dump", port))["prio"] == 7
    assert json.loads(teamdctl("state", "dump"))["setup"]["dbus_enabled"]
    teamdctl("port", "remove", port)
    assert port not in ours.members()

    for arguments, error in [(["PortAdd", "string:a" + "é" * 300], "NoSuchDev"),
                             (["PortAdd", "int32:1"], "InvalidArgs"),
                             (["Frobnicate"], "UnknownMethod")]:
        assert INTERFACE + error in call(ours, f"{INTERFACE}.{arguments[0]}", *arguments[1:]).stderr
    assert "PortConfigDump" in call(ours, "org.freedesktop.DBus.Introspectable.Introspect").stdout
    assert "UnknownObject" in call(ours, f"{INTERFACE}.StateDump", path="/other").stderr
    assert "AccessDenied" in call(ours, f"{INTERFACE}.StateDump", user="nobody").stderr


def test_only_a_daemon_that_is_asked_to_needs_the_bus(lab):
    ours, _ = static_pair(lab, "activebackup")
    refused = ours.host.run(*ours.command("-D", "-d"), check=False)
    assert refused.returncode == 1 and "system bus" in refused.stderr
    assert ours.ifindex is None

    ours.start()
    assert not has_libdbus(ours)
    ours.stop_warm()
    bus = start_bus(lab, ours.host)
    ours.start_warm("-D")
    assert has_libdbus(ours)

    bus.terminate()
    wait_for(lambda: "bus has gone" in ours.log())
    assert ours.state("runner.active_port")
    ours.stop()


def test_a_bus_name_that_is_taken_or_invalid_stops_the_start(lab):
    first = lab.end("ours", members=0)
    start_bus(lab, first.host)
    first.start("-D")
    namesake, digit = lab.end("ours", members=0, name=first.name), lab.end("ours", name="0lag")

    for end, words in (namesake, "another process has it"), (digit, "not a valid D-Bus name"):
        refused = end.host.run(*end.command("-D", "-u", "-p", lab.directory / "pid"), check=False)
        assert refused.returncode == 1 and words in refused.stderr
        assert end.ifindex is None


def test_the_name_is_taken_only_once_the_old_daemon_is_reaped(lab):
    ours = lab.end("ours", members=0)
    start_bus(lab, ours.host)
    old = ours.host.spawn(*ours.command("-D", "-l", "syslog"))
    wait_for(lambda: call(ours, f"{INTERFACE}.StateDump").returncode == 0, 30)
    old.kill()
    sleep(0.1)

    ours.start_warm("-D")
    assert ours.state("setup.pid") and call(ours, f"{INTERFACE}.StateDump").returncode == 1
    old.wait()

    wait_for(lambda: call(ours, f"{INTERFACE}.StateDump").returncode == 0, 1)


def test_networkmanager_runs_a_team_and_replaces_a_killed_daemon_without_loss(lab):
    ours, partner = lab.pair("bond")
    partner.start()
    start_bus(lab, ours.host)
    manager = NetworkManager(lab, ours.host)

    manager.add_lag(ours)
    lab.wait_until_formed(ours, partner, timeout=60)
    sleep(6)  # It gives up on a daemon that dies in its first 5 seconds.
    assert os.path.samefile(f"/proc/{ours.pid}/exe", program("teamd"))
    traffic = lab.traffic(ours, partner, rate=200)

    began = now()
    for signum in signal.SIGKILL, signal.SIGUSR1:
        pid, signalled = ours.pid, now()
        os.kill(pid, signum)
        traffic.idle(7)
        assert "warm start" in ours.log(signalled)
        assert ours.pid != pid and ours.state("warm_restart.state") == "reconciled"

    report = traffic.stop()
    assert report.lost == 0 and min(report.spread[ours].values()) > 10
    assert lab.out_of_sync(since=began) == []
    assert {port.last_sent().actor.key for port in ours.ports} == {7}
    assert manager.nmcli("-g", "GENERAL.STATE", "connection", "show", "lag") == "activated"

    manager.nmcli("connection", "down", "lag")
    wait_for(lambda: ours.ifindex is None and not ours.pid_file.exists(), 10)
