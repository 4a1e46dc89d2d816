# SPDX-License-Identifier: LGPL-2.1-or-later
"""The machines that a guest can be: a kernel, CPUs and NICs."""

from typing import NamedTuple

FIRST_NIC_SLOT = 8
MODELS = {  # By driver.
    "e1000": "e1000",
    "ne2k-pci": "ne2k_pci",
    # With tx=timer it sends by the guest's clock, and not whenever the host finds the time.
    "virtio-pci": "virtio-net-pci,tx=timer,speed=1000,duplex=full",
}


class Machine(NamedTuple):
    """package: Debian's name for the kernel. nics: the driver of each NIC that can be a member.

    Each of those is cabled to a virtio NIC of its own, in the next PCI slot.
    """

    package: str = "linux-image-amd64"
    cpus: int = 1
    nics: tuple = ()

    def slots(self):
        """Returns the PCI slot and the driver of each NIC that can be a member."""
        return {FIRST_NIC_SLOT + 2 * number: driver for number, driver in enumerate(self.nics)}

    def qemu_arguments(self):
        arguments = ["-smp", str(self.cpus)]
        for first, driver in self.slots().items():
            for slot, model in (first, MODELS[driver]), (first + 1, MODELS["virtio-pci"]):
                arguments += ["-netdev", f"hubport,id=cable{slot},hubid={first}", "-device",
                              f"{model},id=nic{slot},netdev=cable{slot},addr={slot:x},romfile="]
        return arguments


MACHINES = {
    "default": Machine(),
    "linux-6.12": Machine(package="linux-image-6.12-amd64", cpus=2),
    "nics": Machine(nics=("e1000", "virtio-pci") * 4 + ("ne2k-pci",)),
}
DEFAULT = MACHINES["default"]
