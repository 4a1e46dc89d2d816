# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each way in which a system test can end, for tests/host/test_guest.py."""

import os
from pathlib import Path


def test_passes():
    assert "TEAMD_WARM_GUEST" in os.environ


def test_fails():
    assert 1 == 2


def test_crashes_the_kernel():
    assert "TEAMD_WARM_GUEST" in os.environ
    Path("/proc/sysrq-trigger").write_text("c")


def test_comes_too_late():
    assert "TEAMD_WARM_GUEST" in os.environ
