# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures our daemons beside Debian's teamd in the guest, and draws the chart."""

import argparse
import concurrent.futures
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from guest import machine, suite
from guest.hardware import MACHINES

from . import chart, profile, report, routes

OUT = Path("build/out/bench")
JOBS = ["cold-1024", "boot-1024", "stack-1024", "stack-256", "day-1", "cold-256", "boot-256",
        "start-64", "stack-64", "neighbours-1000", "crowded-1000000", "reconciler-1000000",
        "cold-64", "boot-64", "steady-16", "neighbours-100", "start-16", "stack-16", "cold-16",
        "boot-16"]  # The longest first.
# These run on the host, one at a time.
HOST_JOBS = [f"{kind}-{count}" for kind in ("routes", "agent", "chip")
             for count in (100000, 1000000)]
COPIED = [*suite.COPIED, "bench", "build/default/bench/partner",
          "build/default/bench/reconciler", profile.PERF]


def measure(job):
    def show(output):
        for line in output.decode(errors="replace").splitlines():
            if line.strip() and "run as root" not in line:  # Debian's teamd, at each start.
                print(f"{job}: {line}", flush=True)

    shutil.rmtree(OUT / job, ignore_errors=True)
    status = machine.run(["python3", "-m", "bench.job", *job.split("-")], OUT / job, COPIED,
                         {"PYTHONPATH": os.environ["PYTHONPATH"]}, show, patience=7200,
                         machine=MACHINES[options.machine])
    print(f"{job}: {'FAILED' if status else 'measured'}", flush=True)
    if status:
        return None
    result = json.loads((OUT / job / "result.json").read_text())
    if (OUT / job / "samples").exists():
        result["profile_s"] = profile.summary(OUT / job)
    return result


def measure_on_host(job):
    kind, _, count = job.partition("-")
    if kind == "routes":
        return routes.feed(int(count))
    return json.loads(subprocess.run(
        ["unshare", "--map-root-user", "--net", "--mount", sys.executable, "-m", f"bench.{kind}",
         count], stdout=subprocess.PIPE, check=True).stdout)


parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
parser.add_argument("jobs", nargs="*", metavar="JOB",
                    help="print just these, raw: start-N, stack-N, boot-N, cold-N, steady-N or "
                         "day-N, for N LAGs; reconciler-N, crowded-N, routes-N, agent-N or chip-N, "
                         "for N routes; neighbours-N, for N interfaces")
parser.add_argument("--machine", choices=MACHINES, default="default", help="the guest to use")
options = parser.parse_args()
jobs = options.jobs
with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
    host_kinds = tuple(job.partition("-")[0] for job in HOST_JOBS)
    in_guest = [job for job in jobs or JOBS if not job.startswith(host_kinds)]
    results = dict(zip(in_guest, pool.map(measure, in_guest)))
results.update({job: measure_on_host(job) for job in jobs or HOST_JOBS if job not in in_guest})
if None in results.values():
    sys.exit(1)
if jobs:
    print(json.dumps(results, indent=2))
else:
    (OUT / "results.json").write_text(json.dumps(results, indent=2))
    (OUT / "performance.svg").write_text(chart.draw(report.by_size(results)))
    print(f"\n{report.tables(results)}\nThe chart is {OUT}/performance.svg")
