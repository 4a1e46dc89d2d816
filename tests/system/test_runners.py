# SPDX-License-Identifier: LGPL-2.1-or-later
"""The runners other than lacp, with traffic, through link failures and restarts."""

import pytest

from lab import STOCK_TEAMD, program, sleep, wait_for
from lab.static import SETTLING_SECONDS, static_lag, static_pair

OWN_ADDRESSES = ["02:aa:00:00:00:01", "02:aa:00:00:00:02"]

SONIC_LAG_PATHS = {
    "setup.kernel_team_mode_name": str, "team_device.ifinfo.dev_addr": str, "setup.pid": int,
    "team_device.ifinfo.ifindex": int, "runner.active": bool, "runner.fallback": bool,
    "runner.fast_rate": bool}
SONIC_PORT_PATHS = {
    "ifinfo.dev_addr": str, "ifinfo.ifindex": int, "runner.aggregator.id": int, "link.up": bool,
    "link_watches.list.link_watch_0.up": bool, "runner.aggregator.selected": bool,
    "runner.selected": bool, "runner.state": str,
    **{f"runner.{side}_lacpdu_info.{key}": kind for side in ("actor", "partner")
       for key, kind in {"system": str, "port": int, "state": int}.items()}}


def test_a_static_lag_shows_all_that_sonic_reads(lab):
    ours, _ = lab.pair(None, config={"runner": {"name": "loadbalance"}})
    up, down = ours.ports
    down.cut()
    ours.start()
    ours.wait_for_state(f"ports.{down.name}.runner.aggregator.selected", False)

    assert {path: type(ours.state(path)) for path in SONIC_LAG_PATHS} == SONIC_LAG_PATHS
    for port in ours.ports:
        assert {path: type(ours.state(f"ports.{port.name}.{path}"))
                for path in SONIC_PORT_PATHS} == SONIC_PORT_PATHS
    assert ours.state(f"ports.{up.name}.runner.aggregator.selected") is True
    assert "runner: loadbalance" in ours.teamdctl("state")


def addresses(end):
    """Returns the MAC address of the LAG, and then those of its ports."""
    links = end.host.links()
    return [links[name]["address"] for name in (end.name, *(port.name for port in end.ports))]


def give_own_addresses(end):
    end.host.ip(*(f"link set {port.name} address {address}"
                  for port, address in zip(end.ports, OWN_ADDRESSES)))


def busy(report, end):
    """Returns the members that sent more than a few stray frames."""
    return [port for port in end.ports if report.spread[end][port.name] > 10]


def restart_both_ways(lab, ours):
    """Crashes the daemon, then stops it warm, and checks that the kernel notices neither."""
    sleep(0.05)
    watcher = lab.watch(ours.host)
    ours.kill()
    ours.start("-o")
    assert ours.state("warm_restart.state") == "reconciled"
    ours.stop_warm()
    ours.start_warm()
    sleep(0.05)
    assert watcher.events() == []


@pytest.mark.also_on("linux-6.12", "nics")
@pytest.mark.parametrize("runner",
                         ["activebackup", "broadcast", "loadbalance", "random", "roundrobin"])
def test_traffic_outlives_restarts_and_a_link_failure(lab, runner):
    hashing = {"tx_hash": ["l3", "l4"]} if runner == "loadbalance" else {}
    ports = [{"prio": 1}] if lab.wire.nics else []  # There, the second has link sooner.
    ours, partner = static_lag(lab, {"name": runner, **hashing}, ports=ports)
    first, second = ours.ports
    traffic = lab.traffic(ours, partner)

    restart_both_ways(lab, ours)

    report = traffic.stop()
    assert report.lost == 0
    assert busy(report, ours) == ([first] if runner == "activebackup" else ours.ports)
    assert (report.duplicated > 0) == (runner == "broadcast")

    first.cut()
    sleep(SETTLING_SECONDS)
    report = lab.traffic(ours, partner).stop()
    assert report.lost == 0
    assert busy(report, ours) == [second]


@pytest.mark.parametrize("sticky", [False, True])
def test_the_preferred_port_takes_over_again_unless_the_backup_is_sticky(lab, sticky):
    ours, _ = static_lag(lab, "activebackup", ports=[{"prio": 5}, {"prio": -5, "sticky": sticky}])
    preferred, backup = ours.ports
    preferred.cut()
    ours.wait_for_state("runner.active_port", backup.name)
    ours.kill()
    ours.start("-o")

    preferred.mend()
    ours.wait_for_state(f"ports.{preferred.name}.link_watches.up", True)

    active = backup if sticky else preferred
    assert ours.state("runner.active_port") == active.name
    assert ours.forwarding() == [active.name]
    assert ours.kernel_options()["activeport"] == str(active.ifindex)


def test_a_choice_by_hand_outlives_restarts_until_a_priority_changes(lab):
    ours, _ = static_lag(lab, "activebackup", ports=[{"prio": 5}, {}])
    preferred, backup = ours.ports

    ours.set_item("runner.active_port", backup.name)
    assert ours.set_item("runner.active_port", "lo", check=False).returncode
    restart_both_ways(lab, ours)
    assert ours.forwarding() == [backup.name]

    ours.set_kernel_option(preferred, "priority", 6)
    ours.wait_for_state("runner.active_port", preferred.name)
    restart_both_ways(lab, ours)


def test_what_failed_while_no_daemon_ran_is_replaced_at_the_start(lab):
    ours, _ = static_lag(lab, "activebackup")
    ours.kill()
    ours.ports[0].cut()
    sleep(SETTLING_SECONDS)

    ours.start("-o")

    assert ours.forwarding() == [ours.ports[1].name]


@pytest.mark.parametrize("policy", ["same_all", "by_active", "only_active"])
def test_addresses_follow_the_policy_through_restarts_and_a_failover(lab, policy):
    ours, _ = static_pair(lab, {"name": "activebackup", "hwaddr_policy": policy})
    give_own_addresses(ours)
    team, (one, two) = ours.mac, OWN_ADDRESSES
    before, after = {"same_all": ([team, team, team], [team, team, team]),
                     "by_active": ([one, one, two], [two, one, two]),
                     "only_active": ([team, team, two], [team, one, team])}[policy]
    ours.start()
    sleep(SETTLING_SECONDS)
    assert addresses(ours) == before

    restart_both_ways(lab, ours)
    ours.ports[0].cut()
    ours.wait_for_state("runner.active_port", ours.ports[1].name)

    assert addresses(ours) == after


@pytest.mark.parametrize("user_linkup", ["true", "false"])  # Stock leaves either, by chance.
def test_taking_over_from_debians_teamd_writes_only_what_it_left_wrong(lab, user_linkup):
    ours, _ = static_pair(lab, {"name": "activebackup", "hwaddr_policy": "by_active"},
                          ports=[{"prio": 5}, {}])
    ours.binary = STOCK_TEAMD
    ours.start()
    sleep(SETTLING_SECONDS)
    ours.set("runner.active_port", ours.ports[1].name)
    sleep(SETTLING_SECONDS)
    ours.kill()
    for port in ours.ports:
        ours.set_kernel_option(port, "user_linkup", user_linkup)
    watcher = lab.watch(ours.host)

    ours.binary = program("teamd")
    ours.start("-o")

    assert ours.state("runner.active_port") == ours.ports[1].name
    assert sorted(watcher.events()) == [("option", "user_linkup", (port.ifindex, b""))
                                        for port in ours.ports if user_linkup == "false"]


def test_peers_hear_of_a_failover_from_the_new_port(lab):
    ours, partner = static_lag(lab, "activebackup", notify_peers={"count": 3, "interval": 100})
    ours.route_to(partner)
    before = lab.wire.data_packets(ours.ports)

    ours.set("runner.active_port", ours.ports[1].name)
    sleep(1)

    after = lab.wire.data_packets(ours.ports)
    assert [after[name] - before[name] for name in after] == [0, 3]


def test_an_empty_team_takes_the_address_that_a_port_had_before_the_driver_replaced_it(lab):
    ours, _ = static_pair(lab, "roundrobin", hwaddr=None)
    ours.start("-n")
    give_own_addresses(ours)

    for port, address in zip(ours.ports, OWN_ADDRESSES):
        ours.enslave(port)
        ours.wait_for_state("team_device.ifinfo.dev_addr", address)
        ours.release(port)
        wait_for(lambda: "ports" not in ours.state())


def test_the_balancer_evens_out_a_skewed_mapping_and_a_restart_keeps_it(lab):
    balancer = {"name": "basic", "balancing_interval": 5}
    ours, partner = static_lag(lab, {"name": "loadbalance", "tx_hash": ["l4"],
                                     "tx_balancer": balancer})
    # Looks for four flows that the first mapping spreads unevenly.
    for _ in range(30):
        traffic = lab.traffic(ours, partner, addresses=1, ports=4, rate=200)
        ours.kill()
        sleep(0.1)
        traffic.reset()
        sleep(0.2)
        counts = traffic.report().spread[ours].values()
        ours.start("-o")
        if min(counts) < 0.6 * max(counts):
            break
        traffic.stop(0)
    else:
        pytest.fail("no set of four flows was spread unevenly")

    sleep(1.2)
    assert traffic.report().lost == 0
    traffic.reset()
    counts = traffic.stop(0.4).spread[ours].values()
    assert min(counts) > 0.8 * max(counts)

    sleep(1)
    options = ours.kernel_options()
    restart_both_ways(lab, ours)
    assert ours.kernel_options() == options


def test_the_balancer_keeps_off_a_drained_lacp_member(lab):
    balancer = {"name": "basic", "balancing_interval": 2}
    ours, partner = lab.lag("ours", runner={"tx_balancer": balancer})
    drained, other = ours.ports
    traffic = lab.traffic(ours, partner, rate=400)
    sleep(0.3)
    assert busy(traffic.report(), ours) == ours.ports

    ours.set(f"ports.{drained.name}.runner.drained", True)
    sleep(0.7)
    assert traffic.report().lost == 0
    traffic.reset()

    assert busy(traffic.stop(0.5), ours) == [other]
