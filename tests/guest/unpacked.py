# SPDX-License-Identifier: LGPL-2.1-or-later
"""Debian packages that only the tests run. They are unpacked in the cache, and linked into build/.

Installing FRR, Open vSwitch, NetworkManager or Prometheus would start it on the developer's
machine, and slim systems leave out the examples of libteam-utils. scripts/packages lists what they
need.
"""

import sys
from pathlib import Path

from . import hardware, image

PACKAGES = {
    "openvswitch": ["openvswitch-common", "openvswitch-switch"],
    "unpacked": ["network-manager", "libnm0", "libndp0", "libmm-glib0", "libbluetooth3",
                 "libteam-utils"],
    "frr": ["frr"],
    "ifupdown": ["ifupdown"],
    "prometheus": ["prometheus"],
}


def provide(name):
    def fetch(directory):
        print(f"Fetching {PACKAGES[name][0]} and its companions for the guest (once)",
              file=sys.stderr)
        image.unpack_packages(directory, PACKAGES[name])

    link, target = Path("build", name), image.cached(image.CACHE / name, fetch)
    if link.resolve() != target.resolve():
        link.parent.mkdir(exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(target)


if __name__ == "__main__":
    for machine in hardware.MACHINES.values():
        image.kernel(machine)
    for name in PACKAGES:
        provide(name)
