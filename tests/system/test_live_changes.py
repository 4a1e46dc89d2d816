# SPDX-License-Identifier: LGPL-2.1-or-later
"""Settings changed while the LAG runs, and values that are refused."""

import pytest

from lab import State, now, sleep
from lab.steady import assert_steady_through_restarts


def partners_record(ours):
    """Returns what the partner last said of each of our members."""
    return [port.peer.last_sent().partner for port in ours.ports]


@pytest.mark.parametrize("kind", ["bond", "stock", "ovs", "ours"])
def test_a_change_of_rate_loses_nothing(lab, kind):
    ours, partner = lab.lag(kind)
    traffic, began = lab.traffic(ours, partner, rate=200), now()

    def heard_in(seconds):
        traffic.idle(2)
        since = now()
        traffic.idle(seconds)
        return len(ours.ports[0].received(since=since))

    ours.set_item("runner.fast_rate", "true")
    assert heard_in(5) >= 4
    ours.set_item("runner.fast_rate", "false")
    assert heard_in(5) <= 1

    assert traffic.stop().lost == 0
    assert lab.out_of_sync(since=began) == []


def test_the_timeout_follows_the_rate_also_after_restarts(lab):
    ours, partner = lab.lag()
    ours.set_item("runner.fast_rate", "true")
    sleep(2)
    assert_steady_through_restarts(ours, partner)

    ours.ports[0].peer.drop()
    sleep(3.2)

    assert ours.forwarding() == ["Ethernet4"]


def test_min_ports_that_is_still_met_loses_nothing_and_one_that_is_not_withdraws(lab):
    ours, partner = lab.lag("stock")
    traffic, began = lab.traffic(ours, partner), now()
    ours.set_item("runner.min_ports", "2")
    assert traffic.stop().lost == 0 and lab.out_of_sync(since=began) == []

    ours.set_item("runner.min_ports", "3")
    sleep(1)
    assert partner.forwarding() == [] and not ours.carrier()
    assert_steady_through_restarts(ours)

    ours.set_item("runner.min_ports", "1")
    lab.wait_until_formed(ours, partner, timeout=3)


def test_turning_passive_and_fallback_on_loses_nothing(lab):
    ours, partner = lab.lag("stock")
    traffic, began = lab.traffic(ours, partner), now()

    ours.set_item("runner.active", "false")
    ours.set_item("runner.fallback", "true")

    assert traffic.stop().lost == 0 and lab.out_of_sync(since=began) == []
    sleep(30)
    assert not any(us.state & State.ACTIVITY for us in partners_record(ours))
    assert_steady_through_restarts(ours, partner)
    assert ours.state("runner.fallback") is True


def test_turning_active_wakes_a_passive_partner(lab):
    ours, partner = lab.pair("ours", active=False, partner_options={"active": False})
    ours.start()
    partner.start()
    sleep(10)
    assert ours.forwarding() == []

    ours.set_item("runner.active", "true")

    lab.wait_until_formed(ours, partner, timeout=3)


@pytest.mark.parametrize("kind", ["bond", "stock"])
def test_a_new_identity_is_announced_at_once_and_outlives_restarts(lab, kind):
    ours, partner = lab.lag(kind)

    def announced(change, **fields):
        changed = now()
        change()
        sleep(0.1)
        for port in ours.ports:
            actor = port.last_sent().actor
            assert actor == actor._replace(**fields)
        lab.wait_until_formed(ours, partner, timeout=5, since=changed)
        assert all(us == us._replace(**fields) for us in partners_record(ours))

    def update_ports():
        for port in ours.ports:
            ours.update_port(port, lacp_key=7, lacp_prio=9)

    announced(lambda: ours.set_item("runner.sys_prio", "300"), system_priority=300)
    announced(update_ports, key=7, port_priority=9)
    ours.mac = "02:00:00:00:aa:01"
    announced(lambda: ours.host.ip(f"link set {ours.name} address {ours.mac}"), system=ours.mac)

    assert ours.sent()[-1].source == ours.mac
    assert_steady_through_restarts(ours, partner)


def test_a_member_with_a_key_of_its_own_leaves_and_the_rest_stay(lab):
    ours, partner = lab.lag("stock", members=3)
    *staying, leaving = ours.ports
    began = now()

    ours.update_port(leaving, lacp_key=7)
    sleep(3)

    assert partner.forwarding() == [port.peer.name for port in staying]
    assert all(pdu.in_sync for port in staying for pdu in port.sent(since=began))


BAD_ITEMS = [
    ("runner.min_ports", ["0", "1025", "-1", "2x", "1.5", "9" * 30], "from 1 to 1024"),
    ("runner.sys_prio", ["65536", "-1", "high"], "from 0 to 65535"),
    ("runner.retry_count", ["2", "256", "9" * 2000], "from 3 to 255"),
    ("runner.fast_rate", ["1"], "true or false"),
    ("runner.fallback", ["yes"], "true or false"),
    ("runner.active", ["%s%n"], "true or false"),
    ("runner.clear_counters", ["all"], "true or false"),
    ("ports.Ethernet0.runner.drained", ["on", "x" * 2000], "true or false"),
    ("runner.select_policy", ["count"], "read-only"),
    ("ports.Ethernet0.runner.key", ["7"], "read-only"),
    ("ports.Ethernet9.runner.drained", ["true"], "no state item"),
]
BAD_PORT_CONFIGS = [
    ('{"lacp_key": 65536}', "from 0 to 65535"),
    ('{"lacp_key": 7, "lacp_prio": -1}', "from 0 to 65535"),
    ('{"lacp_prio": "high"}', "from 0 to 65535"),
    ('{"sticky": 1}', "true or false"),
]


def test_a_bad_value_is_refused_with_the_range_and_the_old_one_stays(lab):
    ours, partner = lab.lag("ours", runner={"min_ports": 2, "sys_prio": 5})
    before, began = (ours.request("ConfigDump"), ours.state("runner")), now()

    for path, values, complaint in BAD_ITEMS:
        for value in values:
            with pytest.raises(AssertionError, match=complaint):
                ours.request("StateItemValueSet", path, value)
    for config, complaint in BAD_PORT_CONFIGS:
        with pytest.raises(AssertionError, match=complaint):
            ours.request("PortConfigUpdate", "Ethernet0", config)
    refusal = ours.set_item("runner.min_ports", "1025", check=False)
    sleep(1)

    assert refusal.returncode == 1 and "from 1 to 1024" in refusal.stderr
    assert (ours.request("ConfigDump"), ours.state("runner")) == before
    assert ours.sent(since=began) == [] and len(partner.forwarding()) == 2
