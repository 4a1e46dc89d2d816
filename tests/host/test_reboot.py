# SPDX-License-Identifier: LGPL-2.1-or-later
"""A real kexec under systemd goes unnoticed by bonding and by our teamd at the fast rate."""

import concurrent.futures
import json
import shutil
import subprocess
import tempfile

from demo import reboot
from guest import files
from lab import ROOT, Lacpdu, RetryRequest
from lab.frames import read_pcap

SYSTEMD = [*(f"/lib/systemd/system/{unit}" for unit in """basic.target final.target kexec.target
    local-fs.target multi-user.target network-pre.target network.target shutdown.target
    sockets.target sysinit.target umount.target systemd-kexec.service systemd-journald.service
    systemd-journald.socket systemd-journald-dev-log.socket
    sockets.target.wants/systemd-journald-dev-log.socket
    sysinit.target.wants/systemd-journald.service""".split()),
           "/bin/journalctl", "/bin/systemctl", "/bin/umount", "/etc/os-release",
           "/lib/systemd/systemd", "/lib/systemd/systemd-journald", "/lib/systemd/systemd-shutdown"]
SERVICES = {
    # What teamd@ waits for, and its early unit does not.
    "systemd-udev-settle": "Type=oneshot\nRemainAfterExit=yes\nExecStart=/bin/busybox sleep 12",
    "database": "Type=forking\nExecStart=/kexec database",
    "administrator": "ExecStart=/kexec administer\n[Unit]\nAfter=teamd@lag0.service",
}
LAG0 = {"hwaddr": reboot.SWITCH_MAC, "ports": {"Ethernet8": {}, "Ethernet12": {}},
        "runner": {"name": "lacp", "fast_rate": True}}


def add_systemd(root):
    """Adds systemd to the demo's file system, with our units as `make install` leaves them."""
    subprocess.run([ROOT / "run", "build", "install-data-local", "prefix=/usr/local",
                    f"DESTDIR={root}"], check=True)
    units = root / "etc/systemd/system"
    (units / "multi-user.target.wants").mkdir(parents=True)
    for name, service in SERVICES.items():
        (units / f"{name}.service").write_text(f"[Service]\n{service}\n")
    for name in "administrator", "database", "teammgrd", "teamd@lag0":
        (units / f"multi-user.target.wants/{name}.service").symlink_to(f"../{name}.service")
    (root / "etc/machine-id").touch()
    (root / "etc/teamd").mkdir()
    (root / "etc/teamd/lag0.conf").write_text(json.dumps(LAG0))
    shutil.copy(ROOT / "tests/installed/kexec", root)
    with open(reboot.OUT / "initrd", "ab") as initrd:
        files.pack(files.closure(files.expand(SYSTEMD)), initrd)
        files.pack(root.rglob("*"), initrd, root=root)


def seconds_before_teamd(link):
    """For how long the partner heard us after the reboot, before teamd took back its request."""
    frames = [frame for frame in read_pcap(reboot.OUT / f"{link}.pcap")
              if isinstance(frame, (Lacpdu, RetryRequest)) and frame.source == reboot.SWITCH_MAC]
    requests = [frame for frame in frames if isinstance(frame, RetryRequest)]
    stop = next(frame.time for frame in requests if frame.count > 4)  # 4 is the check's.
    teamd = next(frame.time for frame in requests if frame.count == 3 and frame.time > stop)
    heard = [frame.time for frame in frames if stop <= frame.time <= teamd]
    _, back = max((later - earlier, later) for earlier, later in zip(heard, heard[1:]))
    return teamd - back


def test_the_units_start_warm_after_a_real_reboot(monkeypatch, tmp_path):
    out = ROOT / "build/out/reboot-systemd"
    monkeypatch.setattr(reboot, "OUT", out)
    reboot.prepare(tmp_path)
    add_systemd(tmp_path / "systemd")
    (out / "disk").mkdir()
    disk = ["-virtfs", f"local,mount_tag=disk,security_model=mapped-file,path={out}/disk"]

    with tempfile.TemporaryDirectory() as cables, concurrent.futures.ThreadPoolExecutor() as pool:
        guests = [pool.submit(reboot.run_guest, "switch", "partner", cables, "/kexec", disk),
                  pool.submit(reboot.run_guest, "partner", "switch", cables)]
        assert [guest.result() for guest in guests] == [0, 0]

    assert len(set((out / "switch.boots").read_text().split())) == 2
    assert [link for link in reboot.LINKS if not reboot.judge_link(link)] == []
    assert reboot.judge_database()
    assert (out / "failed").read_text() == ""
    assert (out / "status.json").read_text().count("a planned stop, before a reboot") == 2
    # Longer than this partner's timeout, so one early LACPDU would not have done.
    assert min(map(seconds_before_teamd, ["Ethernet8", "Ethernet12"])) > 3
