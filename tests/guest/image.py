# SPDX-License-Identifier: LGPL-2.1-or-later
"""Makes the guest's kernel and initial file system, and keeps them in the user's cache."""

import contextlib
import fcntl
import hashlib
import lzma
import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from . import files, hardware

HERE = Path(__file__).resolve().parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "teamd-warm"
IMAGES_KEPT = 8

# Loaded at boot. The guest loads any other module from the host when it is first needed.
MODULES = """virtio_pci virtio_console 9pnet_virtio 9p overlay
    team team_mode_activebackup team_mode_broadcast team_mode_loadbalance team_mode_random
    team_mode_roundrobin bonding bridge 8021q dummy macvlan tun veth vrf
    mpls_router mpls_iptunnel vxlan
    sch_tbf sch_ingress cls_bpf cls_matchall cls_u32 act_gact act_mirred""".split()


def cached(directory, make):
    """Returns `directory`, which make(path) fills once, however many processes ask at a time."""
    if not directory.exists():
        directory.parent.mkdir(parents=True, exist_ok=True)
        with open(directory.parent / ".lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not directory.exists():
                with tempfile.TemporaryDirectory(dir=directory.parent, prefix=".") as scratch:
                    draft = Path(scratch, "draft")
                    draft.mkdir()
                    make(draft)
                    draft.rename(directory)
    return directory


def unpack_packages(directory, packages):
    """Puts the files of Debian packages under `directory`, without installing anything."""
    _output("apt-get", "-qq", "-o", "APT::Sandbox::User=root", "download", *packages, cwd=directory)
    for archive in list(directory.glob("*.deb")):
        _output("dpkg-deb", "--extract", archive, directory)
        archive.unlink()


def kernel(machine=hardware.DEFAULT):
    """Returns the unpacked package of a machine's kernel, with an uncompressed `vmlinux` added."""
    return cached(CACHE / "kernels" / machine.package,
                  lambda directory: _fetch_kernel(directory, machine.package))


def image(machine):
    """Returns a directory with `initrd` and its `manifest`, made anew when the host changes."""
    lines = (HERE / "programs").read_text().splitlines()
    paths = files.expand(line for line in lines if line and not line.startswith("#"))
    digest = hashlib.sha256()
    for name in "files.py", "image.py", "init.py", "machine.py":
        digest.update((HERE / name).read_bytes())
    for path in [*paths, kernel(machine) / "vmlinux", shutil.which("qemu-system-x86_64")]:
        with contextlib.suppress(FileNotFoundError):
            digest.update(f"{path} {os.stat(path).st_mtime_ns}".encode())

    directory = cached(CACHE / "images" / digest.hexdigest()[:16],
                       lambda draft: _make_initrd(draft, kernel(machine), paths))
    os.utime(directory)
    for old in sorted(directory.parent.glob("[!.]*"), key=os.path.getmtime)[:-IMAGES_KEPT]:
        shutil.rmtree(old, ignore_errors=True)
    return directory


def _output(*argv, **options):
    path = os.environ["PATH"] + ":/usr/sbin:/sbin"
    return subprocess.run(argv, env={**os.environ, "PATH": path}, stdout=subprocess.PIPE,
                          text=True, check=True, **options).stdout


def _modules_directory(root):
    return next(root.glob("**/lib/modules/*"))


def _fetch_kernel(directory, metapackage):
    print(f"Fetching {metapackage} for the guest (once)", file=sys.stderr)
    package = re.search(r"Depends: (\S+)", _output("apt-cache", "depends", metapackage))[1]
    unpack_packages(directory, [package])
    modules = _modules_directory(directory)
    _output("depmod", "--basedir", modules.parents[2], modules.name)

    # QEMU enters an uncompressed kernel directly, which spares the emulated decompression.
    vmlinuz = next(directory.glob("boot/vmlinuz-*")).read_bytes()
    (directory / "vmlinux").write_bytes(_decompress(_payload(vmlinuz)))


def _payload(vmlinuz):
    """Returns the compressed kernel, by the x86 boot protocol, less the size that follows it."""
    setup_sectors = vmlinuz[0x1f1]
    offset, length = struct.unpack_from("<II", vmlinuz, 0x248)
    return vmlinuz[512 * (setup_sectors + 1) + offset:][:length - 4]


def _decompress(data):
    if data.startswith(b"\xfd7zXZ\0"):
        return lzma.decompress(data)
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        return subprocess.run(["zstd", "--decompress"], input=data, stdout=subprocess.PIPE,
                              check=True).stdout
    return data


def _make_initrd(directory, kernel_directory, paths):
    modules = _modules_directory(kernel_directory)
    plan = _output("modprobe", "--dirname", modules.parents[2], "--set-version", modules.name,
                   "--config", os.devnull, "--show-depends", "--all", *MODULES)

    extras = directory / "extras"
    (extras / ".guest/modules").mkdir(parents=True)
    for order, module in enumerate(dict.fromkeys(re.findall(r"^insmod (\S+)", plan, re.M))):
        name = f"{order:02}-{Path(module).name.partition('.')[0]}.ko"
        (extras / ".guest/modules" / name).write_bytes(_decompress(Path(module).read_bytes()))
    (extras / "usr/lib/modules").mkdir(parents=True)
    (extras / "usr/lib/modules" / modules.name).symlink_to(modules)
    shutil.copy(HERE / "init.py", extras / "init")

    manifest = files.closure([*paths, *files.expand([modules / "modules.*"]), "/var/run"])
    with open(directory / "initrd", "ab") as initrd:
        files.pack(manifest, initrd)
        files.pack(extras.rglob("*"), initrd, root=extras)
    (directory / "manifest").write_text("\n".join(manifest))
    shutil.rmtree(extras)
