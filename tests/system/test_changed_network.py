# SPDX-License-Identifier: LGPL-2.1-or-later
"""The network or the configuration changed while no daemon ran. Within 5 s we agree with it."""

import json
import signal

import pytest

from lab import State, now, sleep, sleep_until
from lab.saved import identities, unnoticed

AGREED_WITHIN = 5
EITHER_STOP = pytest.mark.parametrize("signum", [signal.SIGUSR1, signal.SIGKILL],
                                      ids=lambda signum: signum.name)


def start_and_settle(ours):
    started = ours.start_warm()
    sleep_until(started + AGREED_WITHIN)
    assert ours.state("warm_restart.state") == "reconciled"
    return started


def assert_undisturbed(lab, watcher, ports, since):
    """The members, and their partners, stayed in sync, and nothing was written to them."""
    ifindexes = {port.ifindex for port in ports}
    names = {repr(end) for port in ports for end in (port, port.peer)}
    assert [pdu for pdu in lab.out_of_sync(since) if pdu.port in names] == []
    assert [event for event in watcher.events("option") if event.detail[0] in ifindexes] == []
    assert [event for port in ports for event in watcher.events("link", port.name)] == []


def test_the_partner_died_long_ago_with_its_links_up(lab):
    ours, _ = lab.lag()
    ours.stop_warm()
    for port in ours.ports:
        port.silence()
    sleep(600)
    assert ours.carrier()

    start_and_settle(ours)

    assert ours.forwarding() == [] and not ours.carrier()


@pytest.mark.also_on("linux-6.12", "nics")
@EITHER_STOP
def test_links_are_gone(lab, signum):
    ours, partner = lab.lag(members=3, runner={"min_ports": 2})
    first, second, third = ours.ports
    watcher, changes = lab.watch(ours.host), ours.carrier_changes()

    stopped = ours.stop(signum)
    first.cut()
    sleep(2)
    assert len(ours.forwarding()) == 3, "the kernel does not react by itself"
    ours.start_warm()
    traffic = lab.traffic(ours, partner, rate=200)
    sleep(AGREED_WITHIN)
    assert traffic.stop().lost == 0
    assert ours.forwarding() == [second.name, third.name]
    assert ours.carrier_changes() == changes
    assert_undisturbed(lab, watcher, [second, third], stopped)

    ours.stop(signum)
    second.cut()
    sleep(2)
    assert ours.carrier()
    start_and_settle(ours)
    assert not ours.carrier(), "one member is fewer than min_ports"

    back = now()
    first.mend()
    second.mend()
    lab.wait_until_formed(ours, partner, since=back)
    ours.stop(signum)
    for port in ours.ports:
        port.cut()
    sleep(2)
    assert ours.carrier()
    start_and_settle(ours)
    assert ours.forwarding() == [] and not ours.carrier()


def test_no_member_returns_to_a_device_made_anew(lab):
    ours, _ = lab.lag()
    stopped = ours.stop_warm()
    ours.host.ip(f"link del {ours.name}")
    for port in ours.ports:
        port.cut()

    ours.start_warm()

    sleep_until(stopped + 89)
    assert ours.carrier() and ours.state("warm_restart.state") == "restoring"
    sleep(2)
    assert not ours.carrier() and ours.state("warm_restart.state") == "reconciled"


@pytest.mark.parametrize("unplugged", [True, False], ids=["by hand", "in a patch panel"])
def test_a_cable_moved_to_another_partner(lab, unplugged):
    ours, partner = lab.pair(members=3)
    stranger = lab.end("bond", members=1)
    for end in partner, stranger, ours:
        end.start()
    lab.wait_until_formed(ours, partner)
    *stayed, moved = ours.ports
    watcher, left_behind = lab.watch(ours.host), moved.peer

    stopped = ours.stop_warm()
    if unplugged:
        moved.cut()
    lab.wire.host.ip(f"link set {left_behind.plug} down")
    moved.plug_into(stranger.ports[0])
    moved.mend()
    sleep(10)
    start_and_settle(ours)

    assert ours.state("ports.Ethernet8.runner.partner_lacpdu_info.system") == stranger.mac
    assert ours.forwarding() == ["Ethernet0", "Ethernet4"]
    assert lab.traffic(ours, partner).stop().lost == 0
    assert_undisturbed(lab, watcher, stayed, stopped)


def test_a_cable_moved_to_a_device_that_speaks_no_lacp(lab):
    """Only the kernel's count of carrier changes shows that the saved partner is in doubt."""
    ours, _ = lab.lag()
    stayed, moved = ours.ports
    watcher = lab.watch(ours.host)

    stopped = ours.stop_warm()
    moved.cut()
    moved.silence()
    moved.mend()
    sleep(2)
    start_and_settle(ours)

    assert ours.forwarding() == [stayed.name]
    assert_undisturbed(lab, watcher, [stayed], stopped)


@EITHER_STOP
def test_a_member_that_was_added_takes_no_traffic_without_a_partner(lab, signum):
    ours, _ = lab.lag()
    known, added = ours.ports
    ours.request("PortRemove", added.name)
    added.silence()

    ours.stop(signum)
    ours.enslave(added)
    sleep(2)
    assert ours.forwarding() == [known.name, added.name], "the driver enables a new member"
    ours.start_warm()

    assert ours.forwarding() == [known.name]


@EITHER_STOP
def test_a_member_was_removed_and_then_added(lab, signum):
    ours, partner = lab.lag(members=3)
    *stayed, moved = ours.ports
    watcher = lab.watch(ours.host)

    stopped = ours.stop(signum)
    ours.release(moved)
    moved.cut()
    sleep(2)
    traffic = lab.traffic(ours, partner, rate=200)
    start_and_settle(ours)
    assert traffic.stop().lost == 0
    assert list(ours.state("ports")) == ours.members() == ["Ethernet0", "Ethernet4"]

    ours.stop(signum)
    moved.mend()
    ours.enslave(moved)
    sleep(2)
    assert_undisturbed(lab, watcher, stayed, stopped)
    watcher.clear()
    started = start_and_settle(ours)
    assert not moved.sent(since=started)[0].in_sync, "the kernel enabled it, but LACP had not"
    assert (moved.ifindex, None) in [event.detail for event in watcher.events("option", "enabled")]
    assert moved.last_sent().in_sync and moved.peer.last_sent().in_sync
    report = lab.traffic(ours, partner).stop()
    assert report.lost == 0 and report.spread[ours][moved.name] > 0
    assert_undisturbed(lab, watcher, stayed, stopped)


def test_the_configuration_changed(lab):
    ours, partner = lab.lag(members=3)
    *stayed, changed = ours.ports
    watcher = lab.watch(ours.host)

    with unnoticed(ours, partner, rate=200):
        stopped = ours.kill()
        ours.config["runner"].update(fast_rate=True, tx_hash=["l3"], min_ports=2)
        started = start_and_settle(ours)
    assert ours.state("runner.min_ports") == 2
    assert watcher.events("option", "bpf_hash_func")
    assert all(len(port.received(since=started)) >= 4 for port in ours.ports)

    ours.stop_warm()
    ours.config["ports"][changed.name] = {"lacp_prio": 7}
    start_and_settle(ours)
    assert changed.peer.last_sent().partner.port_priority == 7
    assert changed.last_sent().in_sync and len(ours.forwarding()) == 3

    ours.stop_warm()
    del ours.config["ports"][changed.name]
    start_and_settle(ours)
    assert ours.members() == ["Ethernet0", "Ethernet4"]
    assert not changed.last_sent().actor.state & State.FORWARDING

    ours.stop_warm()
    ours.config["ports"][changed.name] = {}
    start_and_settle(ours)
    assert changed.last_sent().in_sync and len(ours.forwarding()) == 3
    assert_undisturbed(lab, watcher, stayed, stopped)


@EITHER_STOP
def test_run_time_changes_outlive_the_daemon_until_the_configuration_changes(lab, signum):
    ours, _ = lab.pair(None, runner={"sys_prio": 100})
    ours.start()
    ours.set("runner.sys_prio", 200)
    ours.set("runner.fast_rate", True)
    ours.set("runner.retry_count", 7)
    ours.set("setup.debug_level", 1)
    ours.set("ports.Ethernet4.runner.drained", True)
    ours.request("PortConfigUpdate", "Ethernet0", '{"lacp_key": 5, "lacp_prio": 6}')
    ours.host.ip(f"link set {ours.name} address 02:00:00:00:00:aa")
    sleep(2)
    before, config = ours.ports[0].last_sent().actor.identity, ours.request("ConfigDump")
    assert before[:4] == (200, "02:00:00:00:00:aa", 5, 6)

    def restart(on_a_new_device=False):
        ours.stop(signum)
        if on_a_new_device:
            ours.host.ip(f"link del {ours.name}")
        started = ours.start_warm()
        sleep(2)
        identity, = identities(ours, since=started)["Ethernet0"]
        return identity

    assert restart() == restart(on_a_new_device=True) == before
    assert json.loads(ours.request("ConfigDump")) == json.loads(config)
    assert ours.state("setup.debug_level") == 1
    assert ours.state("ports.Ethernet4.runner.drained")
    assert ours.state("runner.retry_count") == 3

    ours.config["runner"]["sys_prio"] = 300
    ours.config["ports"]["Ethernet0"] = {"lacp_key": 8}
    assert restart()[:4] == (300, "02:00:00:00:00:aa", 8, 6)
    ours.config["hwaddr"] = "02:00:00:00:00:bb"
    assert restart()[:4] == (300, "02:00:00:00:00:bb", 8, 6)
    assert ours.state("runner.fast_rate")

    ours.stop(signum)
    ours.start("-r")
    assert not ours.state("runner.fast_rate"), "a cold start forgets"
