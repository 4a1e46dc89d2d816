# SPDX-License-Identifier: LGPL-2.1-or-later
"""An allocation that fails, in our code or in a library's, never changes a LAG."""

import itertools
import os

import pytest

from lab import ROOT, now, program, sleep, wait_for
from lab.switch import Switch

PRELOAD = ROOT / "build/default/tests/tools/failing_malloc.so"
# One in so many allocations of a start is tried. 1 tries them all, in some minutes.
STRIDE = int(os.environ.get("ALLOCATION_STRIDE", 13))


@pytest.mark.parametrize("name", ["teamsyncd", "teammgrd"])
def test_a_start_survives_or_ends_whichever_allocation_fails(lab, name):
    switch = Switch(lab)
    ours, _ = switch.add_lag()
    switch.start_and_form()
    switch.kill(name)
    began, before = now(), (switch.tables(), switch.teamd_pids(), ours.kernel_options())
    mark, ended = lab.directory / "failed", 0

    for number in itertools.count(1, STRIDE):
        daemon = switch.host.spawn(
            program(name, "default"), *switch.commands[name][1:], "-l", "syslog",
            env={"LD_PRELOAD": PRELOAD, "FAILING_ALLOCATION": str(number), "FAILURE_MARK": mark})
        sleep(1)
        ended += daemon.poll() is not None
        daemon.kill()
        daemon.wait()
        assert switch.orchagent.updates(since=began) == [], f"allocation {number}"
        assert (switch.tables(), switch.teamd_pids()) == before[:2], f"allocation {number}"
        if not mark.exists():
            break
        mark.unlink()

    assert ended > 10
    assert ours.kernel_options() == before[2]
    assert all(pdu.in_sync for pdu in ours.sent(since=began))
    switch.start(name)
    switch.config.set(f"PORTCHANNEL|{ours.name}", mtu=1400)
    wait_for(lambda: switch.lag_entry(ours)["mtu"] == "1400")
