"""Debian's Open vSwitch, for the guest only.

Its packages are unpacked into the cache, not installed: installing them would start a switch on
the user's machine, then and at every boot. scripts/packages lists the libraries that it needs.
"""

import sys

from . import image

PACKAGES = ["openvswitch-common", "openvswitch-switch"]


def unpacked():
    """Returns the directory that holds the packages' files."""
    return image.cached(image.CACHE / "openvswitch", _fetch)


def _fetch(directory):
    print("Fetching Debian's Open vSwitch for the guest (once)", file=sys.stderr)
    image.unpack_packages(directory, PACKAGES)
