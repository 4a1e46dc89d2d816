# SPDX-License-Identifier: LGPL-2.1-or-later
"""Gives each system test a fresh lab, and shows what happened in it when the test fails."""

import re
import signal
from pathlib import Path

import pytest

from lab import Lab
from lab.switch import Switch

OUT = Path("/out")
GUEST_SECONDS_ALLOWED = 3600
HISTORY_LINES_SHOWN = 60


def _file(item, suffix):
    name = re.sub(r"[^\w.-]+", "-", f"{item.path.stem}.{item.name}").strip("-")
    return OUT / (name[:200] + suffix)


def _give_up(*_):
    pytest.fail(f"still running after {GUEST_SECONDS_ALLOWED} s of guest time")


@pytest.fixture
def lab(request):
    signal.signal(signal.SIGALRM, _give_up)
    signal.alarm(GUEST_SECONDS_ALLOWED)
    with Lab() as fresh:
        yield fresh
        signal.alarm(0)
        faults = fresh.faults()
        if fresh.wire.timeline():
            fresh.save_pcap(_file(request.node, ".pcap"))
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.fixture
def switch(lab):
    return Switch(lab)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    used = getattr(item, "funcargs", {}).get("lab")
    if report.failed and used and call.when != "teardown":
        history = used.history()
        log = _file(item, ".log")
        log.write_text("\n".join(history) + "\n")
        report.sections.append((f"logs and frames, in full in {log.name}",
                                "\n".join(history[-HISTORY_LINES_SHOWN:])))
