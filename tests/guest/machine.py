# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs one job, as root, in a guest that has no network and keeps only what it writes to /out.

The guest's clock counts one instruction as one nanosecond and skips idle time, so minutes of
protocol timeouts cost little. Reading a host file idles the guest, and its clock then jumps:
name whatever is timed in `copy`. A guest is booted once and saved; each job resumes a copy.
"""

import hashlib
import json
import os
import re
import select
import shlex
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from . import files, hardware, image

MEMORY = "3G"
# QEMU 7.2's cmpxchg16b can leave an earlier instruction's operand in EFLAGS. The kernel's allocator
# uses it, and then dies of a double fault now and then. Without cx16 the kernel has another way.
CPU = "qemu64,+rdrand,-cx16"
READY = b"\0ready\n"  # What init.py says after each boot. It then waits for one byte.
LINK_REQUEST = re.compile(rb"\0link (nic\d+) (up|down)\n")  # Answered with one byte when done.
PROMPT = b"(qemu) "
DIED = 99  # The exit status of a job whose guest crashed or hung. Its last line says why.
KERNEL_CRASH = re.compile(r"(BUG:|PANIC:|Oops:|Kernel panic|kernel BUG|general protection).*")

# Without address randomisation QEMU translates each program once, not at every start. On a busy
# host the kernel's check of its timer can fail, and it then panics. Huge pages and compaction would
# wake an idle guest several times a second.
KERNEL_ARGUMENTS = ("console=ttyS0 quiet panic=-1 oops=panic mitigations=off norandmaps nokaslr "
                    "cryptomgr.notests init_on_alloc=0 audit=0 apparmor=0 nowatchdog "
                    "tsc=reliable no_timer_check transparent_hugepage=never "
                    "sysctl.vm.compaction_proactiveness=0 LANG=C.UTF-8")
ENVIRONMENT = {"PATH": "/usr/bin:/usr/sbin", "HOME": "/root", "TMPDIR": "/run/tmp",
               "TEAMD_WARM_GUEST": "1"}


class Qemu:
    """A QEMU process: the guest's terminal is on its pipes, and its monitor on a socket."""

    def __init__(self, machine, image_directory, job_directory, out, arguments):
        ours, theirs = socket.socketpair()
        shares = {"host": "/,readonly=on", "job": job_directory, "out": out}
        self.process = subprocess.Popen(
            ["qemu-system-x86_64", "-nodefaults", "-display", "none", "-no-reboot",
             "-accel", "tcg", "-cpu", CPU,
             "-m", MEMORY, "-machine", "memory-backend=ram",
             "-kernel", image.kernel(machine) / "vmlinux", "-initrd", image_directory / "initrd",
             "-append", KERNEL_ARGUMENTS, "-serial", f"file:{job_directory}/console",
             "-chardev", "stdio,id=terminal,signal=off",
             "-device", "virtio-serial-pci,max_ports=1",  # QEMU polls two descriptors for each.
             "-device", "virtconsole,chardev=terminal",
             "-chardev", f"socket,id=monitor,fd={theirs.fileno()}", "-mon", "monitor",
             *(word for tag, path in shares.items() for word in (
                 "-virtfs",
                 f"local,mount_tag={tag},security_model=none,multidevs=remap,path={path}")),
             *machine.qemu_arguments(), *arguments],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=[theirs.fileno()], bufsize=0,
            stderr=open(job_directory / "qemu.log", "w"))
        theirs.close()
        self.logs = [job_directory / "qemu.log", job_directory / "console"]
        self.monitor = ours
        self._until_prompt()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def ask(self, command):
        """Returns the monitor's answer. This is the monitor for humans: QMP would add a thread that
        wakes at each of the guest's timers."""
        self.monitor.sendall(command.encode() + b"\n")
        answer = self._until_prompt().partition("\n")[2]  # The first line is the echo.
        if answer.startswith("Error"):
            raise RuntimeError(f"QEMU refused {command}: {answer}")
        return answer

    def _until_prompt(self):
        text = b""
        while not text.endswith(PROMPT):
            if not (more := self.monitor.recv(1 << 16)):
                raise RuntimeError(f"QEMU ended:\n{self.last_words()}")
            text += more
        return text.removesuffix(PROMPT).decode(errors="replace")

    def migrate(self, command, uri):
        """Saves or loads the state of the devices. The memory is a file of its own."""
        if command == "migrate":
            self.ask("stop")
        self.ask("migrate_set_capability x-ignore-shared on")
        self.ask(f"{command} {json.dumps(uri, ensure_ascii=False)}")
        while not re.search(r"(?i)status:\s+completed", state := self.ask("info migrate")):
            if re.search(r"(?i)status:\s+failed", state):
                raise RuntimeError(f"cannot save or resume the guest:\n{self.last_words()}")
            time.sleep(0.02)

    def read(self, patience):
        """Returns the guest's next output: b"" once it has ended, or None if it stays silent."""
        ready, _, _ = select.select([self.process.stdout], [], [], patience)
        return self.process.stdout.read(65536) if ready else None

    def serve(self, data):
        """Does what the guest asks for in its output, and returns the rest."""
        for nic, state in LINK_REQUEST.findall(data):
            self.ask(f"set_link {nic.decode()} {'on' if state == b'up' else 'off'}")
            self.process.stdin.write(b"\n")
        if READY in data:  # After a kexec, which starts the job again.
            self.process.stdin.write(b"\n")
        return LINK_REQUEST.sub(b"", data.replace(READY, b""))

    def await_boot(self):
        if not (self.read(patience=600) or b"").startswith(READY):
            raise RuntimeError(f"the guest did not boot:\n{self.last_words()}")

    def last_words(self):
        """Returns the end of QEMU's log and of the kernel's, with room for a whole oops."""
        return "".join(log.read_text(errors="replace")[-20000:] for log in self.logs
                       if log.exists())


def _saved_machine(directory, share):
    return ["-icount", "shift=0,sleep=off", "-rtc", "clock=vm", "-object",
            f"memory-backend-file,id=ram,size={MEMORY},mem-path={directory}/memory,share={share}"]


def _boot_and_save(machine, image_directory, directory):
    print("Booting the guest and saving it for later runs (once)", file=sys.stderr)
    arguments = _saved_machine(directory, "on")
    with Qemu(machine, image_directory, directory, directory, arguments) as qemu:
        qemu.await_boot()
        qemu.migrate("migrate", f"exec:cat >{shlex.quote(str(directory))}/devices")


def _start(machine, image_directory, job_directory, out, qemu_arguments):
    if qemu_arguments is not None:
        memory = ["-object", f"memory-backend-ram,id=ram,size={MEMORY}"]
        return Qemu(machine, image_directory, job_directory, out, [*memory, *qemu_arguments]), None
    devices = hashlib.sha256(repr(machine.qemu_arguments()).encode()).hexdigest()[:8]
    saved = image.cached(image_directory / f"saved-{devices}",
                         lambda directory: _boot_and_save(machine, image_directory, directory))
    arguments = [*_saved_machine(saved, "off"), "-incoming", "defer"]
    return Qemu(machine, image_directory, job_directory, out, arguments), saved


def _write(data):
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def run(argv, out, copy=(), env=None, write=_write, patience=600, qemu_arguments=None,
        init=None, machine=hardware.DEFAULT):
    """Runs `argv` in the current directory of a new guest, and returns its exit status.

    out: the host directory that the guest sees as /out.
    copy: glob patterns of files to put in guest memory, beside those in `programs`.
    write: receives the job's output as it comes.
    patience: the seconds of silence after which the guest counts as hung.
    qemu_arguments: if given, boots afresh on the real clock with these added, such as NICs.
    init: a command that takes over as process 1, beside the job. Such a guest is a machine of its
        own: it has only the files that are in its memory.
    machine: one of hardware.MACHINES.
    """
    image_directory = image.image(machine)
    out = Path(out).resolve()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="teamd-warm-") as name:
        job = Path(name)
        present = (image_directory / "manifest").read_text().splitlines()
        wanted = files.closure(files.expand(os.path.abspath(path) for path in copy))
        with open(job / "files.cpio", "wb") as archive:
            files.pack(wanted - set(filter(os.path.isfile, present)), archive)
        (job / "job.json").write_text(json.dumps({
            "argv": [str(word) for word in argv], "cwd": os.getcwd(), "init": init,
            "time": time.time() if qemu_arguments is None else None,
            "env": {**ENVIRONMENT, **(env or {})}}))

        qemu, saved = _start(machine, image_directory, job, out, qemu_arguments)
        with qemu:
            if saved:
                qemu.migrate("migrate_incoming", f"exec:cat {shlex.quote(str(saved))}/devices")
                qemu.ask("cont")
            else:
                qemu.await_boot()
            qemu.process.stdin.write(b"\n")
            while data := qemu.read(patience):
                write(qemu.serve(data))

        if (job / "status").exists():
            return int((job / "status").read_text())
        words = qemu.last_words()
        if crash := KERNEL_CRASH.search(words):
            cause = f"its kernel crashed: {crash[0].strip()}"
        else:
            cause = f"it was silent for {patience} s" if data is None else "QEMU ended"
        write(f"\n{words}\nThe guest died, as {cause}\n".encode())
        return DIED
