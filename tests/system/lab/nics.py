# SPDX-License-Identifier: LGPL-2.1-or-later
"""QEMU's NICs, which stand in for veths on a machine that has them."""

import functools
import gc
import json
import os
import select
import subprocess
from pathlib import Path

from .clock import wait_for

NEGOTIATION_SECONDS = 2  # Until an e1000 reports its link.
# QEMU's e1000 holds back what it receives for a second after any change of its address filter.
LONGEST_DELAY_SECONDS = 1.1
PCI = Path("/sys/bus/pci")


@functools.cache
def _load_drivers():
    (PCI / "drivers_autoprobe").write_text("0")  # An e1000 takes seconds of the host's time.
    subprocess.run(["/sbin/modprobe", "--all", "e1000", "ne2k_pci", "virtio_net"], check=True)


def _address(slot):
    return f"0000:00:{slot:02x}.0"


def _device(slot):
    """Returns the name of the NIC's device. It comes back when an earlier lab's namespace ends."""
    card = PCI / "devices" / _address(slot)
    if not (card / "driver").exists():
        (PCI / "drivers_probe").write_text(_address(slot))
    return wait_for(lambda: [*card.glob("net/*"), *card.glob("virtio*/net/*")],
                    what=f"the device of the NIC in slot {slot}")[0].name


def _set_link(slot, up):
    """Asks the host. The wait is a busy one, since the clock of an idle guest would jump."""
    with open(os.open("/dev/hvc0", os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as terminal:
        terminal.write(b"\0link nic%d %s\n" % (slot, b"up" if up else b"down"))
        while not select.select([terminal], [], [], 0)[0]:
            pass
        terminal.read(1)


class Nics:
    """Hands out the machine's NICs in order. It is false on a machine that has none."""

    def __init__(self):
        self._drivers = dict(json.loads(os.environ.get("LAB_NICS", "[]")))  # By PCI slot.
        self._slots = {}  # By port.
        self._unplugged = set()
        if self:
            gc.collect()  # A forgotten socket would keep a namespace, and the NICs in it.

    def __bool__(self):
        return bool(self._drivers)

    def close(self):
        for port in list(self._unplugged):
            self.set_link(port, True)

    def create(self, port):
        """Makes the member of a NIC, and its plug of the NIC at the other end of its cable."""
        _load_drivers()
        if port not in self._slots:
            free = [slot for slot, driver in self._drivers.items()
                    if slot not in self._slots.values() and port.driver in (None, driver)]
            assert free, f"this machine has no NIC left for {port}"
            self._slots[port] = free[0]
        slot, wire = self._slots[port], port.wire.host
        moves = (f"link set {_device(slot)} address 52:54:00:00:00:{slot:02x} mtu 1500 "
                 f"netns {port.host.name} name {port.name}\n"
                 f"link set {_device(slot + 1)} netns {wire.name} name {port.plug}\n")
        subprocess.run(["/sbin/ip", "-batch", "-"], input=moves, text=True, check=True)
        wire.ip(f"link set {port.plug} up mtu 9216 promisc on")

    def delete(self, port):
        for address in _address(self._slots[port]), _address(self._slots[port] + 1):
            (PCI / "devices" / address / "driver/unbind").write_text(address)

    def set_link(self, port, up):
        _set_link(self._slots[port], up)
        (self._unplugged.discard if up else self._unplugged.add)(port)
