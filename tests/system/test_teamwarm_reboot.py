# SPDX-License-Identifier: LGPL-2.1-or-later
"""What `teamwarm reboot` refuses and takes back, and `finalize`. A script stands before kexec
here, so no kernel is started; tests/host/test_reboot.py does that."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

from lab import now, sleep
from lab.switch import Switch
from lab.teamwarm import REBOOT_NOTE, Teamwarm, hang_on_stop, stand_ins

FLAG = "WARM_RESTART_ENABLE_TABLE|system"


class Rig:
    """A switch that is ready to reboot, with a partner that times out after 3 s if `fast`."""

    def __init__(self, lab, fast=True):
        self.lab = lab
        self.switch = switch = Switch(lab)
        switch.state_directory = Path(tempfile.mkdtemp(dir="/.guest"))  # Not a tmpfs.
        lab.callback(shutil.rmtree, switch.state_directory)
        switch.commands["teammgrd"][-1] = switch.state_directory
        self.ours, self.partner = switch.add_lag("stock", fast=fast)
        switch.start_and_form()
        switch.state.set("WARM_RESTART_TABLE|orchagent", restore_count=1, state="reconciled")
        switch.state.call("CONFIG", "SET", "rdbcompression", "no")
        self.teamwarm = Teamwarm(lab, switch.host)
        self.kexec()
        for name in "vmlinuz-next", "initrd.img-next":
            (lab.directory / name).touch()
        self.command = ["reboot", "--outage=2", f"--kernel={lab.directory}/vmlinuz-next"]
        self.began, self.pid, self.tables = now(), self.ours.pid, self.state_db()

    def kexec(self, load=":", execute="echo no luck; exit 1"):
        self.teamwarm.fake("kexec", f"case $1 in --load) {load};; --exec) {execute};; esac")

    def reboot(self, *options, status=1, input=None):
        return self.teamwarm(*self.command, *options, status=status, input=input)

    def kexec_calls(self):
        return [call.split()[1] for call in self.teamwarm.calls() if "--version" not in call]

    def state_db(self):
        return {key: self.switch.state.get(key) for key in self.switch.state.call("LAB_KEYS", "*")}

    def assert_as_before(self):
        sleep(5)
        assert self.state_db() == self.tables
        assert self.switch.orchagent.updates(self.began) == []
        assert self.lab.out_of_sync(since=self.began) == []
        assert self.ours.state("setup.pid") and self.ours.carrier()
        assert not stand_ins() and not REBOOT_NOTE.exists()

    def die_at_the_last_step(self):
        self.kexec(execute="kill -KILL $PPID")
        self.reboot("--yes", status=-signal.SIGKILL)

    def lose_kernel(self):
        """Does to the switch what the kexec would have."""
        self.die_at_the_last_step()
        os.kill(*stand_ins(), signal.SIGKILL)
        self.switch.kill()
        self.switch.lose_kernel()
        REBOOT_NOTE.write_text(json.dumps({**json.loads(REBOOT_NOTE.read_text()), "boot_id": "x"}))


@pytest.fixture
def rig(lab):
    return Rig(lab)


def test_refusals_and_a_dry_run_change_nothing(rig):
    switch = rig.switch

    assert "is sure to wait only 3 s" in rig.reboot("--yes", "--outage=60")
    assert "cannot read the kernel /run/none" in rig.reboot("--yes", "--kernel=/run/none")
    assert "cannot read the initrd /run/none" in rig.reboot("--yes", "--initrd=/run/none")
    for answer in "n\n", "":
        assert "[y/N] \nteamwarm: not rebooting" in rig.reboot(input=answer)
    switch.set_warm_flag("system")
    assert "warm flag is already set" in rig.reboot("--yes")
    switch.state.delete(FLAG)
    with switch.redis.stalled():
        assert "no answer in time" in rig.reboot("--yes")
    output = rig.reboot("--dry-run", "--outage=60", "--force",
                        "--append=quiet SONIC_BOOT_TYPE=fast -- single", status=0)
    assert "SONIC_BOOT_TYPE=warm quiet -- single\n" in output
    assert "5. Start the next kernel" in output
    (rig.teamwarm.tools / "kexec").unlink()
    assert "cannot run kexec" in rig.reboot("--yes")

    assert rig.kexec_calls() == [] and rig.ours.pid == rig.pid
    rig.assert_as_before()


def test_state_that_a_reboot_would_lose_is_refused(lab):
    ours, partner = lab.lag("ours")
    pid = ours.pid

    output = Teamwarm(lab, ours.host)("reboot", "--yes", status=1)

    assert f"Problem: {ours.name}: the state in {ours.state_directory} would not outlive" in output
    assert ours.state("setup.pid") == pid


def test_only_one_runs_at_a_time(rig):
    asking = rig.teamwarm.spawn(*rig.command)
    sleep(1)

    for command in [*rig.command, "--yes"], ["stop"], ["restart"], ["abort"], ["finalize"]:
        assert f"at work, as process {asking.pid}" in rig.teamwarm(*command, status=1)
    assert "distributing" in rig.teamwarm("status")

    asking.communicate("n\n")
    rig.assert_as_before()


def fail_to_load(rig):
    rig.kexec(load="echo bad image; exit 1")
    return "bad image", ["--load"]


def hang_on_load(rig):
    rig.kexec(load="/bin/busybox sleep 100")
    return "kexec did not finish in 4 s", ["--load", "--unload"]


def fail_to_set_the_flag(rig):
    rig.kexec(load=f"/usr/bin/redis-cli -s {rig.switch.redis.path} client pause 6000")
    return "no answer in time", ["--load", "--unload"]


def interrupt(rig):
    rig.kexec(load="kill -TERM $PPID")
    return "interrupted", ["--load", "--unload"]


def fail_to_stop(rig):
    hang_on_stop(rig.ours)
    return "has not stopped after 4 s", ["--load", "--unload"]


def fail_to_save(rig):
    rig.switch.redis.dump.mkdir()
    return "4. Save Redis\nteamwarm: APPL_DB", ["--load", "--unload"]


def return_from_kexec(rig):
    rig.kexec(execute="exit 0")
    return "kexec returned without starting", ["--load", "--exec", "--unload"]


def fail_to_execute(rig):
    return "no luck", ["--load", "--exec", "--unload"]


@pytest.mark.parametrize("fault", [
    fail_to_load, hang_on_load, fail_to_set_the_flag, interrupt, fail_to_stop, fail_to_save,
    return_from_kexec, fail_to_execute], ids=lambda fault: fault.__name__)
def test_a_failure_puts_everything_back(rig, fault):
    words, calls = fault(rig)

    output = rig.reboot("--timeout=4", input="y\n")

    assert words in output and "Everything was put back" in output
    assert rig.kexec_calls() == calls
    rig.assert_as_before()


def test_a_kernel_that_kexec_tools_loaded_is_unloaded_and_anothers_is_respected(lab):
    ours, partner = lab.lag("ours")
    teamwarm, loaded, began = Teamwarm(lab, ours.host), Path("/sys/kernel/kexec_loaded"), now()
    modules = Path("/usr/lib/modules", os.uname().release).resolve()
    kernel = next(image for parent in modules.parents for image in parent.glob("boot/vmlinuz-*"))
    teamwarm.fake("kexec", f'[ $1 = --exec ] || exec /sbin/kexec "$@"\n'
                           f'read state <{loaded}; echo "loaded: $state"; exit 1')
    command = "reboot", "--yes", f"--kernel={kernel}", "--initrd="

    assert "loaded: 1" in teamwarm(*command, "--force", status=1)
    assert loaded.read_text() == "0\n"
    assert ours.state("warm_restart.state") == "reconciled"

    ours.stop_warm()
    ours.state_directory = Path(shutil.copytree(ours.state_directory, "/.guest/lasting"))
    lab.callback(shutil.rmtree, ours.state_directory)
    ours.start_warm()
    ours.host.run("/sbin/kexec", "--load", "--kexec-file-syscall", kernel)
    lab.callback(subprocess.run, ["/sbin/kexec", "--unload", "--kexec-file-syscall"])
    assert "another kernel is already loaded" in teamwarm(*command, status=1)
    assert loaded.read_text() == "1\n"
    assert lab.out_of_sync(since=began) == []


def test_abort_takes_back_a_reboot_whose_teamwarm_died(rig):
    rig.die_at_the_last_step()
    sleep(20)
    assert rig.switch.state.get(FLAG) == {"enable": "true"}
    assert FLAG.encode() in rig.switch.redis.dump.read_bytes()
    assert not rig.switch.state.keys("LAG_TABLE")
    assert "state" not in rig.switch.state.get("WARM_RESTART_TABLE|orchagent")
    assert 'run "teamwarm abort" first' in rig.reboot("--yes", "--force")
    assert "has not taken place" in rig.teamwarm("finalize", status=1)

    rig.teamwarm("abort")

    assert rig.kexec_calls() == ["--load", "--exec", "--unload"]
    rig.assert_as_before()
    assert FLAG.encode() not in rig.switch.redis.dump.read_bytes()


def test_under_systemd_the_shutdown_is_left_to_it(rig):
    Path("/run/systemd/system").mkdir(parents=True)
    rig.lab.callback(shutil.rmtree, "/run/systemd")
    rig.teamwarm.fake("systemctl", f"test ! -e {rig.ours.pid_file}")

    assert "no luck" in rig.reboot("--yes", "--direct")
    rig.reboot("--yes", status=0)

    assert rig.teamwarm.calls()[-1] == "systemctl kexec"


def test_finalize_waits_for_the_last_member_and_clears_the_flag(lab):
    rig = Rig(lab, fast=False)
    rig.lose_kernel()
    finalize = rig.teamwarm.spawn("finalize")
    rig.switch.bring_back(rig.ours.ports[0])
    rig.switch.start()
    sleep(10)
    assert finalize.poll() is None and rig.switch.state.get(FLAG) == {"enable": "true"}

    rig.switch.bring_back(rig.ours.ports[1])

    output, _ = finalize.communicate()
    assert finalize.returncode == 0 and "2 of 2" in output, output
    assert rig.switch.restart_state() == "reconciled"
    assert rig.switch.state.get(FLAG) == {"enable": "false"} and not REBOOT_NOTE.exists()


def test_finalize_fails_if_a_member_came_too_late_for_its_partner(rig):
    rig.lose_kernel()
    rig.switch.bring_back(rig.ours.ports[0])
    rig.switch.start()
    sleep(10)
    rig.switch.bring_back(rig.ours.ports[1])

    output = rig.teamwarm("finalize", status=1)

    assert "flapped (Ethernet4: it did not return)" in output and "2 of 2" in output
    assert rig.switch.state.get(FLAG) == {"enable": "false"}


def test_finalize_names_what_did_not_reconcile(rig):
    rig.lose_kernel()
    began = now()

    output = rig.teamwarm("finalize", "--timeout=20", status=1)

    assert 20 <= now() - began < 21
    assert f"teamwarm: {rig.ours.name}: there is no such team device" in output
    assert "teamwarm: teamsyncd: not reconciled" in output
    assert rig.switch.state.get(FLAG) == {"enable": "false"}


def test_a_flag_that_cannot_be_cleared_is_reported_and_can_be_cleared_later(rig):
    rig.lose_kernel()
    assert 'has taken place; "teamwarm finalize" ends it' in rig.teamwarm("abort")

    with rig.switch.redis.refusing_writes():
        assert "cannot clear the warm flag" in rig.teamwarm("finalize", "--timeout=1", status=1)
    assert REBOOT_NOTE.exists()
    rig.switch.redis.dump.unlink()
    rig.switch.redis.dump.mkdir()

    assert "still has the warm flag" in rig.teamwarm("finalize", "--timeout=1", status=1)
    assert rig.switch.state.get(FLAG) == {"enable": "false"}


def test_without_redis_finalize_minds_a_cold_start_only_after_a_warm_reboot(lab):
    ours, partner = lab.lag("ours")
    teamwarm = Teamwarm(lab, ours.host)
    assert "All is reconciled" in teamwarm("finalize")

    REBOOT_NOTE.parent.mkdir(exist_ok=True)
    REBOOT_NOTE.write_text(json.dumps({"boot_id": "x", "lags": {ours.name: []}}))

    assert f"{ours.name}: started cold (neither -w" in teamwarm("finalize", status=1)
