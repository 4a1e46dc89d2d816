# SPDX-License-Identifier: LGPL-2.1-or-later
"""A guest that fails in any way must not look like one that succeeded."""

import subprocess
import sys

import pytest

from guest import hardware, machine


@pytest.mark.parametrize("script, status, words", [
    ("echo done", 0, b"done"),
    ("echo failing; exit 3", 3, b"failing"),
    ("echo c >/proc/sysrq-trigger", machine.DIED, b"its kernel crashed: Kernel panic"),
], ids=["success", "failure", "panic"])
def test_the_outcome_of_a_job_reaches_the_host(tmp_path, script, status, words):
    output = bytearray()

    assert machine.run(["sh", "-c", script], tmp_path, write=output.extend) == status
    assert words in output


def test_a_guest_that_hangs_is_ended(tmp_path):
    output = bytearray()

    assert machine.run(["sh", "-c", "while :; do :; done"], tmp_path, write=output.extend,
                       patience=1) == machine.DIED
    assert output.endswith(b"it was silent for 1 s\n")


def test_the_results_say_why_each_test_failed(tmp_path):
    tests = "tests/data/failing_tests.py"

    status = subprocess.run([sys.executable, "-m", "guest.suite", "--out", tmp_path, "--results",
                             tmp_path / "results", tests], stdout=subprocess.PIPE).returncode

    crash = ("The guest died, as its kernel crashed: "
             "Kernel panic - not syncing: sysrq triggered crash")
    assert status == 1
    assert (tmp_path / "results").read_text().splitlines() == [
        f"passed {tests}::test_passes",
        f"failed {tests}::test_fails: assert 1 == 2",
        f"failed {tests}::test_crashes_the_kernel: It did not end. {crash}",
        f"failed {tests}::test_comes_too_late: It did not run. {crash}"]


@pytest.mark.parametrize("name", hardware.MACHINES)
def test_no_machine_offers_the_instruction_that_qemu_gets_wrong(tmp_path, name):
    output = bytearray()

    machine.run(["cat", "/proc/cpuinfo"], tmp_path, write=output.extend,
                machine=hardware.MACHINES[name])

    assert b"rdrand" in output.split() and b"cx16" not in output.split()
