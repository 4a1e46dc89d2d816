# SPDX-License-Identifier: LGPL-2.1-or-later
"""The jobs that measure the shared layers at the size of a full routing table."""

import json
import subprocess

from lab import ROOT, now

from .sonic import Stack

LAGS = 16


def reconciler(_, count):
    return json.loads(subprocess.run([ROOT / "build/default/bench/reconciler", str(count)],
                                     stdout=subprocess.PIPE, check=True).stdout)


def longest_command_ms(database):
    """Since the last call. Commands that take under a millisecond are not noted."""
    durations = [entry[2] for entry in database.call("SLOWLOG", "GET", -1)]
    database.call("CONFIG", "SET", "slowlog-log-slower-than", 1000, "slowlog-max-len", 100000)
    database.call("SLOWLOG", "RESET")
    return max(durations, default=0) / 1000


def crowded(lab, count):
    """A warm restart of the LAG daemons, while APPL_DB is full of another producer's keys."""
    whole = Stack(lab, LAGS)
    appl = whole.switch.appl
    whole.start_cold()
    whole.stop_warm()
    appl.call("DEBUG", "POPULATE", count, "ROUTE_TABLE")
    began = now()
    appl.keys("LAG_TABLE")
    keys_ms = (now() - began) * 1000
    longest_command_ms(appl)
    flaps = whole.start_warm()["flaps"]
    return {"flaps": flaps, "keys_ms": keys_ms, "longest_command_ms": longest_command_ms(appl),
            **whole.recorder.finish()}
