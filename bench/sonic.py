# SPDX-License-Identifier: LGPL-2.1-or-later
"""The jobs that measure the whole stack: teammgrd, teamsyncd, the teamds and Redis."""

import resource
import signal
import time

from lab import now, sleep, wait_for
from lab.switch import Switch

from .daemons import warm_start
from .profile import Recorder
from .rig import Rig, batches

VLANS = 2000
FORMED_AT_ONCE = 128
SOFT_DESCRIPTOR_LIMIT = 1024


class Stack:
    def __init__(self, lab, count, configured=True):
        self.recorder = Recorder()
        self.switch = Switch(lab)
        self.rig = Rig(lab, count, self.switch.host)
        _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (SOFT_DESCRIPTOR_LIMIT, hard))
        if configured:
            self.configure(self.rig.lags)

    def configure(self, lags):
        for lag in lags:
            self.switch.config.set(f"PORTCHANNEL|{lag}", admin_status="up", mtu=1500)
            for member in self.rig.lags[lag]:
                self.switch.add_port(member)
                self.switch.config.set(f"PORTCHANNEL_MEMBER|{lag}|{member}")

    def await_publication(self):
        wait_for(lambda: len(self.switch.state.keys("LAG_TABLE")) == len(self.rig.lags), 100)
        sleep(5)
        members = self.switch.appl.table("LAG_MEMBER_TABLE").values()
        assert [entry["status"] for entry in members] == ["enabled"] * len(self.rig.members)

    def start_cold(self):
        with self.recorder.phase("cold"):
            self.switch.start()
            while self.rig.report()["ports_in_service"] < len(self.rig.members):
                sleep(0.05)
        self.await_publication()

    def form_and_stop_warm(self):
        """A few LAGs at a time, which is much quicker than a cold start of all."""
        self.switch.start()
        for lags in batches(self.rig.lags, FORMED_AT_ONCE):
            wanted = self.rig.report()["ports_in_service"] + 2 * len(lags)
            self.configure(lags)
            wait_for(lambda: self.rig.report()["ports_in_service"] == wanted, 30)
            sleep(1)
            self.rig.stop(signal.SIGUSR1, lags)
        self.await_publication()
        self.switch.set_warm_flag()
        self.switch.kill()

    def stop_warm(self):
        self.switch.set_warm_flag()
        self.rig.stop(signal.SIGUSR1)
        self.switch.kill()

    def lose_devices(self):
        self.switch.host.ip(*(f"link set {lag} group 1" for lag in self.rig.lags),
                            "link del group 1")
        self.switch.state.delete(*self.switch.state.keys("LAG_TABLE"))

    def start_warm(self):
        self.rig.report()
        with self.recorder.phase("reconciled"):
            began = self.switch.start()
            while self.switch.restart_state() != "reconciled":
                sleep(0.02)
        return self._seen_since(began)

    def churn(self):
        for lag in self.rig.lags:
            self.switch.config.set(f"PORTCHANNEL|{lag}", fast_rate="true")
        host, vlans = self.switch.host, range(1, VLANS + 1)
        host.ip("link add trunk up type veth peer name trunk-peer", "link set trunk-peer up")
        sleep(3)
        self.rig.report()
        began = now()
        host.ip(*(f"link add link trunk name vlan{i} up type vlan id {i}" for i in vlans),
                *(f"link set vlan{i} {state}" for state in ("down", "up") for i in vlans))
        return {"vlans": VLANS, **self._seen_since(began)}

    def tear_down(self):
        self.switch.set_warm_flag(enable=False)
        manager = self.switch.daemons["teammgrd"]
        with self.recorder.phase("teardown"):
            manager.terminate()
            manager.wait()
        assert "PortChannel" not in self.switch.host.proc_net("dev")

    def _seen_since(self, began):
        sleep(1)
        seen = self.rig.report()
        assert seen["ports_heard"] == len(self.rig.members), seen
        return {"flaps": seen["out_of_service"] + len(self.switch.orchagent.updates(since=began)),
                "spoken_s": seen["last_port_heard_at"] - (time.time() - now()) - began,
                "longest_silence_ms": seen["longest_silence_ms"]}


def stack(lab, count):
    """Our teamds alone, then a warm restart of them with SONiC's daemons, then the teardown."""
    whole = Stack(lab, count)
    whole.rig.form_without_daemons()
    result = {"ours": warm_start(whole.rig)}
    pids = whole.rig.pids()
    whole.switch.start()
    whole.await_publication()
    assert whole.rig.pids() == pids

    whole.stop_warm()
    result["flaps"] = whole.start_warm()["flaps"]
    if count == 256:
        result["churn"] = whole.churn()
    whole.tear_down()
    return {**result, **whole.recorder.finish()}


def cold(lab, count):
    """SONiC's daemons make every device, with no saved state."""
    whole = Stack(lab, count)
    whole.start_cold()
    return whole.recorder.finish()


def boot(lab, count):
    """SONiC's daemons start warm with the ports down and no team device, as after a reboot."""
    whole = Stack(lab, count, configured=False)
    whole.form_and_stop_warm()
    whole.lose_devices()
    return {**whole.start_warm(), **whole.recorder.finish()}
