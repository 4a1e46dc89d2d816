# SPDX-License-Identifier: LGPL-2.1-or-later
"""Entries that are flushed or deleted under the daemons come back; changed fields stand."""

import pytest

from lab import now, sleep, wait_for
from lab.redis import Connection

MAC = "02:00:00:00:0a:0a"


@pytest.fixture
def switch(switch):
    switch.add_lag("ours", tpid="0x9100", system_mac=MAC)
    switch.start_and_form()
    sleep(1)
    return switch


def published(switch):
    return {**switch.tables(), "ports": switch.appl.table("PORT_TABLE"),
            "starts": switch.state.table("WARM_RESTART_TABLE")}


def flush_both(switch):
    switch.appl.call("FLUSHDB")
    switch.state.call("FLUSHDB")


def delete_by_key(switch):
    for table in "LAG_TABLE", "LAG_MEMBER_TABLE", "PORT_TABLE":
        for database in switch.appl, switch.state:
            database.delete(*database.keys(table))


@pytest.mark.parametrize("wipe", [flush_both, delete_by_key])
def test_wiped_entries_return_and_the_next_restart_is_warm(lab, switch, wipe):
    (ours, _), = switch.lags
    before, pid, began = published(switch), ours.pid, now()

    for _ in range(2):
        wipe(switch)
        wait_for(lambda: published(switch) == before, 15)

    assert ours.pid == pid
    stopped = switch.stop_container()
    switch.start()
    switch.wait_until_reconciled()
    assert lab.out_of_sync(since=began) == [] and switch.orchagent.updates(since=stopped) == []


def test_a_change_just_after_a_flush_leaves_no_entry_half_written(switch):
    (ours, _), = switch.lags
    flush_both(switch)

    switch.config.set(f"PORTCHANNEL|{ours.name}", mtu=1500)

    entry = {"admin_status": "up", "oper_status": "up", "mtu": "1500", "system_mac": MAC}
    wait_for(lambda: switch.lag_entry(ours) == {**entry, "tpid": "0x9100"}, 15)
    wait_for(lambda: switch.tables()["states"] == {ours.name: {**entry, "state": "ok"}}, 15)


def test_a_flush_of_everything_takes_no_lag_down(lab, switch):
    (ours, _), = switch.lags
    before, began = switch.tables(), now()

    switch.appl.call("FLUSHALL")
    sleep(60)

    assert switch.member_statuses(ours) == {"Ethernet0": "enabled", "Ethernet4": "enabled"}
    assert switch.tables() == before and lab.out_of_sync(since=began) == []


def test_a_field_that_someone_else_changed_stands(switch):
    (ours, _), = switch.lags
    changed = now()
    switch.appl.set(f"LAG_TABLE:{ours.name}", mtu=1400, tpid="0x9200")
    switch.appl.set(f"LAG_MEMBER_TABLE:{ours.name}:Ethernet0", status="disabled")
    switch.appl.set("PORT_TABLE:Ethernet0", mtu=1400)
    switch.state.set(f"LAG_TABLE|{ours.name}", oper_status="down")
    before = published(switch)

    sleep(30)
    other = Connection(2)
    other.call("FLUSHDB")
    other.close()
    sleep(60)

    assert published(switch) == before and switch.orchagent.updates(since=changed) == []


def test_a_lag_whose_teamd_is_stopped_is_not_marked_ready_again_until_that_is_back(switch):
    (ours, _), = switch.lags
    ours.stop_warm()

    switch.state.delete(f"LAG_TABLE|{ours.name}")  # As before a warm reboot.
    sleep(30)
    assert switch.tables()["states"] == {}
    switch.kill("teammgrd")
    switch.set_warm_flag()
    switch.start("teammgrd")

    wait_for(lambda: switch.state.get(f"LAG_TABLE|{ours.name}").get("state") == "ok")
