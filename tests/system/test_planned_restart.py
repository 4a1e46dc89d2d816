# SPDX-License-Identifier: LGPL-2.1-or-later
"""A planned warm restart, as unmodified kernel bonding sees it."""

import signal

import pytest

from lab import State, now, sleep, wait_for
from lab.saved import identities


@pytest.mark.also_on("linux-6.12", "nics")
@pytest.mark.parametrize("fast, away, timeout", [(False, 80, 90), (True, 1, 3)],
                         ids=["80 s at the slow rate", "1 s at the fast rate"])
def test_an_absence_within_the_timeout_goes_unnoticed(lab, fast, away, timeout):
    ours, partner = lab.lag(fast=fast)
    partner_events = lab.watch(partner.host)
    traffic = lab.traffic(ours, partner)
    sleep(0.25)

    stopped = ours.stop_warm()
    traffic.idle(away)
    started = ours.start_warm()
    traffic.idle(timeout + 5, margin=0.5)

    report = traffic.stop()
    assert (report.lost, report.duplicated) == (0, 0)
    assert all(min(members.values()) > 300 for members in report.spread.values())
    assert lab.out_of_sync(since=stopped) == []
    assert partner_events.events("link") == []
    for port in ours.ports:
        last = [pdu for pdu in port.sent(since=stopped) if pdu.time < started][-1]
        first = port.sent(since=started)[0]
        assert first.time - last.time >= away, "we were not silent"
        assert first.time - started < 0.1
        assert first.raw == last.raw
        assert port.received(since=started), "the partner's side was not captured"


@pytest.mark.also_on("linux-6.12", "nics")
@pytest.mark.quick
def test_the_restart_causes_no_kernel_event(lab):
    ours, partner = lab.sonic_lag()
    ours.route_to(partner)
    options, changes = ours.kernel_options(), ours.carrier_changes()
    watcher = lab.watch(ours.host)

    ours.stop_warm()
    sleep(20)
    ours.start_warm()
    sleep(100)

    assert watcher.events() == []
    assert ours.carrier_changes() == changes
    assert ours.kernel_options() == options
    assert ours.state("warm_restart.state") == "reconciled"


def test_a_key_given_at_run_time_outlives_the_restart(lab):
    ours, partner = lab.sonic_lag(key=10001)
    traffic = lab.traffic(ours, partner)

    stopped = ours.stop_warm()
    traffic.idle(20)
    started = ours.start_warm()
    traffic.idle(35)

    assert traffic.stop().lost == 0
    assert lab.out_of_sync(since=stopped) == []
    assert {pdu.actor.key for pdu in ours.sent(since=started)} == {10001}
    assert {pdu.partner.key for pdu in partner.sent(since=started)} == {10001}
    assert '"lacp_key": 10001' in ours.teamdctl("port", "config", "dump", "Ethernet4")


@pytest.mark.also_on("linux-6.12")
@pytest.mark.parametrize("members", [["Ethernet0", "Ethernet4"], ["eth0", "eth1"]],
                         ids=["numbered by name", "numbered by ifindex"])
def test_a_device_made_anew_gets_its_members_back_one_at_a_time(lab, members):
    ours, partner = lab.sonic_lag(members=members)
    old_ifindexes = {port.ifindex for port in ours.ports}
    partner_events = lab.watch(partner.host)

    stopped = ours.stop_warm()
    before = identities(ours, since=stopped)
    ours.host.ip(f"link del {ours.name}")
    for port in ours.ports:
        port.delete()
    sleep(30)

    started = ours.start_warm()
    assert ours.carrier()
    assert ours.state("warm_restart.state") == "restoring"
    changes = ours.carrier_changes()
    for port in reversed(ours.ports):
        sleep(10)
        port.recreate()
        ours.add_as_sonic_does(port, key=11)
        wait_for(lambda: port.sent(since=started), 1.5, "the member's first LACPDU")
    sleep(100)

    assert old_ifindexes.isdisjoint(port.ifindex for port in ours.ports)
    assert identities(ours, since=started) == before
    assert lab.out_of_sync(since=stopped) == []
    assert partner_events.events() == []
    assert ours.carrier_changes() == changes
    assert ours.state("warm_restart.state") == "reconciled"
    assert lab.traffic(ours, partner).stop().lost == 0


def test_a_returning_member_may_lose_and_regain_link_as_it_is_opened(lab):
    ours, partner = lab.sonic_lag()
    stopped = ours.stop_warm()
    ours.host.ip(f"link del {ours.name}")
    ours.start_warm()
    changes = ours.carrier_changes()

    for port in ours.ports:
        ours.add_as_sonic_does(port, key=11)
        wait_for(lambda: port.name in ours.forwarding() and ours.state(
            f"ports.{port.name}.runner.state") == "current")
        ours.host.ip(f"link set {port.name} down")
        sleep(0.5)
        ours.host.ip(f"link set {port.name} up")
    sleep(10)

    assert lab.out_of_sync(since=stopped) == []
    assert ours.carrier_changes() == changes
    assert ours.forwarding() == [port.name for port in ours.ports]


@pytest.mark.also_on("linux-6.12", "nics")
def test_the_same_restart_done_cold_is_noticed(lab):
    ours, partner = lab.lag()
    traffic = lab.traffic(ours, partner)
    watcher = lab.watch(ours.host)

    ours.stop_warm()
    traffic.idle(80)
    started = ours.start("-r")

    assert traffic.stop().lost > 0
    lab.wait_until_formed(ours, partner, since=started)
    assert lab.out_of_sync(since=started)
    assert {event.kind for event in watcher.events()} >= {"link", "neighbour", "option"}
    assert ours.state("warm_restart.state") == "cold"


def test_100_s_away_is_noticed_and_the_lag_forms_again(lab):
    ours, partner = lab.lag()

    stopped = ours.stop_warm()
    sleep(100)
    started = ours.start_warm()

    for port in partner.ports:
        expiry = next(pdu for pdu in port.sent(since=stopped) if not pdu.in_sync)
        assert expiry.actor.state & State.EXPIRED
        assert stopped + 90 <= expiry.time < started
    lab.wait_until_formed(ours, partner, since=started, timeout=10)
    assert lab.traffic(ours, partner).stop().lost == 0


def test_sigusr1_saves_sonics_files(lab):
    ours, _ = lab.sonic_lag()

    ours.stop_warm()

    assert (ours.state_directory / ours.name).read_text() == "1\n2\nEthernet0\n1\nEthernet4\n1\n"
    for port in ours.ports:
        assert (ours.state_directory / port.name).read_bytes() == port.received()[-1].raw
    assert not ours.pid_file.exists() and not ours.socket_path.exists()


def test_sigusr2_leaves_the_lag_running_and_saves_no_members(lab):
    ours, partner = lab.lag()
    traffic = lab.traffic(ours, partner)
    watcher = lab.watch(ours.host)

    stopped = ours.stop(signal.SIGUSR2)

    assert traffic.stop().lost == 0
    assert watcher.events() == []
    assert all(port.sent(since=stopped) for port in ours.ports)
    assert lab.out_of_sync(since=stopped) == []
    assert (ours.state_directory / ours.name).read_text() == "1\n0\n"
    assert not (ours.state_directory / "Ethernet0").exists()


def test_a_cold_stop_leaves_nothing_to_restore(lab):
    ours, partner = lab.lag()
    ours.stop_warm()
    ours.start_warm()

    ours.stop()
    restarted = now()
    ours.start_warm()

    assert ours.state("warm_restart.state") == "cold"
    lab.wait_until_formed(ours, partner, since=restarted)
    assert not any(port.sent(since=restarted)[0].in_sync for port in ours.ports)
