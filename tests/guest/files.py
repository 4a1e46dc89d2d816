# SPDX-License-Identifier: LGPL-2.1-or-later
"""Chooses the host files that are copied into a guest's memory, and packs them."""

import glob
import os
import re
import subprocess


def expand(patterns):
    """Returns the files that the glob patterns name, looking into directories."""
    found = []
    for pattern in patterns:
        for path in glob.glob(str(pattern)):
            if not os.path.isdir(path):
                found.append(path)
            for directory, _, names in os.walk(path):
                found += [os.path.join(directory, name) for name in names]
    return sorted(path for path in found if not path.endswith((".a", ".o")))


def closure(paths):
    """Adds the shared libraries of `paths`, and each directory and link on the way to any."""
    found = set()
    for path in [*paths, *_libraries(paths)]:
        _follow(path, found)
    return found


def pack(paths, archive, root="/"):
    """Appends `paths`, which lie under `root`, to an open cpio archive. Root owns them all."""
    names = "\0".join(sorted(os.path.relpath(path, root) for path in paths))
    subprocess.run(["cpio", "--create", "--format=newc", "--null", "--owner=0:0", "--quiet"],
                   input=os.fsencode(names), stdout=archive, cwd=root, check=True)


def _is_elf(path):
    if not (os.access(path, os.X_OK) or ".so" in path) or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"\x7fELF"


def _libraries(paths):
    programs = [path for path in paths if _is_elf(path)]
    listing = subprocess.run(["ldd", *programs], capture_output=True, text=True).stdout
    return set(re.findall(r"(/\S+) \(0x", listing))


def _follow(path, found):
    """Resolves `path` as the kernel would, noting each step in `found`."""
    here = "/"
    for name in path.split("/"):
        step = os.path.normpath(os.path.join(here, name))
        if step != "/" and os.path.lexists(step):
            found.add(step)
        if os.path.islink(step):
            step = _follow(os.path.join(here, os.readlink(step)), found)
        here = step
    return here
