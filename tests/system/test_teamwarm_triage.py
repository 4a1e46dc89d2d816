# SPDX-License-Identifier: LGPL-2.1-or-later
"""What status, history and metrics tell an operator, how soon, and whom."""

import os
import re
import signal
import socket
import subprocess

import pytest

from lab import LACP, PROMTOOL, ROOT, RUN_DIRECTORY, Lacpdu, now, program, sleep, wait_for
from lab.devices import add_ifb
from lab.saved import checkpoint_path, encode_checkpoint, read_checkpoint
from lab.static import static_lag
from lab.teamwarm import Teamwarm

MONITOR = {"user": 1234, "group": 1234, "extra_groups": [4321]}


def silence(lab, ours):
    ours.ports[1].peer.drop(LACP)


def cable_elsewhere(lab, ours):
    stranger = lab.end("ours", members=1, fast=True)
    stranger.start()
    ours.ports[1].plug_into(stranger.ports[0])


def fall_below_min_ports(lab, ours):
    ours.set("runner.min_ports", 3)


def drain(lab, ours):
    ours.set(f"ports.{ours.ports[1].name}.runner.drained", True)


def send_a_broadcast(lab, ours):
    ours.ports[1].inject(b"\xff" * 6 + ours.ports[1].received()[-1].raw[6:])


def tag_the_partner(lab, ours):
    port = ours.ports[1]
    raw = port.received()[-1].raw
    port.peer.drop(LACP)
    for _ in range(10):
        port.inject(raw[:12] + b"\x81\x00\x00\x64" + raw[12:])
        sleep(1)


def add_a_stubborn_port(lab, ours):
    add_ifb(ours.host, "ifb0")
    ours.teamdctl("port", "add", "ifb0", check=False)


@pytest.mark.parametrize("fault, cause, words", [
    (silence, "silent_partner", "Ethernet4: the partner has been silent for 1"),
    (cable_elsewhere, "different_systems", "cabled to a different system"),
    (fall_below_min_ports, "below_min_ports", "it needs 3 members, and has 2"),
    (drain, "drained", "Ethernet4: drained"),
    (send_a_broadcast, "frames_ignored", "1 rejected.wrong_destination"),
    (tag_the_partner, "tagged_partner", "they arrive in VLAN 100"),
    (lambda lab, ours: ours.ports[1].cut(), "no_link", "Ethernet4: no link"),
    (add_a_stubborn_port, "port_refused", "ifb0 is kept out: it refuses the LAG's MAC"),
], ids=lambda value: value if isinstance(value, str) and " " not in value else "")
def test_status_leads_with_the_cause_and_what_to_try(lab, fault, cause, words):
    ours, _ = lab.lag("ours", fast=True)
    healthy, _ = lab.lag("ours", host=ours.host)
    teamwarm = Teamwarm(lab, ours.host)
    assert teamwarm("status").startswith("2 LAGs, all healthy.\n")
    fault(lab, ours)
    sleep(10)

    summary, _, heading, finding, advice, *rest = teamwarm("status").splitlines()

    assert summary == "2 LAGs: 1 needs attention, 1 healthy."
    assert heading.startswith(ours.name) and words in finding and "Try: " in advice
    assert [healthy.name in line for line in rest].count(True) == 1
    assert not any(port.name in line for port in healthy.ports for line in rest)
    assert teamwarm.json("status")["lags"][0]["attention"][0]["cause"] == cause
    assert f'teamd_attention_info{{lag="{ours.name}",cause="{cause}"}} 1' in teamwarm("metrics")
    for detail in "--detail", healthy.name:
        assert healthy.ports[0].name in teamwarm("status", detail)


def assert_answers_in_time(teamwarm, hung):
    for command, status in ("status", 0), ("metrics", 0), ("check", 1), ("history", 0):
        began = now()
        output = teamwarm(command, status=status)
        assert now() - began < 7, command
        listed = {"status": r"^(\S+): unattended\n  teamd \(process \d+\) does not answer",
                  "metrics": r'^teamd_up\{lag="(\S+)"\} 0',
                  "check": r"^Problem: (\S+): teamd \(process \d+\) does not answer"}.get(command)
        assert not listed or re.findall(listed, output, re.M) == hung


def test_hung_daemons_and_a_hung_redis_cost_one_wait(lab, switch):
    ours, _ = lab.lag("ours", host=switch.host)
    hung = [lab.end("ours", host=switch.host, members=0) for _ in range(20)]
    for end in hung:
        end.start()
        os.kill(end.pid, signal.SIGSTOP)

    with switch.redis.stalled():
        assert_answers_in_time(Teamwarm(lab, ours.host), [end.name for end in hung])


def test_1024_daemons_that_hang_are_all_listed_in_time(lab):
    host, names = lab.host(), [f"lag{number}" for number in range(1024)]
    host.ip(*(f"link add {name} type team" for name in names))
    RUN_DIRECTORY.mkdir()
    host.spawn("/usr/bin/python3", "-c", """if True:
        import resource, signal, socket, sys
        resource.setrlimit(resource.RLIMIT_NOFILE, (2048, 2048))
        listeners = [socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) for _ in sys.argv[1:]]
        for listener, path in zip(listeners, sys.argv[1:]):
            listener.bind(path)
            listener.listen(64)
        signal.pause()""", *(RUN_DIRECTORY / f"{name}.sock" for name in names))
    wait_for((RUN_DIRECTORY / f"{names[-1]}.sock").exists, 60)

    assert_answers_in_time(Teamwarm(lab, host), names)


def events(teamwarm, *lags):
    return [(event["event"], event.get("member"), event["reason"])
            for event in teamwarm.json("history", *lags)["events"]]


def test_history_outlasts_restarts_a_crash_a_reboot_and_the_lag(lab):
    ours, partner = lab.lag("bond", fast=True)
    teamwarm, port = Teamwarm(lab, ours.host), ours.ports[1]
    assert events(teamwarm)[0] == ("started", None, "cold: neither -w nor -o was given")
    known = len(events(teamwarm))

    def news():
        nonlocal known
        found, known = events(teamwarm, ours.name)[known:], len(events(teamwarm, ours.name))
        return found

    teamwarm("restart")
    assert [event[0] for event in news()] == ["stopped", "started"]
    port.cut()
    sleep(2)
    port.mend()
    lab.wait_until_formed(ours, partner, since=now())
    assert news() == [("down", port.name, "link is down"), ("up", port.name, "it carries traffic")]
    ours.kill()
    sleep(10)
    ours.start_warm()
    lab.wait_until_formed(ours, partner, since=now())
    assert [event[0] for event in news()[:3]] == ["crashed", "started", "flapped"]

    ours.stop_warm()
    before = events(teamwarm)
    for path in RUN_DIRECTORY.glob(f"{ours.name}.*"):
        path.unlink()
    checkpoint_path(ours).write_bytes(encode_checkpoint({**read_checkpoint(ours), "boot_id": "x"}))
    ours.start_warm()
    ours.stop()
    after = events(teamwarm, ours.name)
    assert after[:len(before)] == before and after[-1][2] == "cold: the LAG was taken down"
    assert re.search(rf"{ours.name} +\d+-\d+-\d+ [\d:.]+ +down +{port.name} +link is down",
                     teamwarm("history", ours.name))


def test_history_keeps_the_last_100_events_in_bounded_room(lab):
    ours = lab.end("ours", members=0, runner={"name": "loadbalance"})
    ours.start()
    ours.host.ip("link add member type dummy")
    for _ in range(250):
        ours.request("PortAdd", "member")
        ours.request("PortRemove", "member")

    found = events(Teamwarm(lab, ours.host))

    assert len(found) == 100 and "it left the LAG" in [reason for *_, reason in found[-2:]]
    assert (RUN_DIRECTORY / f"{ours.name}.teamd-event-history").stat().st_size < 33 << 10


def test_promtool_accepts_the_metrics_and_the_alerts_use_only_those(lab):
    backup, _ = static_lag(lab, "activebackup")
    ours, _ = lab.lag("ours", host=backup.host)
    ours.ports[0].inject(Lacpdu.build(ours.ports[0].received()[-1].actor)[:40])
    ours.stop_warm()
    ours.start_warm()
    metrics = Teamwarm(lab, ours.host)("metrics")

    ours.host.run(PROMTOOL, "check", "metrics", input=metrics)

    assert "teamd_lacp_partner_retry_count{" in metrics
    used = re.findall(r"\bteamd_\w+", (ROOT / "examples/teamd-alerts.yml").read_text())
    assert used and all(f"\n{name}{{" in metrics for name in used)


def test_the_monitoring_group_may_look_and_cannot_touch(lab):
    directory = RUN_DIRECTORY / "read-only-sockets"
    old, _ = lab.lag("ours")
    directory.mkdir(0o750)
    os.chown(directory, 0, MONITOR["extra_groups"][0])
    ours, _ = lab.lag("ours", host=old.host)
    pid, began = ours.pid, now()

    def monitor(*arguments, **identity):
        return ours.host.run(program("teamwarm"), *arguments, check=False,
                             **{**MONITOR, **identity})

    assert "distributing" in monitor("status", ours.name).stdout
    assert "has no read-only socket" in monitor("status", old.name).stdout
    assert f'teamd_up{{lag="{ours.name}"}} 1' in monitor("metrics").stdout
    assert "started" in monitor("history").stdout
    assert monitor("check", ours.name).returncode == 0
    assert "only root" in monitor("status", extra_groups=[]).stderr
    for command in "stop", "restart", "reboot", "abort", "finalize":
        assert f"only root may run {command}" in monitor(command).stderr

    def connect():
        client = ours.host.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        client.connect(str(directory / f"{ours.name}.sock"))
        return client

    for request in ("PortRemove\n{}", "PortAdd\n{}", "PortConfigUpdate\n{}\n{{}}",
                    "StateItemValueSet\nports.{}.runner.drained\ntrue"):
        client = connect()
        client.send(f"REQUEST\n{request.format(ours.ports[0].name)}\n".encode())
        assert client.recv(200).startswith(b"REPLY_ERROR\nAccessDenied")
    for _ in range(64):
        connect()
    assert ours.state("setup.pid") == pid, "they leave root's connections free"
    assert lab.out_of_sync(since=began) == []


def on_a_terminal(host, *arguments, env=None):
    screen, terminal = os.openpty()
    process = host.spawn(program("teamwarm"), *arguments, stdout=terminal, stderr=terminal, env=env)
    os.close(terminal)
    return process, screen


def test_watch_redraws_a_terminal_and_no_color_is_honoured(lab):
    ours, _ = lab.lag("ours")
    process, screen = on_a_terminal(ours.host, "status", "--watch")
    sleep(1)
    assert b"\033[32m1 LAG, healthy." in os.read(screen, 4096)

    ours.ports[0].cut()
    sleep(4)

    assert b"no link" in os.read(screen, 4096).rpartition(b"\033[H\033[J")[2]
    process.kill()
    process, screen = on_a_terminal(ours.host, "status", env={"NO_COLOR": "1"})
    process.wait()
    assert b"\033" not in os.read(screen, 4096)


@pytest.mark.parametrize("command", ["status", "status --watch", "metrics", "history", "--help"])
def test_it_ends_in_silence_when_its_reader_has_left(lab, command):
    ours = lab.end("ours")
    ours.start()
    reader, writer = os.pipe()
    os.close(reader)

    process = ours.host.spawn(program("teamwarm"), *command.split(), stdout=writer,
                              stderr=subprocess.PIPE)

    os.close(writer)
    assert process.communicate(timeout=5)[1] == "" and process.returncode in (0, -signal.SIGPIPE)


def test_help_and_suggestions(lab):
    host = lab.host()
    host.ip("link add PortChannel12 type team")
    teamwarm = Teamwarm(lab, host)

    restart = teamwarm("help", "restart")
    assert restart == teamwarm("restart", "--help")
    assert restart.startswith("Usage: teamwarm restart")
    assert "--dry-run" in restart and "--kernel" not in restart
    assert 'did you mean "status"?' in teamwarm("stauts", status=2)
    assert 'did you mean "reboot"?' in teamwarm("help", "rebot", status=2)
    assert 'did you mean "PortChannel12"?' in teamwarm("status", "portchannel12", status=1)
    assert "did you mean" not in teamwarm("status", "uplink", status=1)


def test_progress_shows_after_two_seconds_whatever_takes_them(lab):
    ours, _ = lab.lag("ours")
    teamwarm = Teamwarm(lab, ours.host)
    assert "Waiting" not in teamwarm("restart")
    teamwarm.fake("slow", f'/bin/busybox sleep 1.2; exec {ours.binary} "$@"')

    assert "checking the new teamd" in teamwarm("restart", "--binary", teamwarm.tools / "slow")
    os.kill(ours.pid, signal.SIGSTOP)
    assert "Waiting, 2 of 4 s: the daemons' answers" in teamwarm("status")
