# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs one job in the guest: python3 -m bench.job NAME COUNT."""

import json
import os
import sys
from pathlib import Path

from lab import Lab

from . import daemons, neighbours, sonic, tables

JOBS = {"start": daemons.start, "steady": daemons.steady, "day": daemons.day,
        "stack": sonic.stack, "cold": sonic.cold, "boot": sonic.boot,
        "reconciler": tables.reconciler, "crowded": tables.crowded,
        "neighbours": neighbours.restore}

name, count = sys.argv[1], int(sys.argv[2])
Path("/out/result.json").write_text(json.dumps(JOBS[name](Lab(), count)))
os._exit(0)  # The guest is thrown away, so thousands of devices need not be.
