"""Debian packages that tests use without installing them.

Installing NetworkManager would start it on the developer's machine, and slim systems leave out the
examples of libteam-utils. So both are unpacked in the cache, where only the guest runs them.
"""

import sys
from pathlib import Path

from .image import CACHE, cached, unpack_packages

PACKAGES = ["network-manager", "libnm0", "libndp0", "libmm-glib0", "libbluetooth3", "libteam-utils"]
LINK = Path("build/unpacked")


def _fetch(directory):
    print("Fetching NetworkManager for the guest (once)", file=sys.stderr)
    unpack_packages(directory, PACKAGES)


if __name__ == "__main__":
    target = cached(CACHE / "unpacked", _fetch)
    if LINK.resolve() != target.resolve():
        LINK.parent.mkdir(exist_ok=True)
        LINK.unlink(missing_ok=True)
        LINK.symlink_to(target)
