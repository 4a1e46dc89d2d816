"""Runs tests/installed in a guest that has systemd as init, and neither our sources nor our build.

The guest is a small Debian system put together from the host's own programs.
"""

import glob
import re
import shutil
import subprocess
import sys

import pytest

from guest import files, machine, suite
from lab import ROOT, program

UNITS = """basic.target local-fs.target multi-user.target network-pre.target
    network.target sockets.target sysinit.target systemd-journald.service systemd-journald.socket
    systemd-journald-dev-log.socket sockets.target.wants/systemd-journald-dev-log.socket
    sysinit.target.wants/systemd-journald.service""".split()
PROGRAMS = """apt cat diff dpkg dpkg-deb dpkg-divert dpkg-split journalctl mkdir mv rm systemctl
    systemd-sysusers systemd-tmpfiles tar""".split()
COPIED = [
    *(f"/lib/systemd/system/{unit}" for unit in UNITS), *(f"/bin/{name}" for name in PROGRAMS),
    "/etc/os-release", "/lib/systemd/systemd", "/lib/systemd/systemd-journald", "/sbin/ldconfig",
    "/sbin/start-stop-daemon", "/usr/bin/ip", "/usr/lib/apt/methods/file", "/usr/share/dpkg/*table",
    "/usr/share/man/man?/teamd.*", "/lib/systemd/systemd-networkd",
    "pytest.ini", "tests/installed", "tests/system/lab", "build/default/tests/tools/flows"]
STATUS = ("Package: ${Package}\nStatus: ${Status}\nVersion: ${Version}\n"
          "Architecture: ${Architecture}\nMaintainer: ${Maintainer}\nDescription: -\n\n")


def output(*argv):
    return subprocess.run(argv, stdout=subprocess.PIPE, text=True, check=True).stdout


@pytest.fixture(scope="module")
def package():
    """Making it also runs lintian, which fails on a warning such as a lack of hardening."""
    return ROOT / output(ROOT / "run", "package").split()[-1]


def add_packages(root, package, scratch):
    """Adds the README, the package, and a later version with the programs of another build."""
    clone = root / "root/teamd-warm"
    for folder in "build/package", "newer":
        (clone / folder).mkdir(parents=True)
    shutil.copy(ROOT / "README.md", clone)
    shutil.copy(package, clone / "build/package")
    output("dpkg-deb", "--raw-extract", package, scratch)
    shutil.copytree(program("teamd").parent, scratch / "usr/bin", dirs_exist_ok=True,
                    ignore=shutil.ignore_patterns(".*"))
    (scratch / "DEBIAN/md5sums").unlink()
    control = scratch / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>.1", control.read_text()))
    output("dpkg-deb", "--root-owner-group", "-Zgzip", "--build", scratch, clone / "newer")


def add_dpkg_database(root, package):
    """Lists what the package depends on as installed, and Debian's teamd as libteam-utils' own."""
    info = root / "var/lib/dpkg/info"
    info.mkdir(parents=True)
    names = [entry.split()[0]
             for entry in output("dpkg-deb", "--field", package, "Depends").split(",")]
    (info.parent / "status").write_text(output("dpkg-query", "-W", "-f", STATUS, *names))
    for name in names:
        (info / f"{name}.list").touch()
    shutil.copy("/var/lib/dpkg/info/libteam-utils.list", info)


def test_the_installed_product_under_systemd(package, tmp_path):
    root, out = tmp_path / "root", ROOT / "build/out/installed"
    add_packages(root, package, tmp_path / "unpacked")
    add_dpkg_database(root, package)
    output(ROOT / "run", "build", "install", "prefix=/opt/teamd-warm", f"DESTDIR={root}")
    shutil.rmtree(out, ignore_errors=True)
    shutil.make_archive(out / "files", "tar", root)
    libraries = [path for path in files.closure(glob.glob(f"{root}/opt/*/bin/*")) if ".so" in path]

    pytest_argv = ["-m", "pytest", "-v", "--no-header", "tests/installed"]
    output(sys.executable, *pytest_argv, "--collect-only")  # Compiling is slow in the guest.
    assert machine.run(["python3", *pytest_argv], out, [*COPIED, *libraries], suite.ENVIRONMENT,
                       init=[str(ROOT / "tests/installed/boot")]) == 0
