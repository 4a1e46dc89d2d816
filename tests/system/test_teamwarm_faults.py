# SPDX-License-Identifier: LGPL-2.1-or-later
"""teamwarm when its surroundings fail it. It must say why, and leave the LAGs running."""

import json
import os
import signal

import pytest

from lab import RUN_DIRECTORY, now, program, sleep
from lab.processes import shrink_netlink_buffers
from lab.teamwarm import Teamwarm, stand_ins


def test_only_root_may_run_it(lab):
    refused = lab.host().run(program("teamwarm"), "status", user="nobody", check=False)

    assert refused.returncode == 1 and "only root" in refused.stderr


def test_output_that_cannot_be_written_is_a_failure(lab):
    failed = lab.host().run("/bin/sh", "-c", f"{program('teamwarm')} status >/dev/full",
                            check=False)

    assert failed.returncode == 1 and "cannot write the output" in failed.stderr


def test_a_machine_without_lags_is_not_ready(lab):
    teamwarm = Teamwarm(lab, lab.host())

    assert "There is no LAG" in teamwarm("status")
    assert "Problem: there is no LAG" in teamwarm("check", status=1)
    assert "no team device lag0" in teamwarm("metrics", "lag0", status=1)


@pytest.mark.parametrize("command", ["status", "check", "reboot", "abort", "finalize"])
def test_an_unreadable_database_layout_is_named(lab, command):
    output = Teamwarm(lab, lab.host())(command, "--db-config", "/none", status=1)

    complaint, = output.splitlines()
    assert "cannot read the database layout /none" in complaint


def test_a_database_layout_may_fill_1_mib_and_no_more(lab):
    teamwarm, path = Teamwarm(lab, lab.host()), lab.directory / "layout.json"
    database = {"id": 0, "separator": "|", "instance": "redis"}
    layout = json.dumps({"INSTANCES": {"redis": {"unix_socket_path": str(lab.directory / "none")}},
                         "DATABASES": dict.fromkeys(["APPL_DB", "CONFIG_DB", "STATE_DB"],
                                                    database)})

    path.write_text(layout.ljust(1 << 20))
    assert "STATE_DB at" in teamwarm("status", "--db-config", path)
    path.write_text(layout.ljust((1 << 20) + 1))
    for endless in path, "/dev/zero":
        assert "the limit of 1 MiB" in teamwarm("status", "--db-config", endless, status=1)


@pytest.mark.parametrize("command", ["stop", "restart"])
@pytest.mark.parametrize("name, words", [("PortChannel1.teamwarm-stop.json", "cannot write"),
                                         ("teamwarm-command.lock", "cannot lock")])
def test_nothing_is_stopped_without_the_journal(lab, command, name, words):
    ours = lab.end("ours")
    ours.start()
    (RUN_DIRECTORY / name).mkdir()

    assert f"{words} {RUN_DIRECTORY / name}" in Teamwarm(lab, ours.host)(command, status=1)
    assert ours.state("setup.pid") == ours.started_pid


def test_nothing_is_stopped_without_a_stand_in(lab):
    ours, _ = lab.lag("ours", members=8)

    refused = ours.host.run("/bin/sh", "-c", f"ulimit -n 12; {program('teamwarm')} stop",
                            check=False)

    assert refused.returncode == 1 and "cannot start the stand-in: Too many" in refused.stderr
    assert ours.state("setup.pid") == ours.started_pid


def test_a_lag_that_is_still_restoring_and_a_dead_redis_are_not_ready(lab, switch):
    ours, _ = lab.lag("ours", host=switch.host)
    ours.kill()
    ours.ports[0].silence()
    ours.start_warm()
    switch.redis.kill(keep_data=False)

    output = Teamwarm(lab, ours.host)("check", status=1)

    assert f"{ours.name}: still restoring" in output and "Connection refused" in output


def test_a_damaged_note_is_named_and_the_daemon_can_be_started_by_hand(lab):
    ours, _ = lab.lag("ours", fast=True)
    teamwarm, began = Teamwarm(lab, ours.host), now()
    teamwarm("stop")
    note = RUN_DIRECTORY / f"{ours.name}.teamwarm-stop.json"

    note.write_text(note.read_text().replace('"command":"', '"command":"x'))
    assert "the note on how to start it is damaged" in teamwarm("abort", status=1)
    note.write_text("{")
    assert f"ignoring {note}: line 1" in teamwarm("restart", status=1)
    ours.start_warm()

    sleep(4)
    assert lab.out_of_sync(since=began) == []


def test_the_stand_in_ends_when_its_lag_is_taken_down_even_in_an_overrun(lab):
    ours, _ = lab.lag("ours", fast=True)
    Teamwarm(lab, ours.host)("stop")
    stand_in, = stand_ins()
    shrink_netlink_buffers(stand_in)

    os.kill(stand_in, signal.SIGSTOP)
    ours.host.ip(*(f"link add noise{i} type dummy" for i in range(8)), f"link set {ours.name} down")
    os.kill(stand_in, signal.SIGCONT)

    assert lab.processes.wait(stand_in, timeout=0.5) == 0
    assert "falling silent (the LAG was taken down)" in lab.syslog.text("lacp-stand-in")
