#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""The guest's first process.

It does all that is the same for every job, imports included, and then waits: the host saves the
machine at that point and resumes a copy for each job. No host directory may be mounted before.
"""

import ctypes
import gc
import importlib
import json
import os
import runpy
import signal
import subprocess
import sys
import termios
import time
import traceback
import tty
from pathlib import Path

PRELOADED = """argparse concurrent.futures.thread hashlib pdb random select shutil socket struct
    tempfile threading unittest pytest""".split()
MODULE_OPTIONS = {"bonding.ko": ["max_bonds=0"], "dummy.ko": ["numdummies=0"]}
NINE_P = "trans=virtio,version=9p2000.L,msize=512000"
JOB = "/.guest/job"
MS_RDONLY, MS_MOVE = 0x1, 0x2000
RB_AUTOBOOT = 0x1234567

libc = ctypes.CDLL(None, use_errno=True)


def mount(source, target, kind="", options="", flags=0):
    os.makedirs(target, exist_ok=True)
    if libc.mount(source.encode(), target.encode(), kind.encode(), flags, options.encode()):
        raise OSError(ctypes.get_errno(), "cannot mount", target)


def prepare():
    mount("dev", "/dev", "devtmpfs")
    for name in sorted(os.listdir("/.guest/modules")):
        options = MODULE_OPTIONS.get(name.partition("-")[2], [])
        subprocess.run(["/bin/busybox", "insmod", f"/.guest/modules/{name}", *options], check=True)
    for name in PRELOADED:
        importlib.import_module(name)
    for name in sys.modules["_pytest.config"].default_plugins:
        importlib.import_module(f"_pytest.{name}")
    gc.freeze()  # So that the job's collector does not walk all of that.


def await_job():
    """Makes the host's pipe our standard output, and waits for its word."""
    console = os.open("/dev/hvc0", os.O_RDWR | os.O_NOCTTY)
    tty.setraw(console)
    os.write(console, b"\0ready\n")
    os.read(console, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(console, 1)
    os.dup2(console, 2)


def read_job():
    mount("job", JOB, "9p", NINE_P)
    with open(f"{JOB}/job.json") as file:
        return json.load(file)


def open_to_all(top):
    """Tests run our programs as other users too, whatever the modes of the clone and above it."""
    for directory, _, names in os.walk(top):
        for path in directory, *(os.path.join(directory, name) for name in names):
            mode = os.lstat(path).st_mode
            if ~mode & (shared := (mode >> 6 & 0o5) * 0o11):
                os.chmod(path, mode | shared)


def enter_root(sees_host):
    """Lays the job's files over the initial ones, and those over a read-only view of the host."""
    mount("host", "/.guest/host", "9p", NINE_P + ",cache=loose", MS_RDONLY)
    mount("changes", "/.guest/changes", "tmpfs")
    upper, work, root = "/.guest/changes/upper", "/.guest/changes/work", "/.guest/root"
    os.mkdir(upper)
    os.mkdir(work)
    subprocess.run(["/bin/busybox", "cpio", "-idm", "-F", f"{JOB}/files.cpio"], cwd=upper,
                   stderr=subprocess.DEVNULL, check=True)
    open_to_all(upper)
    lower = "/:/.guest/host" if sees_host else "/"
    mount("root", root, "overlay", f"lowerdir={lower},upperdir={upper},workdir={work}")
    for kind, target in [("proc", "proc"), ("sysfs", "sys"), ("devtmpfs", "dev"),
                         ("devpts", "dev/pts"), ("tmpfs", "dev/shm"), ("tmpfs", "run")]:
        mount(kind, f"{root}/{target}", kind)
    mount("out", f"{root}/out", "9p", NINE_P)
    mount(JOB, root + JOB, flags=MS_MOVE)
    os.symlink("/proc/self/fd", f"{root}/dev/fd")
    os.mkdir(f"{root}/run/tmp")
    os.chdir(root)
    mount(".", "/", flags=MS_MOVE)
    os.chroot(".")


def confine_modprobe():
    """The kernel runs modprobe for each unknown device name: keep that off the host's files."""
    script = Path("/.guest/modprobe")
    script.write_text('#!/bin/sh\nexec /sbin/modprobe --config /dev/null "$@"\n')
    script.chmod(0o755)
    Path("/proc/sys/kernel/modprobe").write_text(str(script))


def run(job):
    """Becomes the job. `python3 -m` stays in this interpreter, which has the imports."""
    os.chdir(job["cwd"])
    os.environ.update(job["env"])
    argv = job["argv"]
    if argv[:2] != ["python3", "-m"]:
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        os.execvp(argv[0], argv)
    sys.path[:1] = job["env"].get("PYTHONPATH", job["cwd"]).split(":")
    sys.argv = argv[2:]
    runpy.run_module(argv[2], run_name="__main__", alter_sys=True)


def fork(job):
    pid = os.fork()
    if pid:
        return pid
    status = 0
    try:
        run(job)
    except SystemExit as stop:
        status = stop.code or 0
    except BaseException:
        traceback.print_exc()
        status = 1
    if isinstance(status, str):
        print(status)
        status = 1
    sys.stdout.flush()
    os._exit(status)


def main():
    prepare()
    await_job()
    job = read_job()
    enter_root(sees_host=not job["init"])
    confine_modprobe()
    if job["time"]:  # A resumed guest's clock dates from when it was saved.
        time.clock_settime(time.CLOCK_REALTIME, job["time"])
    if job["init"] and os.fork():
        os.execv(job["init"][0], job["init"])

    child, pid = fork(job), None
    while pid != child:
        pid, status = os.wait()
    with open(f"{JOB}/status", "w") as file:
        print(os.waitstatus_to_exitcode(status), file=file)


try:
    main()
except Exception:
    traceback.print_exc()
termios.tcdrain(1)
libc.reboot(RB_AUTOBOOT)
