# SPDX-License-Identifier: LGPL-2.1-or-later
"""How long a start waits for a partner that does not hurry, or that is dead."""

import signal
import threading

import pytest

from lab import LACP, RUN_DIRECTORY, now, sleep, sleep_until
from lab.saved import checkpoint_path, encode_checkpoint, read_checkpoint, unnoticed
from lab.teamwarm import Teamwarm

SLOW_PERIOD = 30


class Unhurried:
    """Makes a partner send every 30 s, whatever our Timeout bit or our record of it says."""

    def __init__(self, ours):
        self._frames = {port: port.received()[-1].raw for port in ours.ports}
        for port in ours.ports:
            port.peer.drop(LACP)
        self._due, self._closed = now(), threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()
        ours.lab.callback(self.close)

    def _run(self):
        while not self._closed.wait(self._due - now()):
            self._due += SLOW_PERIOD
            for port, frame in self._frames.items():
                port.inject(frame)

    def wait_for_next(self):
        """Returns just after a LACPDU, when the silence that follows is longest."""
        sleep_until(self._due + 0.1)

    def close(self):
        self._closed.set()
        self._thread.join()


def crash(ours):
    ours.kill()


def crash_at_an_unknown_time(ours):
    ours.kill()
    (RUN_DIRECTORY / f"{ours.name}.teamd-heartbeat").unlink(missing_ok=True)


def leave_only_sonics_files(ours):
    ours.stop_warm()
    checkpoint_path(ours).unlink()


@pytest.mark.parametrize("stop", [crash, crash_at_an_unknown_time, leave_only_sonics_files])
def test_a_partner_that_ignores_the_timeout_bit_is_not_expired(lab, stop):
    ours, partner = lab.lag()
    unhurried, changes = Unhurried(ours), ours.carrier_changes()
    sleep(200)

    with unnoticed(ours, partner, rate=200) as traffic:
        unhurried.wait_for_next()
        stop(ours)
        ours.start_warm()
        traffic.idle(100)

    assert "probation" in ours.state("warm_restart.reason")
    assert ours.carrier_changes() == changes


def test_nor_is_one_that_the_stand_in_kept_waiting_past_its_timeout(lab):
    ours, partner = lab.lag()
    unhurried = Unhurried(ours)
    Teamwarm(lab, ours.host)("stop")
    sleep(200)

    with unnoticed(ours, partner, rate=200) as traffic:
        unhurried.wait_for_next()
        ours.start_warm()
        traffic.idle(40)


@pytest.mark.parametrize("stop, away, trusted", [
    (crash, 20, 90), (crash, 101, 3), (crash_at_an_unknown_time, 600, 33),
    (leave_only_sonics_files, 600, 33), (lambda ours: ours.stop(signal.SIGUSR1), 91, 3),
], ids=["recent crash", "old crash", "undated crash", "SONiC's files", "old stop"])
def test_a_dead_partner_is_trusted_as_long_as_the_age_of_the_state_allows(lab, stop, away, trusted):
    ours, _ = lab.lag()
    sleep(200)
    stop(ours)
    for port in ours.ports:
        port.silence()
    sleep(away)

    started = ours.start_warm()

    sleep_until(started + trusted - 0.5)
    assert ours.carrier()
    sleep(1)
    assert ours.forwarding() == [] and not ours.carrier()


def test_state_of_another_boot_is_at_least_as_old_as_this_one(lab):
    ours, _ = lab.lag()
    ours.stop_warm()
    checkpoint_path(ours).write_bytes(
        encode_checkpoint({**read_checkpoint(ours), "boot_id": "another"}))
    for port in ours.ports:
        port.silence()
    sleep_until(91)

    ours.start_warm()

    sleep(3.5)
    assert ours.forwarding() == [] and not ours.carrier()
