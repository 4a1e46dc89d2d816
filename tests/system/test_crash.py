# SPDX-License-Identifier: LGPL-2.1-or-later
"""Stops that nobody planned, probation, and a wall clock that cannot be trusted."""

import contextlib
import fcntl
import os
import random
import signal

import pytest

from lab import State, longest_silence, now, program, sleep, wait_for
from lab.retry import speak_for
from lab.saved import checkpoint_path, encode_checkpoint, identities, read_checkpoint, unnoticed

SEED = 1
YEAR = 365 * 24 * 3600


def asks_for_short_timeout(pdu):
    return bool(pdu.actor.state & State.TIMEOUT)


@pytest.mark.also_on("linux-6.12", "nics")
def test_kill_9_and_20_s_away_go_unnoticed(lab):
    ours, partner = lab.sonic_lag()

    with unnoticed(ours, partner) as traffic:
        watcher = lab.watch(ours.host)
        for flags in ["-w", "-o"], ["-o"]:
            killed = ours.kill()
            traffic.idle(20, margin=0.1)
            started = ours.start(*flags)
            traffic.idle(35)

            for port in ours.ports:
                first, *_, last = port.sent(since=killed)
                assert 0 < first.time - started < 0.1
                assert asks_for_short_timeout(first) and not asks_for_short_timeout(last)
                assert port.received(since=first.time)[0].time - first.time < 1.5
            assert ours.state("warm_restart.state") == "reconciled"
            assert "probation" in ours.state("warm_restart.reason")
        traffic.idle(60)
        assert watcher.events() == []


def test_the_verdict_fails_a_restart_by_debians_teamd(lab):
    stock, partner = lab.lag(kind="stock")

    with pytest.raises(AssertionError), unnoticed(stock, partner):
        stock.kill()
        stock.start("-o")
        sleep(0.2)


def stop_at_random(ours, rounds, rng, longest_start):
    """Launches the daemon and signals it, again and again. Returns where the stops landed."""
    landed = set()
    for _ in range(rounds):
        signum = rng.choice([signal.SIGKILL, signal.SIGUSR1])
        launched = now()
        daemon = ours.host.spawn(*ours.command("-w", "-o", "-l", "syslog"))
        moment = rng.choice(["start", "save", "run"])
        if moment == "start":
            sleep(rng.uniform(0, longest_start))
        elif moment == "run":
            sleep(rng.uniform(0.05, 2))
        else:
            wait_for(lambda: ours.sent(since=launched), what="the first LACPDU")
            with killed_on_creating_a_file(ours, daemon.pid, skip=rng.randrange(4)):
                daemon.send_signal(signal.SIGUSR1)
                daemon.wait()
        daemon.send_signal(signum)
        assert daemon.wait() in (0, -signal.SIGKILL, -signum), "the daemon failed"
        if list(ours.state_directory.glob("*:new")):
            landed.add("in a save")
        landed.add(signum.name if ours.sent(since=launched) else "in a start")
        sleep(rng.choice([0, rng.uniform(0, 1)]))
    return landed


@contextlib.contextmanager
def killed_on_creating_a_file(ours, pid, skip):
    """Kills the process the moment it has created one more file than `skip`."""
    def on_file(*_):
        nonlocal skip
        skip -= 1
        if skip == -1:
            os.kill(pid, signal.SIGKILL)

    directory = os.open(ours.state_directory, os.O_RDONLY)
    signal.signal(signal.SIGIO, on_file)
    fcntl.fcntl(directory, fcntl.F_NOTIFY, fcntl.DN_CREATE | fcntl.DN_MULTISHOT)
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))  # So as to get there first.
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        os.close(directory)


def test_dozens_of_stops_at_random_moments_go_unnoticed(lab):
    ours, partner = lab.sonic_lag()

    with unnoticed(ours, partner, rate=100) as traffic:
        watcher = lab.watch(ours.host)
        ours.kill()
        launched = ours.start_warm()
        start_takes = now() - launched
        ours.kill()

        landed = stop_at_random(ours, 60, random.Random(SEED), start_takes)

        ours.start_warm()
        traffic.idle(95)
        assert watcher.events() == []
    assert landed == {"in a start", "in a save", "SIGKILL", "SIGUSR1"}
    assert "checkpoint of" in ours.state("warm_restart.reason")
    assert "set aside" not in ours.log()


def test_a_steady_lag_leaves_its_checkpoint_alone(lab):
    ours, _ = lab.lag(fast=True)
    sleep(3)
    saved = checkpoint_path(ours).read_bytes()

    sleep(60)
    assert checkpoint_path(ours).read_bytes() == saved

    ours.ports[0].cut()
    wait_for(lambda: read_checkpoint(ours)["runner"]["members"]["Ethernet0"]["mux"] == "detached")


def test_the_kernel_overrules_a_checkpoint_that_is_behind(lab):
    ours, partner = lab.pair()
    ours.start()
    sleep(1)
    before_forming = checkpoint_path(ours).read_bytes()
    partner.start()
    lab.wait_until_formed(ours, partner)

    with unnoticed(ours, partner) as traffic:
        ours.kill()
        checkpoint_path(ours).write_bytes(before_forming)
        started = ours.start_warm()
        traffic.idle(35, margin=0.1)
    assert all(port.sent(since=started) for port in ours.ports)

    after_forming = checkpoint_path(ours).read_bytes()
    ours.ports[0].peer.drop()
    ours.wait_for_state("ports.Ethernet0.runner.state", "defaulted", 100)
    ours.kill()
    checkpoint_path(ours).write_bytes(after_forming)
    ours.start_warm()
    assert ours.forwarding() == ["Ethernet4"]


def test_the_flags_decide_which_state_is_used(lab):
    ours, partner = lab.lag(fast=True)

    def start(*flags):
        ours.start(*flags)
        sleep(0.1)
        return "{state}: {reason}".format(**ours.state("warm_restart"))

    with unnoticed(ours, partner, rate=200):
        ours.stop_warm()
        assert start("-o") == "reconciled: checkpoint of a planned stop"
        ours.stop(signal.SIGUSR2)
        assert "took over a running device; the last stop saved no members" in start("-w")
        sleep(1.5)

    ours.stop_warm()
    ours.host.ip(f"link del {ours.name}", f"link add {ours.name} type team")
    assert start("-o").startswith("cold: the checkpoint was set aside: it is of another boot or")

    ours.stop_warm()
    assert (ours.state_directory / ours.name).exists()
    assert start("-r").startswith("cold")
    assert not (ours.state_directory / ours.name).exists() and not read_checkpoint(ours)["planned"]


def test_state_from_another_boot_is_on_probation_however_young(lab):
    ours, _ = lab.lag()
    stopped = ours.stop_warm()
    known = identities(ours, since=stopped)
    earlier_boot = {**read_checkpoint(ours), "boot_id": "another", "saved_at": 10**12}
    checkpoint_path(ours).write_bytes(encode_checkpoint(earlier_boot))
    ours.host.ip(f"link del {ours.name}")

    started = ours.start_warm()
    sleep(10)

    assert "before a reboot; probation" in ours.state("warm_restart.reason")
    assert all(asks_for_short_timeout(port.sent(since=started)[0]) for port in ours.ports)
    assert identities(ours, since=started) == known
    assert lab.out_of_sync(since=stopped) == []


def test_probation_expires_only_the_member_that_gets_no_answer(lab):
    ours, partner = lab.lag()
    unanswered, answered = ours.ports

    speak = speak_for(ours)
    ours.kill()
    unanswered.peer.drop()
    for _ in range(4):  # The partner waits on, though the state says that it cannot.
        speak()
        sleep(30)
    started = ours.start_warm()

    sleep(2.5)
    assert ours.state("warm_restart.state") == "restoring"
    assert ours.forwarding() == ["Ethernet0", "Ethernet4"]
    sleep(1)
    assert ours.state("warm_restart.state") == "reconciled"
    assert ours.forwarding() == ["Ethernet4"]
    assert [pdu.in_sync for pdu in unanswered.sent(since=started)][:4] == [True, True, True, False]
    assert all(pdu.in_sync for pdu in answered.sent(since=started))

    ours.kill()
    answered.peer.drop()
    sleep(101)
    ours.start_warm()
    ours.stop_warm()  # Which must not turn doubtful state into fresh.
    ours.start_warm()
    sleep(3.5)
    assert ours.forwarding() == []


def test_steps_of_the_wall_clock_change_nothing(lab):
    ours, partner = lab.lag()

    with unnoticed(ours, partner, rate=100) as traffic:
        for step in YEAR, -2 * YEAR:
            began = now()
            lab.step_wall_clock(step)
            traffic.idle(65)
            sent = ours.ports[0].sent(since=began)
            assert 2 <= len(sent) <= 3 and longest_silence(sent, began) < 30.2

            ours.stop_warm()
            lab.step_wall_clock(step)
            traffic.idle(20)
            started = ours.start_warm()
            assert not any(map(asks_for_short_timeout, ours.sent(since=started)))
            assert 20000 <= ours.state("warm_restart.away_ms") < 21000

    ours.stop_warm()
    for port in ours.ports:
        port.silence()
    sleep(600)
    lab.step_wall_clock(-600)  # By the wall clock, the state is now brand new.
    ours.start_warm()
    lab.step_wall_clock(-YEAR)
    sleep(3.5)
    assert not ours.carrier()


def test_a_hard_life_under_the_sanitizers(lab):
    """The lab fails a test on any report, leaks at an orderly exit included."""
    sanitized = program("teamd", "asan")
    if not sanitized.exists():
        pytest.skip("needs ./run build asan")
    ours, partner = lab.sonic_lag(binary=sanitized)
    assert "libasan" in open(f"/proc/{ours.pid}/maps").read()

    with unnoticed(ours, partner, rate=100) as traffic:
        ours.kill()
        ours.start("-o")
        traffic.idle(4)
        ours.stop_warm()
        checkpoint_path(ours).write_bytes(checkpoint_path(ours).read_bytes()[:300])
        ours.start_warm()
        assert "SONiC" in ours.state("warm_restart.reason")
        traffic.idle(4)
        ours.kill()
        checkpoint_path(ours).unlink()
        ours.start_warm()
        assert "took over" in ours.state("warm_restart.reason")
        traffic.idle(35)

    changed = now()
    ours.ports[0].delete()
    ours.ports[0].recreate()
    ours.add_as_sonic_does(ours.ports[0], 11)
    lab.wait_until_formed(ours, partner, ports=ours.ports[:1], since=changed)
    ours.stop()
    assert lab.faults() == []
