# SPDX-License-Identifier: LGPL-2.1-or-later
"""After a reboot, teammgrd has each member speak before it has a device, a teamd or Redis."""

import os
import signal

import pytest

from lab import Lacpdu, State, gaps, longest_silence, now, sleep, wait_for
from lab.boot import Boot, stand_ins
from lab.rtnl import network_lock_held
from lab.saved import checkpoint_path


def reboot(switch, ports=True, away=5):
    """Returns when the stop began. The ports are back, but STATE_DB does not say so."""
    stopped = switch.stop_container()
    switch.lose_kernel()
    sleep(away)
    switch.boot = Boot(*(ours for ours, _ in switch.lags))
    for ours, _ in switch.lags if ports else []:
        for port in ours.ports:
            port.recreate()
    return stopped


def start(switch, *names):
    started = now()
    for name in names or ("teammgrd", "teamsyncd"):
        switch.daemons[name] = switch.boot.spawn(switch.host, *switch.commands[name],
                                                 "-l", "syslog")
    return started


def announce(switch, *ports):
    for port in ports:
        switch.state.set(f"PORT_TABLE|{port.name}", state="ok")


def formed(switch, partner="ours", fast=True, **options):
    """By default the partner needs a LACPDU each second, but waits through the reboot."""
    ours, theirs = switch.add_lag(partner, fast=fast, **options)
    switch.start_and_form()
    if partner == "ours":  # Its own restart shows us that it knows the request to wait.
        theirs.stop_warm()
        theirs.start_warm()
        sleep(4)
    return ours, theirs


def pause_redis(switch):
    switch.redis.process.send_signal(signal.SIGSTOP)


def resume_redis(switch):
    switch.redis.process.send_signal(signal.SIGCONT)


def assert_unnoticed(switch, ours, stopped):
    switch.wait_until_reconciled(15)
    sleep(5)
    assert switch.lab.out_of_sync(since=stopped) == []
    assert switch.orchagent.updates(since=stopped) == []
    assert ours.state("warm_restart.outcome") == "warm"
    assert ours.forwarding() == sorted(port.name for port in ours.ports)
    assert stand_ins() == []


@pytest.mark.also_on("linux-6.12", "nics")
@pytest.mark.parametrize("partner, fast", [("bond", False), ("ours", True)])
def test_members_speak_without_redis_and_are_handed_over_unnoticed(lab, switch, partner, fast):
    ours, theirs = formed(switch, partner, fast)
    last = {port: port.last_sent().raw for port in ours.ports}
    stopped = reboot(switch)
    announce(switch, *ours.ports)
    pause_redis(switch)

    started = start(switch)
    sleep(100)  # Longer than either partner waits, and than teamd alone would await a member.
    assert ours.ifindex is None and switch.teamd_pids() == {}
    for port in ours.ports:
        assert {pdu.raw for pdu in port.sent(since=started)} == {last[port]}
        assert max(gaps(port.sent(since=started))) < (1.3 if fast else 30.3)
    resume_redis(switch)

    assert_unnoticed(switch, ours, stopped)
    traffic = lab.traffic(ours, theirs)
    sleep(0.3)
    assert traffic.stop().lost == 0


def test_the_handover_leaves_no_gap_at_the_fast_rate(switch):
    ours, _ = formed(switch)
    stopped = reboot(switch)
    announce(switch, *ours.ports)

    started = start(switch)

    assert_unnoticed(switch, ours, stopped)
    for port in ours.ports:
        assert max(gaps(port.sent(since=started))) < 1.3
    switch.stop()


def test_every_member_is_enslaved_before_any_teamd_listens(lab, switch):
    lags = [switch.add_lag("ours", mtu=4000)[0] for _ in range(3)]
    switch.start_and_form()
    stopped = reboot(switch)
    announce(switch, *(port for ours in lags for port in ours.ports))

    started = start(switch)

    for ours in lags:
        assert_unnoticed(switch, ours, stopped)
        assert ours.link()["mtu"] == 4000 and ours.carrier()
        assert "checkpoint of a planned stop, before a reboot" in ours.log(started)
        assert "to the kernel" not in ours.log(started).replace("wrote the carrier to the", "")
    log = switch.log("teammgrd", started)
    assert log.count("joined") == 6 and log.rindex("joined") < log.index("starting teamd")


def test_a_member_speaks_once_it_has_link_and_until_it_may_join(switch):
    ours, _ = formed(switch, "bond", fast=False)
    early, late = ours.ports
    stopped = reboot(switch, ports=False)
    start(switch)

    for port in early, late:
        sleep(10)
        appeared = now()
        port.recreate()
        wait_for(lambda: port.sent(since=appeared), 2)
    announce(switch, early)
    sleep(20)
    assert ours.members() == [early.name]
    switch.config.set("WARM_RESTART|teamd", teamsyncd_timer=300)
    switch.kill("teamsyncd")
    start(switch, "teamsyncd")
    sleep(100)  # Only the stand-in keeps the partner, and so teamd, waiting for this long.
    assert ours.state("warm_restart.state") == "restoring"
    announce(switch, late)

    assert_unnoticed(switch, ours, stopped)


CHANGES = {
    "member removed": lambda s: s.config.delete("PORTCHANNEL_MEMBER|PortChannel1|Ethernet0"),
    "port down": lambda s: s.config.set("PORT|Ethernet0", admin_status="down"),
    "LAG removed": lambda s: s.config.delete("PORTCHANNEL|PortChannel1"),
    "LAG down": lambda s: s.config.set("PORTCHANNEL|PortChannel1", admin_status="down"),
    "static": lambda s: s.config.set("PORTCHANNEL|PortChannel1", static="true"),
    "key": lambda s: s.config.set("PORTCHANNEL|PortChannel1", lacp_key=77),
    "address": lambda s: s.config.set("PORTCHANNEL|PortChannel1", system_mac="02:00:00:00:07:07"),
    "cold": lambda s: s.set_warm_flag(enable=False),
}


@pytest.mark.parametrize("change, when", [
    *((change, "before") for change in CHANGES),
    *((change, "after") for change in ("member removed", "port down", "LAG removed"))])
def test_what_is_no_longer_configured_is_not_spoken_for(switch, change, when):
    """STATE_DB never lets the ports join, so whatever they send is the stand-in's."""
    ours, _ = formed(switch)
    changed, other = ours.ports
    reboot(switch)
    if when == "before":
        CHANGES[change](switch)
    started = start(switch)
    sleep(2)
    if when == "after":
        assert changed.sent(since=started + 0.5)
        CHANGES[change](switch)
    known = now() + 0.2
    sleep(5)

    assert changed.sent(since=started) and not changed.sent(since=known)
    assert bool(other.sent(since=known)) == (change in ("member removed", "port down"))
    assert ("UP" in switch.host.links()[changed.name]["flags"]) == (change != "port down")


def test_nothing_is_spoken_for_without_bound(switch):
    ours, _ = formed(switch, "bond", fast=False, members=1)
    reboot(switch)
    pause_redis(switch)

    started = start(switch, "teammgrd")
    sleep(200)
    switch.kill("teammgrd")
    wait_for(lambda: not stand_ins())
    start(switch, "teammgrd")
    sleep(200)

    sent = ours.sent(since=started)
    assert max(gaps(sent)) < 31 and 265 < sent[-1].time - started <= 301
    assert stand_ins() == []


def test_a_teammgrd_that_is_killed_during_the_boot_carries_on(switch):
    ours, _ = formed(switch)
    stopped = reboot(switch)
    announce(switch, *ours.ports)
    pause_redis(switch)
    start(switch)
    sleep(5)

    switch.kill("teammgrd")
    resume_redis(switch)
    start(switch, "teammgrd")

    assert_unnoticed(switch, ours, stopped)


@pytest.mark.parametrize("news", ["another partner", "out of sync"])
def test_a_partner_that_is_not_as_saved_ends_it_and_is_reported(lab, switch, news):
    ours, theirs = formed(switch)
    port, other = ours.ports
    pdu = port.peer.last_sent()
    reboot(switch)
    announce(switch, *ours.ports)
    pause_redis(switch)
    start(switch)
    sleep(3)

    port.inject(Lacpdu.build(pdu.actor._replace(key=999) if news == "another partner" else
                             pdu.actor._replace(state=pdu.actor.state & ~State.SYNC), pdu.partner))
    heard = now() + 0.1
    sleep(4)
    assert not port.sent(since=heard) and other.sent(since=heard)

    resume_redis(switch)
    switch.wait_until_formed(ours, theirs, since=heard)
    assert ours.state("warm_restart.outcome") == "flapped"
    assert ours.state("warm_restart.outcome_reason").startswith(port.name)


@pytest.mark.parametrize("case", ["too late", "crash", "damaged", "not ours"])
def test_state_that_promises_nothing_leaves_the_ports_alone(lab, switch, case):
    ours, _ = formed(switch, "bond", fast=False, members=1)
    if case in ("crash", "not ours"):
        switch.kill("teammgrd")
        switch.daemons["teammgrd"] = switch.host.spawn("/bin/busybox", "sleep", 1000)
        ours.kill()
    if case == "not ours":  # A teamd with the same directory, whose configuration names its ports.
        ours.start_warm()
        sleep(4)
    if case == "crash":
        ours.pid_file.unlink()
    reboot(switch, away=100 if case == "too late" else 5)
    if case == "damaged":
        for path in switch.state_directory.iterdir():
            path.write_bytes(path.read_bytes()[:-9])
    pause_redis(switch)

    started = start(switch, "teammgrd")
    sleep(5)

    assert ours.sent(since=started) == [] and stand_ins() == []
    assert "UP" not in switch.host.links()[ours.ports[0].name]["flags"]
    assert switch.daemons["teammgrd"].poll() is None


def test_sonics_files_are_enough(switch):
    ours, _ = formed(switch, "bond", fast=False)
    last = {port: port.last_sent().raw for port in ours.ports}
    stopped = reboot(switch)
    checkpoint_path(ours).unlink()
    announce(switch, *ours.ports)
    pause_redis(switch)

    started = start(switch)
    sleep(100)
    for port in ours.ports:
        assert {pdu.raw for pdu in port.sent(since=started)} == {last[port]}
    resume_redis(switch)

    assert_unnoticed(switch, ours, stopped)


def test_a_member_without_link_is_given_up_with_the_partners_timeout(switch):
    ours, _ = formed(switch, "bond", fast=False, members=1)
    port, = ours.ports
    reboot(switch, ports=False)
    pause_redis(switch)
    started = start(switch, "teammgrd")
    sleep(80)
    assert stand_ins()

    sleep(10)
    port.recreate()
    sleep(5)

    assert port.sent(since=started) == [] and stand_ins() == []


def test_a_port_that_gets_another_master_is_not_spoken_for(switch):
    ours, _ = formed(switch)
    taken, other = ours.ports
    reboot(switch)
    pause_redis(switch)
    start(switch, "teammgrd")
    sleep(2)

    switch.host.ip("link add bridge0 type bridge", f"link set {taken.name} master bridge0")
    since = now() + 0.1
    sleep(3)

    assert not taken.sent(since=since) and other.sent(since=since)


def test_a_held_network_lock_does_not_silence_it(switch):
    ours, _ = formed(switch)
    reboot(switch)
    pause_redis(switch)
    start(switch, "teammgrd")
    sleep(2)
    port, other = ours.ports
    stand_in, = stand_ins()

    os.kill(stand_in, signal.SIGSTOP)  # So that it asks about this master under the lock.
    switch.host.ip("link add bridge0 type bridge", f"link set {other.name} master bridge0")
    with network_lock_held():
        began = now()
        os.kill(stand_in, signal.SIGCONT)
        sleep(5)

    assert longest_silence(port.sent(), began) < 1.3
