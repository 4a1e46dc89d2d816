# SPDX-License-Identifier: LGPL-2.1-or-later
"""The benchmark still runs. Its times are not judged here."""

import json
import subprocess


def test_the_benchmark_runs_and_only_debians_teamd_wakes_for_an_unrelated_link():
    subprocess.run(["./run", "bench", "start-2"], check=True)

    with open("build/out/bench/start-2/result.json") as file:
        result = json.load(file)
    assert result["ours"]["unrelated_wakeups"] == 0 < result["stock"]["unrelated_wakeups"]
