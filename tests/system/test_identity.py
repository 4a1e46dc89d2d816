# SPDX-License-Identifier: LGPL-2.1-or-later
"""After a warm start, the partner keeps seeing the actor that it knows."""

import json

import pytest

from lab import now, program, sleep, wait_for
from lab.saved import checkpoint_path, identities, unnoticed

SONIC_UPDATE = '{"lacp_key": 11, "link_watch": {"name": "ethtool"}}'
KEY_0_FOR_11 = {"pending": True, "differences": "lacp_key is 0, configured 11"}
AS_CONFIGURED = {"pending": False, "differences": ""}


def keys(end):
    """Returns the keys that the partner last heard."""
    return [port.last_sent().actor.key for port in end.ports]


def leave_only_sonics_files(ours):
    stopped = ours.stop_warm()
    checkpoint_path(ours).unlink()
    return stopped


def leave_nothing(ours):
    ours.kill()
    checkpoint_path(ours).unlink()


def give_keys(ours, ports=None):
    for port in ports or ours.ports:
        ours.request("PortConfigUpdate", port.name, SONIC_UPDATE)


def lag_that_keeps_key_0(lab, **options):
    """As after an upgrade from a SONiC teamd that had lost its key in a warm restart."""
    ours, partner = lab.sonic_lag(key=0, fast=True, **options)
    leave_only_sonics_files(ours)
    ours.start_warm()
    give_keys(ours)
    assert ours.state("runner.identity") == KEY_0_FOR_11
    return ours, partner


@pytest.mark.parametrize("stop", [leave_only_sonics_files, leave_nothing])
def test_the_key_that_the_partner_knows_outlasts_being_configured_and_restarts(lab, stop):
    ours, partner = lab.sonic_lag(key=0, fast=True)

    with unnoticed(ours, partner, rate=200) as traffic:
        stop(ours)
        ours.start_warm()
        give_keys(ours, ours.ports[:1])
        traffic.idle(2, margin=0.1)
        ours.kill()  # Before the other member has been given its key.
        ours.start_warm()
        for restart in ours.stop_warm, ours.kill:
            give_keys(ours)
            traffic.idle(2, margin=0.1)
            assert ours.state("runner.identity") == KEY_0_FOR_11
            restart()
            ours.start_warm()
        traffic.idle(4, margin=0.1)

    assert ours.state("runner.identity") == KEY_0_FOR_11
    assert json.loads(ours.request("PortConfigDump", "Ethernet0"))["lacp_key"] == 11
    assert "lacp_key 0, which the partner knows, in place of the configured 11" in ours.log()


def test_an_upgrade_of_the_whole_container_from_a_teamd_that_lost_its_key(lab, switch):
    ours, partner = switch.add_lag(lacp_key="")
    switch.start_and_form()
    assert keys(ours) == [0, 0]

    with unnoticed(ours, partner, rate=200) as traffic:
        switch.stop_container()
        checkpoint_path(ours).unlink()
        switch.config.set(f"PORTCHANNEL|{ours.name}", lacp_key="auto")
        switch.start()
        switch.wait_until_reconciled()
        traffic.idle(35)

    assert ours.state("runner.identity") == KEY_0_FOR_11


def test_a_member_that_joins_uses_the_key_of_the_others(lab):
    ours, partner = lag_that_keeps_key_0(lab, members=3)
    *steady, moved = ours.ports
    began = now()

    moved.cut()
    sleep(2)
    moved.mend()
    lab.wait_until_formed(ours, partner, since=now())
    ours.request("PortRemove", moved.name)
    ours.add_as_sonic_does(moved, 11)
    lab.wait_until_formed(ours, partner, since=now())

    assert {pdu.actor.key for pdu in ours.sent(since=began)} == {0}
    assert all(pdu.in_sync for port in steady for pdu in port.sent(since=began))


def lose_all_links(ours):
    for port in ours.ports:
        port.cut()
    sleep(2)
    for port in ours.ports:
        port.mend()


def ask(ours):
    ours.set_item("runner.identity.pending", False)


@pytest.mark.parametrize("occasion", [lose_all_links, ask])
def test_the_configured_key_takes_over_when_that_is_free_or_asked_for(lab, occasion):
    ours, partner = lag_that_keeps_key_0(lab)

    occasion(ours)
    lab.wait_until_formed(ours, partner, since=now())

    assert keys(ours) == [11, 11] and ours.state("runner.identity") == AS_CONFIGURED
    refusal = ours.set_item("runner.identity.pending", True, check=False)
    assert "only be set to false" in refusal.stderr


def test_changing_the_key_is_asking(lab):
    ours, partner = lag_that_keeps_key_0(lab)

    for port in ours.ports:
        ours.update_port(port, lacp_key=12)
    lab.wait_until_formed(ours, partner, since=now())

    assert keys(ours) == [12, 12] and ours.state("runner.identity") == AS_CONFIGURED


def test_a_takeover_shows_every_difference_until_it_is_asked_to_drop_them(lab):
    ours, partner = lab.lag(kind="stock", fast=True)
    ours.kill()
    ours.binary = program("teamd")
    ours.config["runner"]["sys_prio"] = 5
    ours.config.update(hwaddr="02:00:00:00:00:99",
                       ports={port.name: {"lacp_key": 7, "lacp_prio": 9} for port in ours.ports})
    ours.start("-o")
    sleep(2)
    ours.kill()
    ours.start("-o")

    assert ours.state("runner.identity.differences").split("; ") == [
        f"hwaddr is {ours.mac}, configured 02:00:00:00:00:99", "sys_prio is 65535, configured 5",
        "lacp_key is 0, configured 7", "lacp_prio is 255, configured 9"]

    ours.set("runner.sys_prio", 5)
    assert wait_for(lambda: ours.ports[0].last_sent().actor.system_priority == 5)
    ask(ours)
    lab.wait_until_formed(ours, partner, since=now())
    assert {port.last_sent().actor[:4] for port in ours.ports} == {(5, "02:00:00:00:00:99", 7, 9)}
    assert ours.state("runner.identity") == AS_CONFIGURED


def test_after_a_reboot_sonics_files_give_the_system_and_the_key(lab):
    """SONiC starts teamd with the switch's address, and sets a LAG's `system_mac` later."""
    ours, partner = lab.sonic_lag(key=0)
    stopped = leave_only_sonics_files(ours)
    known = identities(ours, since=stopped)
    ours.host.ip(f"link del {ours.name}")
    ours.config["hwaddr"] = "02:00:00:00:00:99"

    started = ours.start_warm()
    for port in ours.ports:
        ours.add_as_sonic_does(port, 11)
    sleep(5)
    assert ours.state("runner.identity.differences").startswith(
        f"the system ID is {ours.mac}, configured 02:00:00:00:00:99; lacp_key is 0")
    ours.kill()
    ours.start_warm()
    ours.host.ip(f"link set {ours.name} address {ours.mac}")
    sleep(5)

    assert ours.state("runner.identity") == KEY_0_FOR_11
    assert identities(ours, since=started) == known and lab.out_of_sync(since=stopped) == []
