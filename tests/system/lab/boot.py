# SPDX-License-Identifier: LGPL-2.1-or-later
"""A reboot as our programs see it, on a kernel that carries on for the partner's sake."""

import os
import shutil
import time
import uuid
from pathlib import Path

from .host import checked, libc
from .paths import RUN_DIRECTORY
from .saved import checkpoint_path, encode_checkpoint, read_checkpoint

CLONE_NEWTIME = 0x80


class Boot:
    """Begins now, after the teamds of `ends` have stopped and their devices have gone.

    The run directory is lost, the checkpoints become those of another boot, and a process from
    spawn() finds that the kernel has been up for one second.
    """

    def __init__(self, *ends):
        self._offset = 1 - int(time.clock_gettime(time.CLOCK_BOOTTIME))
        shutil.rmtree(RUN_DIRECTORY, ignore_errors=True)
        for end in ends:
            if checkpoint_path(end).exists():
                checkpoint_path(end).write_bytes(
                    encode_checkpoint({**read_checkpoint(end), "boot_id": str(uuid.uuid4())}))

    def spawn(self, host, *argv, **options):
        return host.spawn(*argv, preexec_fn=self._enter, **options)

    def _enter(self):
        checked(libc.unshare(CLONE_NEWTIME))
        Path("/proc/self/timens_offsets").write_text(f"boottime {self._offset} 0")
        checked(libc.setns(os.open("/proc/self/ns/time_for_children", os.O_RDONLY), CLONE_NEWTIME))


def stand_ins():
    """Returns the pids of the boot stand-ins that are running."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            if "(lacp-boot) " in (text := path.read_text()) and ") Z " not in text:
                found.append(int(path.parent.name))
        except (FileNotFoundError, ProcessLookupError):
            pass
    return found
