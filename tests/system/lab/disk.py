# SPDX-License-Identifier: LGPL-2.1-or-later
"""A small file system of its own for a directory, which can be filled, frozen or made read-only."""

import contextlib
import errno
import fcntl
import os

from .host import MNT_DETACH, checked, libc

MS_RDONLY, MS_REMOUNT = 0x1, 0x20
FIFREEZE, FITHAW = 0xc0045877, 0xc0045878
RAM_DISK = "/dev/ram0"


class Disk:
    """Mounts over `path` until the lab ends. Only a `freezable` one has a real block device."""

    def __init__(self, lab, path, freezable=False):
        self.path = path
        if freezable:
            lab.wire.host.run("/bin/sh", "-c", "/sbin/modprobe -C /dev/null brd rd_nr=1 && "
                              f"/bin/busybox mke2fs -F -I 256 {RAM_DISK} 1024")
            self._mount(RAM_DISK, "ext4")
        else:
            self._mount("state", "tmpfs", options="size=256k")
        lab.callback(libc.umount2, bytes(path), MNT_DETACH)

    @contextlib.contextmanager
    def frozen(self):
        """Every write waits, and cannot even be killed, until the block ends."""
        fd = os.open(self.path, os.O_RDONLY)
        fcntl.ioctl(fd, FIFREEZE, 0)
        try:
            yield
        finally:
            fcntl.ioctl(fd, FITHAW, 0)
            os.close(fd)

    @contextlib.contextmanager
    def read_only(self):
        self._mount(flags=MS_REMOUNT | MS_RDONLY)
        yield
        self._mount(flags=MS_REMOUNT)

    @contextlib.contextmanager
    def full(self):
        """Not even deleting the files that are there makes room."""
        hoard = self.path / "hoard"
        files = list(self.path.iterdir())
        hoard.mkdir()
        for file in files:
            os.link(file, hoard / file.name)
        with open(hoard / "filler", "wb", buffering=0) as filler:
            try:
                while True:
                    filler.write(bytes(1 << 16))
            except OSError as error:
                assert error.errno == errno.ENOSPC
        yield
        (hoard / "filler").unlink()

    def _mount(self, source="", kind="", flags=0, options=""):
        checked(libc.mount(source.encode(), bytes(self.path), kind.encode(), flags,
                           options.encode()))
