# SPDX-License-Identifier: LGPL-2.1-or-later
"""A guest that fails in any way must not look like one that succeeded."""

import pytest

from guest import hardware, machine


@pytest.mark.parametrize("script, status, words", [
    ("echo done", 0, b"done"),
    ("echo failing; exit 3", 3, b"failing"),
    ("echo c >/proc/sysrq-trigger", machine.DIED, b"Kernel panic"),
], ids=["success", "failure", "panic"])
def test_the_outcome_of_a_job_reaches_the_host(tmp_path, script, status, words):
    output = bytearray()

    assert machine.run(["sh", "-c", script], tmp_path, write=output.extend) == status
    assert words in output


def test_a_guest_that_hangs_is_ended(tmp_path):
    assert machine.run(["sh", "-c", "while :; do :; done"], tmp_path, patience=1) == machine.DIED


@pytest.mark.parametrize("name", hardware.MACHINES)
def test_no_machine_offers_the_instruction_that_qemu_gets_wrong(tmp_path, name):
    output = bytearray()

    machine.run(["cat", "/proc/cpuinfo"], tmp_path, write=output.extend,
                machine=hardware.MACHINES[name])

    assert b"rdrand" in output.split() and b"cx16" not in output.split()
