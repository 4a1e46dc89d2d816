# SPDX-License-Identifier: LGPL-2.1-or-later
"""The example alert rules, as Prometheus's own tool judges them."""

import subprocess

from lab import DATA, PROMTOOL


def test_each_alert_fires_when_it_should():
    result = subprocess.run([PROMTOOL, "test", "rules", DATA / "teamd-alerts-test.yml"],
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    assert result.returncode == 0 and "SUCCESS" in result.stdout, result.stdout
