# SPDX-License-Identifier: LGPL-2.1-or-later
"""A warm start of neighsyncd, judged by what the consumer of NEIGH_TABLE is told."""

import os
import socket
import struct

import pytest

from lab import now, sleep, sleep_until, wait_for
from lab.frames import packed_mac
from lab.neighbours import NeighbourSwitch

NEW_MAC = "02:bb:00:00:00:01"


@pytest.fixture
def switch(lab):
    return NeighbourSwitch(lab)


def deletions(segment, *stations):
    return sorted((key, {}) for key in segment.entries(*stations))


def probes_for(frames, station):
    """Returns how many ARP requests and how many solicitations ask for a host."""
    return (sum(frame[12:14] == b"\x08\x06" and frame[38:42] == socket.inet_aton(station.ipv4)
                for frame in frames),
            sum(frame[54:55] == b"\x87" and frame[62:78] == socket.inet_pton(10, station.ipv6)
                for frame in frames))


@pytest.mark.also_on("linux-6.12")
@pytest.mark.parametrize("flag", ["system", "swss"])
def test_only_the_host_that_died_and_the_one_that_changed_are_written(switch, flag):
    segment = switch.segment(count=50)
    switch.start_and_learn()
    switch.go_down(flag)
    dead, moved, steady = segment.stations[:3]
    segment.kill(dead)
    moved = segment.change_mac(moved, NEW_MAC)
    frames = segment.capture()

    changes = switch.come_up()

    assert changes == sorted([*deletions(segment, dead), *segment.entries(moved).items()])
    assert switch.neighbours() == switch.expected()
    assert {key: mac for key, (mac, _) in switch.kernel_neighbours().items()} == {
        key: entry["neigh"] for key, entry in switch.expected().items()}
    assert (probes_for(frames(), dead), probes_for(frames(), steady)) == ((3, 3), (1, 1))
    assert switch.state.get("WARM_RESTART_TABLE|neighsyncd")["restore_count"] == "1"


@pytest.mark.quick
def test_a_restart_on_a_kernel_that_still_knows_them_sends_and_writes_nothing(lab, switch):
    segment = switch.segment()
    switch.start_and_learn()
    sleep(60)
    switch.set_warm_flag("swss")
    switch.stop("neighsyncd")
    frames, kernel = segment.capture(), lab.watch(switch.host)

    assert switch.come_up(timeout=1) == []
    assert frames() == [] and kernel.events("neighbour") == []


def test_the_flag_waits_for_the_hosts_only_after_a_reboot(switch):
    segment = switch.segment()
    switch.start_and_learn()
    assert not switch.is_flagged() and switch.restart_state() is None

    for flag, at_once in ("swss", True), ("system", False):
        switch.go_down(flag)
        segment.kill(segment.stations[0])
        switch.start("neighsyncd")
        sleep(2)
        assert (switch.restart_state(), switch.is_flagged()) == ("restored", at_once)
        switch.wait_until_reconciled()
        assert switch.is_flagged()


@pytest.mark.parametrize("timer, seconds", [("1", 1), ("110", 5), ("0", 5), ("soon", 5)])
def test_the_timer_is_the_latest_moment_for_an_answer(switch, timer, seconds):
    segment = switch.segment()
    switch.config.set("WARM_RESTART|swss", neighsyncd_timer=timer)
    switch.start_and_learn()
    switch.go_down()
    dead = segment.stations[1]
    segment.kill(dead)
    frames, began = segment.capture(), now()

    assert switch.come_up() == deletions(segment, dead)
    assert seconds <= switch.orchagent.updates(began)[0].time - began < seconds + 0.5
    assert probes_for(frames(), dead) == (3, 3)
    assert ("is refused" in switch.log("neighsyncd")) == (timer in ("0", "soon"))


def test_permanent_entries_stay_permanent_and_need_no_host(switch):
    switch.segment()
    switch.start_and_learn()
    switch.host.ip(f"neighbour add 10.1.9.1 lladdr {NEW_MAC} dev Ethernet0 nud permanent",
                   f"neighbour add fc00:1::9 lladdr {NEW_MAC} dev Ethernet0 nud permanent")
    wait_for(lambda: len(switch.neighbours()) == 6)
    switch.go_down()
    switch.appl.set("NEIGH_TABLE:Ethernet0:10.1.9.2", neigh=NEW_MAC, family="IPv4")
    switch.config.set("NEIGH|Ethernet0|10.1.9.2", neigh=NEW_MAC, family="IPv4")

    assert switch.come_up(timeout=1) == []
    assert {key for key, entry in switch.kernel_neighbours().items()
            if entry == (NEW_MAC, "PERMANENT")} == {
                "Ethernet0:10.1.9.1", "Ethernet0:10.1.9.2", "Ethernet0:fc00:1::9"}

    switch.kill("neighsyncd")  # Without a reboot, one that is missing was deleted.
    switch.set_warm_flag("system", False)
    switch.set_warm_flag("swss")
    switch.state.call("HDEL", "WARM_RESTART_TABLE|neighsyncd", "state")
    switch.host.ip("neighbour del 10.1.9.1 dev Ethernet0")
    assert switch.come_up() == [("Ethernet0:10.1.9.1", {})]
    assert len(switch.appl.keys("NEIGHSYNCD_PERMANENT_TABLE")) == 2


@pytest.mark.parametrize("delay", [-1, 2, 20])
def test_sonics_script_beside_it_brings_no_dead_host_back(switch, delay):
    segment = switch.segment()
    switch.start_and_learn()
    switch.go_down()
    old, (dead, moved) = switch.neighbours(), segment.stations
    segment.kill(dead)
    moved = segment.change_mac(moved, NEW_MAC)

    def script():
        switch.host.run("/sbin/ip", "-force", "-batch", "-", check=False, input="".join(
            f"neighbour add {key.partition(':')[2]} lladdr {entry['neigh']} dev Ethernet0 "
            "nud stale\n" for key, entry in old.items()))
        switch.state.set("NEIGH_RESTORE_TABLE|Flags", restored="true")

    if delay < 0:
        script()
    began = switch.start("neighsyncd")
    if delay > 0:
        sleep(delay)
        script()
    sleep(10)

    assert switch.changes(began) == sorted([*deletions(segment, dead),
                                            *segment.entries(moved).items()])
    assert switch.kernel_neighbours().keys() == switch.expected().keys()


def test_a_host_that_was_given_up_is_published_when_it_returns(switch):
    segment = switch.segment()
    switch.start_and_learn()
    switch.go_down()
    segment.far.ip("link set host1 arp off")
    assert ("Ethernet0:10.1.1.2", {}) in switch.come_up()

    segment.far.ip("link set host1 arp on", "neighbour flush all",
                   "route replace 10.1.0.0/16 dev host1", "neighbour add 10.1.0.1 dev host1 use")

    wait_for(lambda: "Ethernet0:10.1.1.2" in switch.neighbours(), 1)


def test_a_live_host_that_the_kernel_calls_failed_is_asked_first(switch):
    switch.segment()
    switch.start_and_learn()
    switch.go_down("swss")
    switch.host.ip("neighbour add 10.1.1.1 dev Ethernet0 nud failed",
                   "neighbour add fc00:1::1:1 dev Ethernet0 nud failed")

    assert switch.come_up(timeout=1) == []
    assert {state for _, state in switch.kernel_neighbours().values()} == {"REACHABLE"}


@pytest.mark.parametrize("habit", ["slow", "broadcast", "third time"])
def test_an_odd_host_is_heard(switch, habit):
    segment = switch.segment(count=0)
    switch.start("neighsyncd")
    switch.host.ip("neighbour add 10.1.1.1 lladdr 02:aa:00:00:00:01 dev Ethernet0 nud stale")
    wait_for(switch.neighbours)
    switch.go_down()
    host = segment.far.socket(socket.AF_PACKET, socket.SOCK_RAW)
    host.bind(("trunk", 0x806))
    host.settimeout(5)
    mac = packed_mac(NEW_MAC)

    began = switch.start("neighsyncd")
    request = [host.recv(100) for _ in range(3 if habit == "third time" else 1)][-1]
    sleep(4.5 if habit == "slow" else 0)
    host.send((b"\xff" * 6 if habit == "broadcast" else request[6:12]) + mac + request[12:20]
              + struct.pack("!H", 2) + mac + request[38:42] + request[22:32])
    switch.wait_until_reconciled(timeout=1)

    assert switch.changes(began) == [("Ethernet0:10.1.1.1", {"neigh": NEW_MAC, "family": "IPv4"})]
    assert switch.kernel_neighbours()["Ethernet0:10.1.1.1"][0] == NEW_MAC


class Lack:
    """Ways in which Vlan10 is not ready: each method takes something away, and gives it back."""

    def __init__(self, switch, segment):
        self.switch, self.segment = switch, segment

    def carrier(self):
        self.segment.far.sysctl("ipv6/conf/all/keep_addr_on_down", 1)
        self.segment.far.ip("link set trunk down")
        yield
        self.segment.far.ip("link set trunk up")

    def address(self):
        self.switch.host.ip("address flush dev Vlan10")
        yield
        self.segment.add_addresses()

    def device(self):
        self.switch.host.ip("link set Vlan10 down", "link set Vlan10 name elsewhere")
        yield
        self.switch.host.ip("link set elsewhere name Vlan10", "link set Vlan10 up")
        self.segment.add_addresses()

    def subnet(self):
        for address in self.segment.addresses:
            self.switch.config.set(f"VLAN_INTERFACE|Vlan10|{address}")
        self.switch.host.ip("address flush dev Vlan10 scope global",
                            "address add 10.99.0.1/24 dev Vlan10")
        yield from self._silence()
        self.segment.add_addresses()

    def members(self):
        self.switch.state.delete("VLAN_MEMBER_TABLE|Vlan10|Ethernet8")
        yield from self._silence()
        self.switch.state.set("VLAN_MEMBER_TABLE|Vlan10|Ethernet8", state="ok")

    def one_member(self):
        self.switch.config.set("VLAN_MEMBER|Vlan10|Ethernet12", tagging_mode="tagged")
        yield from self._silence()
        self.switch.state.set("VLAN_MEMBER_TABLE|Vlan10|Ethernet12", state="ok")

    def vrf(self):
        self.switch.config.set("VLAN_INTERFACE|Vlan10", vrf_name="VrfRed")
        yield
        self.switch.host.ip("link add VrfRed up type vrf table 10", "link set Vlan10 master VrfRed")
        self.segment.add_addresses()

    def _silence(self):
        self.segment.far.tc("qdisc add dev trunk ingress",
                            "filter add dev trunk ingress matchall action drop")
        yield
        self.segment.far.tc("qdisc del dev trunk ingress")


def late_vlan(switch, lack):
    prompt, late = switch.segment(), switch.segment("Vlan10", 3)
    switch.state.set("VLAN_MEMBER_TABLE|Vlan10|Ethernet8", state="ok")
    switch.start_and_learn()
    switch.go_down()
    steps = getattr(Lack(switch, late), lack)()
    next(steps)
    return prompt, late, lambda: next(steps, None)


@pytest.mark.parametrize("lack", [name for name in vars(Lack) if not name.startswith("_")])
def test_a_late_interface_keeps_its_entries_and_delays_no_other(switch, lack):
    prompt, late, mend = late_vlan(switch, lack)
    dead, dead_behind_late = prompt.stations[1], late.stations[2]
    prompt.kill(dead)
    late.kill(dead_behind_late)

    began = switch.start("neighsyncd")
    sleep(6)
    assert switch.changes(began) == deletions(prompt, dead)
    sleep_until(began + 100)
    assert switch.changes(began) == deletions(prompt, dead)
    assert (switch.restart_state(), switch.is_flagged()) == ("restored", False)
    mended = now()
    mend()
    switch.wait_until_reconciled(timeout=8)

    assert switch.changes(mended) == deletions(late, dead_behind_late)
    assert switch.kernel_neighbours().keys() == switch.expected().keys()
    assert switch.log("neighsyncd").count("Vlan10 ") == 1


@pytest.mark.parametrize("lack", ["carrier", "members"])
def test_an_interface_that_never_comes_is_given_up_after_110_s(switch, lack):
    prompt, late, _ = late_vlan(switch, lack)
    began = now()

    assert switch.come_up(timeout=115) == deletions(late)
    assert 110 <= switch.orchagent.updates(began)[0].time - began < 112
    assert switch.kernel_neighbours().keys() == prompt.entries().keys()


def test_a_flap_on_joining_a_vrf_is_retried(switch):
    segment = switch.segment(count=3)
    switch.host.ip("link add VrfRed up type vrf table 10")
    switch.start_and_learn()
    switch.go_down()
    dead = segment.stations[2]
    segment.kill(dead)

    began = switch.start("neighsyncd")
    sleep(4)
    switch.host.ip("link set Ethernet0 master VrfRed")
    segment.add_addresses()
    switch.wait_until_reconciled(timeout=8)

    assert switch.changes(began) == deletions(segment, dead)
    assert switch.kernel_neighbours().keys() == switch.expected().keys()


def test_a_crash_in_the_middle_of_a_restore_loses_nothing(switch):
    segment = switch.segment()
    switch.start_and_learn()
    switch.go_down()
    dead = segment.stations[1]
    segment.kill(dead)
    began = switch.start("neighsyncd")
    sleep(2)
    switch.kill("neighsyncd")
    switch.come_up()

    assert switch.changes(began) == deletions(segment, dead)


def test_redis_may_restart_empty_in_the_middle_of_a_restore(switch):
    _, late, mend = late_vlan(switch, "carrier")
    switch.start("neighsyncd")
    sleep(2)
    switch.redis.kill(keep_data=False)
    switch.start_redis()
    switch.wait_for_neighbours()
    mend()
    switch.wait_until_reconciled()

    assert switch.neighbours() == switch.expected() and switch.is_flagged()


def test_hosts_behind_a_lag_that_reboots_too(switch):
    ours, theirs = switch.add_lag()
    switch.start_and_form()
    switch.segment(ours.name, far=(theirs.host, theirs.name))
    switch.start_and_learn()
    switch.go_down()
    began = switch.stop_container()
    switch.lose_kernel()

    switch.start("neighsyncd")
    sleep(30)
    for port in ours.ports:
        switch.bring_back(port)
    switch.start("teammgrd", "teamsyncd")
    wait_for(lambda: ours.ifindex)
    switch.host.sysctl(f"ipv6/conf/{ours.name}/disable_ipv6", 0)
    switch.segments[0].add_addresses()
    switch.wait_until_reconciled(timeout=10)

    assert switch.changes(began) == []
    assert switch.kernel_neighbours().keys() == switch.expected().keys()


def test_a_policer_on_the_answers_costs_no_host(switch):
    segment = switch.segment(count=1)
    addresses = [f"10.1.{2 + i // 250}.{1 + i % 250}" for i in range(900)]
    segment.far.ip(*(f"address add {address}/32 dev host0" for address in addresses))
    switch.start_and_learn()
    switch.host.ip(*(f"neighbour add {address} dev Ethernet0 use" for address in addresses))
    wait_for(lambda: len(switch.appl.keys("NEIGH_TABLE")) == 902)
    switch.go_down()
    segment.far.tc(f"qdisc add dev trunk root tbf rate {600 * 42 * 8}bit burst 2000 limit 200")

    assert switch.come_up() == []
    assert "slowing to 500 a second" in switch.log("neighsyncd")


def test_many_interfaces_take_one_socket_for_each_family(switch):
    segment = switch.segment(count=0)
    vlans = range(1, 41)
    switch.host.ip(*(command for i in vlans for command in (
        f"link add link Ethernet0 name Ethernet0.{i} up type vlan id {i}",
        f"address add 10.200.{i}.1/24 dev Ethernet0.{i}")))
    segment.far.ip(*(command for i in vlans[1:] for command in (
        f"link add link trunk name v{i} address {NEW_MAC} up type vlan id {i}",
        f"address add 10.200.{i}.2/24 dev v{i}")))
    switch.start("neighsyncd")
    sleep(1)
    switch.go_down()
    for i in vlans:
        switch.appl.set(f"NEIGH_TABLE:Ethernet0.{i}:10.200.{i}.2", neigh=NEW_MAC, family="IPv4")

    began = switch.start("neighsyncd")
    sleep(2)
    assert len(switch.host.proc_net("packet").splitlines()[1:]) == 2
    assert len(os.listdir(f"/proc/{switch.daemons['neighsyncd'].pid}/fd")) < 25
    switch.wait_until_reconciled()
    assert switch.changes(began) == [("Ethernet0.1:10.200.1.2", {})]
    sleep(185)
    assert switch.host.proc_net("packet").splitlines()[1:] == []


def test_bad_old_entries_are_logged_and_stop_nothing(switch):
    switch.segment()
    switch.start_and_learn()
    switch.go_down()
    good = {"neigh": NEW_MAC, "family": "IPv4"}
    bad = {"Ethernet0:10.1.9.1": ({"family": "IPv4"}, 'it has no "neigh"'),
           "Ethernet0:10.1.9.2": ({"neigh": NEW_MAC}, '"family" is missing'),
           "Ethernet0:10.1.9.3": ({**good, "neigh": "%s%n"}, '"neigh" is not a MAC'),
           "Ethernet0:10.1.9.256": (good, "its key is not"),
           "nowhere0:10.1.9.4": (good, "its interface neither exists")}
    for key, (entry, _) in bad.items():
        switch.appl.set(f"NEIGH_TABLE:{key}", **entry)

    assert switch.come_up(timeout=1) == [(key, {}) for key in sorted(bad)]
    for key, (_, cause) in bad.items():
        assert f"NEIGH_TABLE:{key} is skipped: {cause}" in switch.log("neighsyncd")


def test_a_dual_tor_switch_keeps_unresolved_neighbours(switch):
    segment = switch.segment()
    switch.config.set("PEER_SWITCH|other", address_ipv4="10.9.9.9")
    switch.start_and_learn()
    switch.host.ip("neighbour add 10.1.9.1 dev Ethernet0 use")
    wait_for(lambda: len(switch.neighbours()) == 5)
    switch.go_down()
    dead = segment.stations[1]
    segment.kill(dead)

    assert switch.come_up() == [(key, {**entry, "neigh": "00:00:00:00:00:00"})
                                for key, entry in sorted(segment.entries(dead).items())]
    assert switch.kernel_neighbours()["Ethernet0:10.1.9.1"] == (None, "FAILED")
