# SPDX-License-Identifier: LGPL-2.1-or-later
"""Many LAGs under one teammgrd and one teamsyncd."""

import os
import re
import resource
import signal

from lab import sleep, wait_for
from lab.redis import Consumer
from lab.switch import Switch

LAGS = 64
TURNS = 8
DESCRIPTORS = 160  # Leaves teammgrd a pidfd for only some of the teamds.


def add_static_lags(switch, count, members):
    """Static LAGs cost the guest no LACPDUs. Returns {LAG: [member, ...]}."""
    lags = {f"PortChannel{lag}": [f"Ethernet{lag * members + i}" for i in range(members)]
            for lag in range(count)}
    switch.host.ip(*(f"link add far{port} up type veth peer name {port}"
                     for ports in lags.values() for port in ports))
    for name, ports in lags.items():
        switch.config.set(f"PORTCHANNEL|{name}", admin_status="up", static="true")
        for port in ports:
            switch.config.set(f"PORTCHANNEL_MEMBER|{name}|{port}")
    return lags


def test_many_lags_need_few_descriptors(lab):
    switch = Switch(lab)
    lags = add_static_lags(switch, LAGS, members=1)
    names = list(lags)
    for port, in lags.values():
        switch.add_port(port)

    def start():
        switch.start()
        for daemon in switch.daemons.values():
            resource.prlimit(daemon.pid, resource.RLIMIT_NOFILE, (DESCRIPTORS, DESCRIPTORS))

    def descriptors(name):
        return len(os.listdir(f"/proc/{switch.daemons[name].pid}/fd"))

    start()
    sleep(5)
    before = switch.tables()
    assert [entry["status"] for entry in before["members"].values()] == ["enabled"] * LAGS
    assert descriptors("teamsyncd") < 20 and descriptors("teammgrd") < LAGS

    stopped = switch.stop_container()
    start()
    switch.wait_until_reconciled(5)
    pids = switch.teamd_pids()
    for name in names[::8]:
        os.kill(pids[name], signal.SIGKILL)
    sleep(1)
    assert {name for name, pid in switch.teamd_pids().items() if pid != pids[name]} == set(
        names[::8])
    assert switch.orchagent.updates(since=stopped) == [] and switch.tables() == before

    switch.set_warm_flag(enable=False)
    switch.stop()
    assert not any(map(switch.host.ifindex, names))
    wait_for(lambda: switch.tables() == {"lags": {}, "members": {}, "states": {}})


def test_lags_take_turns_to_add_members_and_a_hung_teamd_loses_its_turn(lab):
    switch = Switch(lab)
    lags = add_static_lags(switch, 2 * TURNS + 4, members=2)
    switch.start()
    wait_for(lambda: len(switch.state.keys("LAG_TABLE")) == len(lags))
    hung, healthy = list(lags)[:TURNS], list(lags)[TURNS:]
    for name in hung:
        os.kill(switch.teamd_pids()[name], signal.SIGSTOP)

    for names in hung, healthy:
        for name in names:
            for port in lags[name]:
                switch.add_port(port)
        sleep(0.1)
    assert "joined" not in switch.log("teammgrd")
    sleep(1.5)  # The requests to the hung ones have not timed out yet.

    joins = re.findall(r"(PortChannel\d+)/\w+: joined", switch.log("teammgrd"))
    assert sorted(joins) == sorted(healthy * 2)
    half_joined = [sum(joins[:end].count(name) == 1 for name in healthy)
                   for end in range(len(joins))]
    assert max(half_joined) <= TURNS


def test_no_entry_is_missed_while_the_consumer_pops_amid_other_keys(lab):
    """Each entry moves from pending to visible at some moment of the reading."""
    switch = Switch(lab)
    switch.orchagent.close()
    switch.appl.call("DEBUG", "POPULATE", 10000, "ROUTE_TABLE")
    gone = [f"PortChannel1:Ethernet{number}" for number in range(2500)]
    switch.appl.call("EVAL", """for _, key in ipairs(ARGV) do
                                    redis.call('HSET', '_LAG_MEMBER_TABLE:' .. key, 'status', 'x')
                                    redis.call('SADD', 'LAG_MEMBER_TABLE_KEY_SET', key)
                                end""", 0, *gone)

    def pop(count):
        return switch.appl.call("EVAL", f"return #(function() {Consumer.POP} end)()", 0,
                                "LAG_MEMBER_TABLE", count)

    switch.start("teamsyncd")
    while "cmdstat_sscan" not in switch.appl.call("INFO", "commandstats"):
        assert switch.daemons["teamsyncd"].poll() is None
        sleep(0.001)
    while pop(200):
        pass
    sleep(5)
    pop(len(gone))

    assert switch.appl.keys("LAG_MEMBER_TABLE") == []
    assert switch.appl.call("DBSIZE") == 10000
