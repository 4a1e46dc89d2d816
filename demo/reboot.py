# SPDX-License-Identifier: LGPL-2.1-or-later
"""A real warm reboot: one guest calls `teamwarm reboot` and kexecs, and another is its partner.

Both run on the real clock, so the reboot must fit the partner's timeout however slow the host is.
Hence they boot a small file system of their own, with reboot.sh as init, and the host judges the
frames that QEMU captures at the partner's NICs.
"""

import concurrent.futures
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

from guest import files, image, machine
from lab import Lacpdu, RetryRequest, State, program
from lab.frames import read_pcap
from lab.redis import Consumer

from ._stage import HOST_OUT, say, title

OUT = HOST_OUT / "reboot"
SWITCH_MAC = "02:00:00:00:00:01"
LINKS = {"Ethernet0": "bonding, slow rate", "Ethernet4": "bonding, slow rate",
         "Ethernet8": "our teamd, fast rate", "Ethernet12": "our teamd, fast rate"}
TOOLS = ["/bin/busybox", "/sbin/ip", "/sbin/kexec", "/usr/bin/redis-cli", "/usr/bin/redis-server",
         "/var/run"]
MODULES = """virtio_pci virtio_console virtio_net 9pnet_virtio 9p bonding
    team_mode_loadbalance""".split()
DUMP = """
    local all = {}
    for _, key in ipairs(redis.call('KEYS', '*')) do
        all[key] = redis.call(redis.call('TYPE', key).ok == 'set' and 'SMEMBERS' or 'HGETALL', key)
    end
    return cjson.encode(all)"""


def modules_in_order():
    listing = next(image.kernel().glob("**/modules.dep"))
    needs = {Path(line.partition(":")[0]).stem: re.split(":? ", line.rstrip(":"))
             for line in listing.read_text().splitlines()}
    return dict.fromkeys(listing.parent / path for name in MODULES for path in needs[name][::-1])


def prepare(scratch):
    shutil.rmtree(OUT, ignore_errors=True)
    OUT.mkdir(parents=True)
    root = scratch / "root"
    for directory in "modules", "usr/local":
        (root / directory).mkdir(parents=True)
    for order, module in enumerate(modules_in_order()):
        shutil.copy(module, root / f"modules/{order:02}-{module.name}")
    (root / "usr/local/bin").symlink_to(program("teamd").parent)
    shutil.copy(Path(__file__).with_suffix(".sh"), root / "init")
    with open(OUT / "initrd", "ab") as initrd:
        files.pack(files.closure([*TOOLS, *files.expand([program("team*")])]), initrd)
        files.pack(root.rglob("*"), initrd, root=root)
    shutil.copy(image.kernel() / "vmlinux", OUT)
    (OUT / "pop.lua").write_text(Consumer.POP)
    (OUT / "dump.lua").write_text(DUMP)


def run_guest(role, other, cables, init="/init", hardware=()):
    arguments = [*hardware, "-initrd", OUT / "initrd",
                 "-append", f"{machine.KERNEL_ARGUMENTS} mem=512M rdinit={init} ROLE={role}"]
    for number, link in enumerate(LINKS):
        arguments += [
            "-netdev", f"dgram,id={link},local.type=unix,local.path={cables}/{role}{number},"
                       f"remote.type=unix,remote.path={cables}/{other}{number}",
            "-device", f"virtio-net-pci,netdev={link},speed=10000,duplex=full,romfile=,"
                       f"mac=02:00:00:00:{1 + (role == 'partner'):02x}:{number:02x}"]
        if role == "partner":
            arguments += ["-object", f"filter-dump,id=dump{number},netdev={link},"
                                     f"file={OUT / link}.pcap"]
    try:
        return machine.run([], OUT, qemu_arguments=arguments, patience=900)
    finally:
        (OUT / f"{role}.ended").touch()


def judge_link(link):
    """Says what the partner saw from the stop on, and returns whether it noticed nothing."""
    frames = read_pcap(OUT / f"{link}.pcap")
    stop = next(frame for frame in frames if isinstance(frame, RetryRequest) and frame.count > 3)
    pdus = [frame for frame in frames if isinstance(frame, Lacpdu)]
    heard = [pdu.time for pdu in pdus if pdu.actor.system == SWITCH_MAC]
    silence, back = max((later - earlier, later) for earlier, later in zip(heard, heard[1:])
                        if later > stop.time)
    since = [pdu for pdu in pdus if pdu.time >= stop.time]
    out_of_sync = sum(not pdu.in_sync for pdu in since)
    timeouts = sum(bool(pdu.actor.state & (State.EXPIRED | State.DEFAULTED)) for pdu in since)
    answered = any(pdu.time > back and pdu.actor.system != SWITCH_MAC for pdu in since)
    say(f"{link:<11} {LINKS[link]:<21} longest silence {silence:5.1f} s; of {len(since)} LACPDUs, "
        f"{out_of_sync} out of sync and {timeouts} after a timeout")
    if silence > 90 and (out_of_sync or timeouts):
        say("That is longer than a partner waits: this host is too slow or too busy.")
    return answered and not out_of_sync and not timeouts


def judge_database():
    before, after = ({key: sorted(zip(flat[::2], flat[1::2])) for key, flat in
                      json.loads((OUT / f"appl-{when}.json").read_text()).items()}
                     for when in ("before", "after"))
    changed = sorted(key for key in {*before, *after} if before.get(key) != after.get(key))
    say(f"APPL_DB had {len(before)} entries; {len(changed)} changed. {' '.join(changed)}")
    return not changed


def main():
    title("A warm reboot, through a real kexec")
    say("One guest is a switch, with Redis, teammgrd, teamsyncd and two LAGs of two links. The\n"
        "other is its partner: kernel bonding at the slow rate, and our teamd at the fast rate.\n"
        "Both run on the real clock. This is the switch's terminal, once the LAGs have formed:\n ")
    with tempfile.TemporaryDirectory(prefix="teamd-warm-") as scratch, \
            concurrent.futures.ThreadPoolExecutor() as pool:
        prepare(Path(scratch))
        guests = [pool.submit(run_guest, *roles, scratch)
                  for roles in (("switch", "partner"), ("partner", "switch"))]
        if any([guest.result() for guest in guests]):
            sys.exit(f"A guest failed. Its logs and the captures are in {OUT}")

    title("What the partner saw")
    results = [*map(judge_link, LINKS), judge_database()]
    say(f"Captures: {OUT}/*.pcap")
    say("A kernel forwards nothing during its own reboot; a switch chip would have carried on.")
    if not all(results):
        sys.exit("The reboot did not go unnoticed.")


if __name__ == "__main__":
    main()
