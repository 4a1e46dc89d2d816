# SPDX-License-Identifier: LGPL-2.1-or-later
"""Holds the kernel's network lock, as a slow driver does."""

import contextlib
import ctypes
import fcntl
import mmap
import os
import select
import socket
import struct
import threading

from .host import checked, libc

SYS_USERFAULTFD = 323
UFFDIO_API, UFFDIO_REGISTER, UFFD_API, MISSING_PAGES = 0xc018aa3f, 0xc020aa00, 0xaa, 1
SIOCETHTOOL, ETHTOOL_GLINK = 0x8946, 0xa


@contextlib.contextmanager
def network_lock_held():
    """Nothing that configures or lists devices returns within the block, in any namespace.

    The kernel answers an ethtool request under the lock. This one's answer goes to a page that is
    not there, and whose fault nobody resolves.
    """
    memory = mmap.mmap(-1, 2 * mmap.PAGESIZE, flags=mmap.MAP_PRIVATE)
    struct.pack_into("I", memory, mmap.PAGESIZE - 4, ETHTOOL_GLINK)
    missing = ctypes.addressof(ctypes.c_char.from_buffer(memory)) + mmap.PAGESIZE
    faults = libc.syscall(SYS_USERFAULTFD, os.O_CLOEXEC | os.O_NONBLOCK)
    checked(faults)
    fcntl.ioctl(faults, UFFDIO_API, struct.pack("QQQ", UFFD_API, 0, 0))
    fcntl.ioctl(faults, UFFDIO_REGISTER, struct.pack("QQQQ", missing, mmap.PAGESIZE,
                                                     MISSING_PAGES, 0))
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        request = struct.pack("16sQ16x", b"lo", missing - 4)
        holder = threading.Thread(target=fcntl.ioctl, args=(sock, SIOCETHTOOL, request))
        holder.start()
        try:
            assert select.select([faults], [], [], 5)[0], "the request did not fault"
            yield
        finally:
            os.close(faults)
            holder.join()
