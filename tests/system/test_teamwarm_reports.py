# SPDX-License-Identifier: LGPL-2.1-or-later
"""The commands of teamwarm that change nothing: status, check and metrics; and its options."""

import os
import re

from lab import ROOT, Lacpdu, now, program, sleep
from lab.disk import Disk
from lab.static import static_lag
from lab.switch import Switch
from lab.teamwarm import Teamwarm


def rows(output):
    return [re.split(r" {2,}", line) for line in output.splitlines()]


def detail(output):
    """Returns the lines of `status --detail` from its first table on."""
    return output[re.search(r"^LAG +LINK", output, re.M).start():]


def samples(output):
    """Parses Prometheus text strictly: each family once, described, with its samples together."""
    found, families = {}, []
    for line in output.splitlines():
        if described := re.fullmatch(r"# TYPE (\w+) (counter|gauge|untyped)", line):
            assert described[1] not in families
            families.append(described[1])
        elif not line.startswith("# HELP "):
            sample = re.fullmatch(r'((\w+)\{(?:\w+="(?:[^"\\]|\\[\\"n])*",?)+\}) ([\d.]+)', line)
            assert sample and sample[2] == families[-1] and sample[1] not in found, line
            found[sample[1]] = float(sample[3])
    return found


def test_status_and_metrics_explain_a_flap(lab):
    ours, partner = lab.lag("ours", fast=True)
    teamwarm, (silent, cut) = Teamwarm(lab, ours.host), ours.ports
    ours.stop_warm()
    sleep(2)
    ours.start_warm()
    cut.inject(Lacpdu.build(cut.received()[-1].actor)[:40])
    sleep(1)
    cut.cut()
    silent.silence()
    sleep(10)

    lag, = teamwarm.json("status")["lags"]
    table, metrics = rows(detail(teamwarm("status", "--detail"))), samples(teamwarm("metrics"))

    assert (lag["pid"], lag["up"]) == (ours.pid, False)
    assert 2000 <= lag["last_start"]["away_ms"] < 2200
    assert table[1][:4] == [ours.name, "down", "lacp", "running"]
    assert table[1][5] == "warm, reconciled" and "planned stop" in table[1][7]
    assert [row[2] for row in table[4:6]] == ["defaulted", "no link"]
    assert [row[:7] for row in table[8:]] == [[silent.name, "0", "1", "1", "0/0", "0", "0"],
                                              [cut.name, "1", "0", "0", "0/0", "1", "0"]]
    for port in ours.ports:
        labels = f'lag="{ours.name}",member="{port.name}"'
        for name, value in ours.state(f"ports.{port.name}.runner.counters").items():
            if isinstance(value, dict):
                for reason, count in value.items():
                    sample = f'teamd_lacp_{name}_total{{{labels},reason="{reason}"}}'
                    assert metrics[sample] == count
            else:
                assert 0 <= value - metrics[f"teamd_lacp_{name}_total{{{labels}}}"] \
                    <= (name == "lacpdus_sent")
    assert 10 <= metrics[f"teamd_lacp_last_lacpdu_age_seconds{{{labels}}}"] < 13


def test_every_kind_of_lag_is_reported(lab):
    ours, partner = lab.lag("ours", partner_options={"fast": True})
    stock, _ = lab.lag("ours", kind="stock", host=ours.host)
    static = lab.end("ours", host=ours.host, runner={"name": "loadbalance"})
    static.start()
    ours.host.ip("link add 'a\"b\\c' type team")
    sleep(2)
    teamwarm = Teamwarm(lab, ours.host)

    output, metrics = detail(teamwarm("status", "--detail")), samples(teamwarm("metrics"))
    check = teamwarm("check", status=1)

    table = rows(output)
    assert [row[2:4] for row in table[1:5]] == [["lacp", "running"], ["lacp", "other teamd"],
                                                ["loadbalance", "running"], ["-", "none"]]
    assert table[7][1:6] == [ours.ports[0].name, "distributing", f"{partner.mac} port 101",
                             "slow/fast", "3/3"]
    assert table[9][2] == "distributing" and table[11][2:] == ["up", "-", "-", "-", "-"]
    assert len({line.index(row[2]) for line, row in zip(output.splitlines()[6:13], table[6:])}) == 1
    assert metrics[r'teamd_up{lag="a\"b\\c"}'] == 0
    assert not any("teamd_lacp" in name and static.name in name for name in metrics)
    assert f"Problem: {stock.name}: its teamd is not" in check
    assert f"Note: {static.name}: the loadbalance runner" in check
    assert teamwarm.json("check", static.name)["ready"]


def test_status_names_backup_and_drained_members_and_long_times(lab):
    backup, _ = static_lag(lab, "activebackup")
    lacp, _ = lab.lag("ours", host=backup.host)
    lacp.set(f"ports.{lacp.ports[0].name}.runner.drained", True)
    teamwarm = Teamwarm(lab, backup.host)
    sleep(1200)

    states = [member["state"] for lag in teamwarm.json("status")["lags"]
              for member in lag["members"]]

    assert states == ["active", "backup", "drained", "distributing"]
    assert "20 min ago" in teamwarm("status")


def test_check_claims_only_what_was_seen(lab):
    host = lab.host()
    lags = [lab.lag("stock", host=host), lab.lag("stock", host=host, fast=True),
            lab.lag("ours", host=host, fast=True), lab.lag("ours", host=host, fast=True)]
    (slow, _), (fast, _), (extended, _), (f1, f1_partner) = lags
    for port in f1_partner.ports:
        port.drop(0x6300)
        port.cut()
        port.mend()
    sleep(5)
    f1.set("runner.retry_count", 20)
    sleep(3)
    teamwarm, watcher, began = Teamwarm(lab, host), lab.watch(host), now()

    report = teamwarm.json("check", status=1)

    assert {member["lag"]: [member[key] for key in ("sure_seconds", "possible_seconds",
                                                    "extension_seen", "at_risk")]
            for member in report["members"]} == {slow.name: [90, 150, None, False],
                                                 fast.name: [3, 150, None, True],
                                                 extended.name: [150, 150, "0x6300", False],
                                                 f1.name: [20, 150, "0xf1", True]}
    assert "Ready for 89 s" in teamwarm("check", "--outage", 89, slow.name, extended.name)
    output = teamwarm("check", "--outage", 90, slow.name, extended.name, status=1)
    assert re.findall(r"Problem: (\S+):", output) == [f"{slow.name}/{p.name}" for p in slow.ports]
    assert watcher.events() == [] and slow.sent(since=began) == []


def test_check_finds_a_state_directory_that_cannot_be_written(lab):
    ours = lab.end("ours")
    disk = Disk(lab, ours.state_directory)
    ours.start()
    sleep(5)
    teamwarm = Teamwarm(lab, ours.host)
    assert "would not outlive a reboot" in teamwarm("check")

    with disk.full():
        assert "No space left" in teamwarm("check", status=1)
    with disk.read_only():
        assert "Read-only file system" in teamwarm("check", status=1)


def test_status_shows_what_redis_knows_and_does_without_it(lab):
    switch = Switch(lab)
    switch.add_lag("ours")
    switch.start_and_form()
    switch.stop_container()
    switch.start()
    switch.wait_until_reconciled()
    teamwarm = Teamwarm(lab, switch.host)

    assert ["teamsyncd", "1", "reconciled"] in rows(teamwarm("status"))
    assert teamwarm.json("status")["redis"]["warm_flag"] is True
    with switch.redis.stalled():
        output = teamwarm("status")
        assert "distributing" in output and "no answer in time" in output
        assert "Problem: STATE_DB" in teamwarm("check", status=1)


def test_colour_is_for_terminals(lab):
    ours = lab.end("ours")
    ours.start()
    screen, terminal = os.openpty()

    ours.host.spawn(program("teamwarm"), "check", stdout=terminal).wait()

    sleep(0.1)
    assert b"\033[32mReady" in os.read(screen, 4096)
    assert "\033" not in Teamwarm(lab, ours.host)("check")


def test_bad_command_lines_are_refused_with_the_cause(lab):
    teamwarm = Teamwarm(lab, lab.host())

    for arguments, words in [([], "expected a command"), (["dance"], 'no command "dance"'),
                             (["stop", "--dry-run"], "stop does not take --dry-run"),
                             (["check", "--outage=0"], "expected seconds from 1 to 3600"),
                             (["stop", "../etc"], "no LAG's name"),
                             (["reboot", "team0"], "takes no names")]:
        assert words in teamwarm(*arguments, status=2)
    assert "no LAG in this network namespace" in teamwarm("restart", status=1)
    assert "only root" in teamwarm.host.run(program("teamwarm"), "status", user=1,
                                            check=False).stderr


def test_completion_offers_what_each_command_takes(lab):
    host = lab.host()
    host.ip("link add team7 type team", "link add team8 type dummy")
    teamwarm, script = Teamwarm(lab, host), (ROOT / "teamwarm/completion/teamwarm").read_text()

    def offers(*words):
        return host.run("/bin/bash", "-c", script + 'COMP_WORDS=(teamwarm "$@"); COMP_CWORD=$#\n'
                        '_teamwarm; echo "${COMPREPLY[@]}"', "-", *words).stdout.split()

    usage = teamwarm("--help")
    commands = re.findall(r"^  ([a-z]+) ", usage, re.M)
    assert offers("") == [*commands, "--help", "--version"]
    assert offers("restart", "te") == ["team7"]
    options = {command: offers(command, "--") for command in commands}
    documented = set(re.findall("--[a-z-]+", usage))
    assert set(sum(options.values(), ["--help", "--version"])) == documented
    for command, offered in options.items():
        words = [option + "=1" * (f"{option}=" in usage) for option in offered]
        assert "does not take" not in teamwarm(command, *words, "no/name", status=2)
