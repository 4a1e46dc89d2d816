"""QEMU's NICs, which stand in for veths on a machine that has them."""

import functools
import json
import os
import select
import subprocess
from pathlib import Path

PCI = Path("/sys/bus/pci")


@functools.cache
def _load_drivers():
    subprocess.run(["/sbin/modprobe", "--all", "e1000", "ne2k_pci", "virtio_net"], check=True)


def _address(slot):
    return f"0000:00:{slot:02x}.0"


def _remove(slot):
    driver = PCI / "devices" / _address(slot) / "driver"
    if driver.exists():
        (driver / "unbind").write_text(_address(slot))


def _probe(slot):
    """Gives the NIC a new device, whatever became of its last, and returns the name."""
    _remove(slot)
    (PCI / "drivers_probe").write_text(_address(slot))
    card = PCI / "devices" / _address(slot)
    return next(path.name for pattern in ("net/*", "virtio*/net/*") for path in card.glob(pattern))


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

    def __bool__(self):
        return bool(self._drivers)

    def close(self):
        for port in list(self._unplugged):
            self.set_link(port, True)
        for slot in self._slots.values():
            _remove(slot)
            _remove(slot + 1)

    def create(self, port):
        """Makes the member of a NIC, and its plug of the NIC at the other end of its cable."""
        _load_drivers()
        if port not in self._slots:
            free = [slot for slot, driver in self._drivers.items()
                    if slot not in self._slots.values() and port.driver in (None, driver)]
            assert free, f"this machine has no NIC left for {port}"
            self._slots[port] = free[0]
        slot, wire = self._slots[port], port.wire.host
        moves = (f"link set {_probe(slot)} netns {port.host.name} name {port.name}\n"
                 f"link set {_probe(slot + 1)} netns {wire.name} name {port.plug}\n")
        subprocess.run(["/sbin/ip", "-batch", "-"], input=moves, text=True, check=True)
        wire.ip(f"link set {port.plug} up mtu 9216 promisc on")

    def delete(self, port):
        _remove(self._slots[port])
        _remove(self._slots[port] + 1)

    def set_link(self, port, up):
        _set_link(self._slots[port], up)
        (self._unplugged.discard if up else self._unplugged.add)(port)
