# SPDX-License-Identifier: LGPL-2.1-or-later
"""Where the programs under test and their files are."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[3]
DATA = ROOT / "tests/data"
RUN_DIRECTORY = Path("/var/run/teamd")
DIVERTED_TEAMD = Path("/usr/bin/teamd.libteam")  # Debian's, where our package is installed.
STOCK_TEAMD = DIVERTED_TEAMD if DIVERTED_TEAMD.exists() else Path("/usr/bin/teamd")
PROMTOOL = ROOT / "build/prometheus/usr/bin/promtool"
FLOWS = ROOT / "build/default/tests/tools/flows"


def program(name, build=None):
    """Returns the path of one of our programs. `build` is "default" or "asan"."""
    return ROOT / "build" / (build or os.environ.get("LAB_BUILD", "default")) / "bin" / name
