# SPDX-License-Identifier: LGPL-2.1-or-later
"""On a kernel without the team driver, each daemon says so. This needs a guest of its own."""

import pytest

from guest import machine
from lab import program

REMOVE_DRIVER = """echo /bin/true >/proc/sys/kernel/modprobe
for mode in activebackup broadcast loadbalance random roundrobin; do
    busybox rmmod team_mode_$mode
done
busybox rmmod team
"""


@pytest.mark.parametrize("name", ["teamd", "teammgrd", "teamsyncd"])
def test_a_missing_team_driver_is_named(tmp_path, name):
    output = bytearray()

    status = machine.run(["sh", "-ec", f"{REMOVE_DRIVER} exec {program(name)}"], tmp_path,
                         write=output.extend)

    assert status == 1 and b"has no team driver" in output
