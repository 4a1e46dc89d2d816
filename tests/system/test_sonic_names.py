# SPDX-License-Identifier: LGPL-2.1-or-later
"""A LAG may have any name that a device can, and other people's devices are still left alone."""

import json

import pytest

from lab import DATA, now, sleep, wait_for
from lab.teamwarm import Teamwarm


def load(switch, config):
    """Writes a config_db.json as sonic-cfggen does, with a list under its name and an "@"."""
    for lag, fields in config["PORTCHANNEL"].items():
        members = fields.pop("members", [])
        switch.config.set(f"PORTCHANNEL|{lag}", **fields, **{"members@": ",".join(members)})
        for port in members:
            switch.host.ip(f"link add {port} type veth peer name far{port}")
            switch.add_port(port)
            switch.config.set(f"PORTCHANNEL_MEMBER|{lag}|{port}")


def test_a_configuration_from_the_field_is_taken_whole(switch):
    config = json.loads((DATA / "field/R53-portchannels.json").read_text())
    members = {f"{lag}:{port}" for lag, fields in config["PORTCHANNEL"].items()
               for port in fields.get("members", [])}
    load(switch, config)

    switch.start()

    wait_for(lambda: set(switch.tables()["members"]) == members)
    assert "PC7:Ethernet8" in members
    assert set(switch.tables()["states"]) == set(config["PORTCHANNEL"])


@pytest.mark.parametrize("name, key", [("PC7", 17), ("lag.fifteen-012", 1012), ("-k$(x)*?é", 1)])
def test_a_lag_of_any_name_forms_restarts_and_is_removed_while_we_are_away(lab, switch, name, key):
    ours, partner = lab.pair("ours", 1, host=switch.host, mac=switch.mac, name=name)
    partner.start()
    switch.configure(ours)
    switch.start()
    switch.wait_for_members(ours, {"Ethernet0": "enabled"})
    sleep(2)
    before = switch.tables()

    stopped = switch.stop_container()
    switch.start()
    switch.wait_until_reconciled()
    assert switch.tables() == before and switch.orchagent.updates(since=stopped) == []
    assert {frame.actor.key for frame in ours.sent()} == {key}
    assert lab.out_of_sync(since=stopped) == []

    switch.stop_container()
    switch.set_warm_flag(enable=False)
    switch.config.delete(f"PORTCHANNEL|{name}")
    switch.start()
    wait_for(lambda: switch.tables() == {"lags": {}, "members": {}, "states": {}})
    assert ours.ifindex is None


def test_devices_that_others_own_are_left_alone(lab, switch):
    foreign, _ = lab.lag("ours", host=switch.host, name="PC8")
    switch.host.ip("link add mgmt0 type dummy")
    switch.state_directory.mkdir()
    saved_frame = switch.state_directory / "mgmt0"
    saved_frame.touch()
    before = foreign.ifindex, foreign.pid, switch.host.ifindex("mgmt0")
    switch.config.set(f"PORTCHANNEL_MEMBER|{foreign.name}|Ethernet0")
    switch.config.set("PORTCHANNEL|mgmt0")

    started = switch.start()
    sleep(2)
    assert "mgmt0: waiting, as another kind of device has that name" in switch.log("teammgrd")
    switch.config.delete("PORTCHANNEL|mgmt0")
    sleep(2)
    switch.stop("teammgrd")

    assert (foreign.ifindex, foreign.pid, switch.host.ifindex("mgmt0")) == before
    assert lab.out_of_sync(since=started) == [] and saved_frame.exists()


def test_a_lag_is_made_once_its_name_is_free(switch):
    switch.host.ip("link add PortChannel1 type dummy")
    switch.config.set("PORTCHANNEL|PortChannel1")
    switch.start()
    sleep(2)
    assert switch.tables()["states"] == {}

    switch.host.ip("link del PortChannel1")

    wait_for(lambda: list(switch.tables()["states"]) == ["PortChannel1"])


def test_teamwarm_leaves_the_start_of_any_lag_of_teammgrds_to_it(lab, switch):
    ours, partner = lab.pair("ours", 1, host=switch.host, mac=switch.mac, name="PC7")
    partner.start()
    switch.configure(ours)
    switch.start()
    switch.wait_until_formed(ours, partner)
    began = now()

    assert "Asking teammgrd" in Teamwarm(lab, switch.host)("restart")

    assert "PC7: starting teamd warm" in switch.log("teammgrd", began)
    assert lab.out_of_sync(since=began) == []
