# SPDX-License-Identifier: LGPL-2.1-or-later
"""After a reboot, APPL_DB keeps each configured member that is merely not back yet."""

import shutil

import pytest

from lab import Lacpdu, Peer, State, now, sleep, wait_for

BOTH_ENABLED = {"Ethernet0": "enabled", "Ethernet4": "enabled"}


def reboot(switch):
    """Returns when the stop began. The ports are still missing."""
    stopped = switch.stop_container()
    switch.lose_kernel()
    return stopped


def test_a_member_that_was_only_collecting_is_awaited(lab, switch):
    ours, _ = switch.add_lag(None, members=1)
    port, = ours.ports
    switch.start()
    wait_for(port.sent)
    partner = Peer(1, "02:00:00:00:0b:0b", 1, 1, 1, State.ACTIVITY | State.AGGREGATION | State.SYNC)
    for _ in range(4):
        port.inject(Lacpdu.build(partner, port.last_sent().actor))
        sleep(1)
    assert port.last_sent().actor.state & State.FORWARDING == State.SYNC | State.COLLECTING
    assert switch.member_statuses(ours) == {port.name: "enabled"}

    stopped = reboot(switch)
    switch.start()
    sleep(10)
    switch.bring_back(port)
    switch.wait_until_reconciled(10)

    assert switch.orchagent.updates(since=stopped) == []


def test_the_members_of_a_static_lag_are_awaited(lab, switch):
    ours, _ = switch.add_lag(None, static="true")
    switch.start()
    switch.wait_for_members(ours, BOTH_ENABLED)
    wait_for(lambda: switch.lag_entry(ours)["oper_status"] == "up")

    stopped = reboot(switch)
    switch.start()
    for port in ours.ports:
        sleep(10)
        assert switch.restart_state() == "restored"
        switch.bring_back(port)
    switch.wait_until_reconciled(5)
    sleep(5)

    assert switch.orchagent.updates(since=stopped) == []


def test_a_member_that_teamd_does_not_await_is_disabled_until_it_returns_or_the_timer_ends(
        lab, switch):
    ours, _ = switch.add_lag("ours")
    back, gone = ours.ports
    switch.start_and_form()
    stopped = reboot(switch)
    shutil.rmtree(switch.state_directory)

    started = switch.start()
    switch.wait_for_members(ours, {back.name: "disabled", gone.name: "disabled"})
    switch.bring_back(back)
    switch.wait_until_reconciled(75)

    def history(port):
        return [update.fields.get("status") for update in switch.orchagent.updates(stopped)
                if update.key.endswith(port.name)]

    assert now() - started >= 70
    assert (history(back), history(gone)) == (["disabled", "enabled"], ["disabled", None])


def test_without_a_reboot_a_member_whose_device_went_is_withdrawn_at_once(lab, switch):
    ours, _ = switch.add_lag("ours")
    switch.start_and_form()
    stopped = switch.stop_container()
    ours.ports[0].delete()

    switch.start()
    switch.wait_until_reconciled(5)

    assert [update[2:] for update in switch.orchagent.updates(stopped)] == [
        ("PortChannel1:Ethernet0", {})]


@pytest.mark.parametrize("first, settings", [("teamsyncd", ["up", "mtu 1400"]),
                                             ("teamd", ["mtu 1400", "up"])])
def test_a_lag_that_is_not_in_config_db_gets_time_for_its_settings(lab, switch, first, settings):
    """Its teamd is another unit's, and something like ifupdown sets the device up later."""
    ours, partner = lab.lag("ours", host=switch.host, name="lag0")
    switch.host.ip(f"link set {ours.name} mtu 1400")
    switch.start()
    switch.wait_until_formed(ours, partner)
    switch.lags.append((ours, partner))
    stopped = reboot(switch)

    if first == "teamsyncd":
        switch.start()
    for port in ours.ports:
        port.recreate()
    switch.host.run(*ours.command("-w", "-o", "-d"))
    if first == "teamd":
        switch.start()
    for setting in settings:
        sleep(2)
        switch.host.ip(f"link set {ours.name} {setting}")
    switch.wait_until_reconciled(5)

    assert switch.orchagent.updates(since=stopped) == []
