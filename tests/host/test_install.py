# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs tests/installed in a guest that has systemd as init, and neither our sources nor our build.

The guest is a small Debian system put together from the host's own programs.
"""

import os
import re
import shutil
import subprocess
import sys

import pytest

from guest import files, image, machine, suite
from lab import ROOT, program

RELEASE = "1572215"  # The commit from whose package an upgrade must lose nothing.
UNITS = """basic.target local-fs.target multi-user.target network-pre.target
    network.target sockets.target sysinit.target systemd-journald.service systemd-journald.socket
    systemd-journald-dev-log.socket sockets.target.wants/systemd-journald-dev-log.socket
    sysinit.target.wants/systemd-journald.service redis-server.service systemd-networkd.service
    systemd-networkd.socket systemd-networkd-wait-online.service
    systemd-network-generator.service""".split()
PROGRAMS = """apt cat chmod chown date diff dirname dpkg dpkg-deb dpkg-divert dpkg-split grep id
    install journalctl kill mkdir mv rm run-parts sed sleep systemctl systemd-sysusers
    systemd-tmpfiles tar touch""".split()
COPIED = [
    *(f"/lib/systemd/system/{unit}" for unit in UNITS), *(f"/bin/{name}" for name in PROGRAMS),
    "/etc/os-release", "/lib/systemd/systemd", "/lib/systemd/systemd-journald", "/sbin/ldconfig",
    "/sbin/start-stop-daemon", "/usr/bin/ip", "/usr/lib/apt/methods/file", "/usr/share/dpkg/*table",
    "/usr/share/man/man?/teamd.*", "/lib/systemd/systemd-networkd",
    "/etc/redis/redis.conf", "/usr/lib/x86_64-linux-gnu/security/pam_permit.so",
    "pytest.ini", "tests/installed", "tests/system/lab", "build/default/tests/tools/flows"]
STATUS = ("Package: ${Package}\nStatus: ${Status}\nVersion: ${Version}\n"
          "Architecture: ${Architecture}\nMaintainer: ${Maintainer}\nDescription: -\n\n")


def output(*argv):
    return subprocess.run(argv, stdout=subprocess.PIPE, text=True, check=True).stdout


@pytest.fixture(scope="module")
def packages():
    """By name. Making them also runs lintian, which fails on a warning such as no hardening."""
    paths = [ROOT / word for word in output(ROOT / "run", "package").split()[-2:]]
    return {path.name.partition("_")[0]: path for path in paths}


def dependencies(package):
    return {entry.split()[0]
            for entry in output("dpkg-deb", "--field", package, "Depends").split(",")}


def released_package():
    """Builds it from the history, once for each machine. A tarball has no history."""
    def build(directory):
        source = directory / "source"
        source.mkdir()
        output("git", "-C", ROOT, "archive", "--output", directory / "source.tar", RELEASE)
        output("tar", "-xf", directory / "source.tar", "-C", source)
        subprocess.run(["dpkg-buildpackage", "--build=binary", "--no-sign"], cwd=source, check=True,
                       stdout=subprocess.DEVNULL,
                       env={**os.environ, "DEB_BUILD_OPTIONS": "nocheck noautodbgsym noopt"})
        shutil.rmtree(source)

    if subprocess.run(["git", "-C", ROOT, "cat-file", "-e", RELEASE]).returncode:
        return []
    return list(image.cached(image.CACHE / f"release-{RELEASE}", build).glob("*.deb"))


def add_packages(root, packages, scratch):
    """Adds the README, the packages, the last release's, and a later version of teamd-warm that has
    the programs of another build."""
    clone, package = root / "root/teamd-warm", packages["teamd-warm"]
    for folder, contents in {"build/package": [package], "current": packages.values(),
                             "released": released_package(), "newer": []}.items():
        (clone / folder).mkdir(parents=True)
        for each in contents:
            shutil.copy(each, clone / folder)
    shutil.copy(ROOT / "README.md", clone)
    output("dpkg-deb", "--raw-extract", package, scratch)
    for path in (scratch / "usr/bin").iterdir():
        shutil.copy(program(path.name), path)
    (scratch / "DEBIAN/md5sums").unlink()
    control = scratch / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>.1", control.read_text()))
    output("dpkg-deb", "--root-owner-group", "-Zgzip", "--build", scratch, clone / "newer")


def add_other_packages(root):
    """FRR and ifupdown, for the recipes, without the largest parts that those do not use."""
    for name in "frr", "ifupdown":
        shutil.copytree(ROOT / "build" / name, root, symlinks=True, dirs_exist_ok=True,
                        ignore=shutil.ignore_patterns("share", "pam.d", "bgpd", "ospf*", "pim*"))


def add_dpkg_database(root, packages):
    """Lists what the packages need as installed, and Debian's teamd as libteam-utils' own."""
    info = root / "var/lib/dpkg/info"
    info.mkdir(parents=True)
    names = set().union(*map(dependencies, [*packages.values(), *released_package()]))
    (info.parent / "status").write_text(output("dpkg-query", "-W", "-f", STATUS, *names))
    for name in names:
        (info / f"{name}.list").touch()
    shutil.copy("/var/lib/dpkg/info/libteam-utils.list", info)


def test_the_lag_package_needs_nothing_of_the_routing_one(packages):
    of_lags = dependencies(packages["teamd-warm"])

    assert dependencies(packages["teamd-warm-routing"]) - of_lags == {"libsqlite3-0", "zlib1g"}
    assert "teamd-warm-routing" not in of_lags


def test_the_installed_product_under_systemd(packages, tmp_path):
    root, out = tmp_path / "root", ROOT / "build/out/installed"
    add_packages(root, packages, tmp_path / "unpacked")
    add_other_packages(root)
    add_dpkg_database(root, packages)
    output(ROOT / "run", "build", "install", "prefix=/opt/teamd-warm", f"DESTDIR={root}")
    shutil.rmtree(out, ignore_errors=True)
    shutil.make_archive(out / "files", "tar", root)
    programs = files.expand([root / "opt/*/bin", root / "usr/bin", root / "usr/lib"])
    libraries = [path for path in files.closure(programs)
                 if ".so" in path and not path.startswith(str(root))]

    pytest_argv = ["-m", "pytest", "-v", "--no-header", "tests/installed"]
    output(sys.executable, *pytest_argv, "--collect-only")  # Compiling is slow in the guest.
    assert machine.run(["python3", *pytest_argv], out, [*COPIED, *libraries], suite.ENVIRONMENT,
                       init=[str(ROOT / "tests/installed/boot")]) == 0
