# SPDX-License-Identifier: LGPL-2.1-or-later
"""With several CPUs, closing each packet socket takes a while. A successor does not wait for it."""

import os
import signal
from pathlib import Path

import pytest

from lab import now, sleep, wait_for

MEMBERS = 64
IO_URING_DISABLED = Path("/proc/sys/kernel/io_uring_disabled")

pytestmark = pytest.mark.only_on("linux-6.12")


@pytest.fixture
def without_io_uring():
    """As in most containers."""
    IO_URING_DISABLED.write_text("2")
    yield
    IO_URING_DISABLED.write_text("0")


def large_lag(lab):
    return lab.lag(members=[f"eth{number}" for number in range(MEMBERS)], fast=True,
                   partner_options={"members": [f"far{number}" for number in range(MEMBERS)]})


def just_before_a_lacpdu(ours):
    """When the partner has the least patience left."""
    sleep((ours.ports[0].last_sent().time + 0.95 - now()) % 1)


def assert_unnoticed(lab, since):
    sleep(4)
    assert lab.out_of_sync(since) == []


def test_a_supervisor_that_waits_for_the_exit_is_in_time(lab):
    ours, _ = large_lag(lab)

    for stop in ours.kill, ours.stop_warm:
        just_before_a_lacpdu(ours)
        stopped = stop()
        ours.start_warm()
        assert_unnoticed(lab, stopped)


def test_without_io_uring_a_warm_stop_is_as_quick_and_a_successor_starts_at_once(
        lab, without_io_uring):
    ours, _ = large_lag(lab)
    stopped = ours.stop_warm()
    sleep(1)
    ours.start_warm()
    assert_unnoticed(lab, stopped)

    just_before_a_lacpdu(ours)
    dying, killed = ours.pid, now()
    os.kill(dying, signal.SIGKILL)
    assert ours.host.run(ours.binary, "-e", "-t", ours.name, check=False).returncode == 1
    ours.start_warm()
    assert Path(f"/proc/{dying}").exists(), "the exit was not slow, so this shows nothing"
    assert_unnoticed(lab, killed)


def test_without_io_uring_teammgrd_replaces_a_teamd_that_is_still_dying(
        lab, switch, without_io_uring):
    ours, _ = switch.add_lag(members=MEMBERS, fast=True)
    switch.start_and_form()

    just_before_a_lacpdu(ours)
    dying, killed = ours.pid, now()
    os.kill(dying, signal.SIGKILL)

    wait_for(lambda: "warm start" in ours.log(killed))
    assert Path(f"/proc/{dying}").exists()
    assert_unnoticed(lab, killed)
