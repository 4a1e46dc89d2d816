# SPDX-License-Identifier: LGPL-2.1-or-later
"""Links that bounce, sends that fail, events that are lost, and others who write to the device."""

import contextlib
import os
import random
import signal
import socket
import struct

from lab import LACP, State, now, sleep
from lab.processes import shrink_netlink_buffers

SEED = 1
ETH_P_ALL = 3
NLM_F_REQUEST = 1


def assert_carries_traffic(lab, ours, partner):
    assert ours.forwarding() == sorted(port.name for port in ours.ports) and ours.carrier()
    report = lab.traffic(ours, partner).stop()
    assert report.lost == 0 and min(report.spread[ours].values()) > 0


def test_members_that_bounce_end_in_the_right_state(lab):
    rng = random.Random(SEED)
    ours, partner = lab.lag()
    bouncer, steady = ours.ports
    began = now()

    for ends_up in True, False, True:
        for _ in range(6):
            host, device = rng.choice([(ours.host, bouncer.name), (lab.wire.host, bouncer.plug)])
            host.ip(*[f"link set {device} down", f"link set {device} up"] * rng.randint(1, 8))
            sleep(rng.choice([0, 0.01, 0.3, 1.2]))
        if ends_up:
            sleep(5)
            assert_carries_traffic(lab, ours, partner)
        else:
            lab.wire.host.ip(f"link set {bouncer.plug} down")
            sleep(2)
            assert ours.state("ports.Ethernet0.runner.state") == "disabled"
            assert ours.forwarding() == [steady.name]
            bouncer.mend()
    assert all(pdu.in_sync for pdu in steady.sent(since=began) + steady.received(since=began))


def test_members_that_are_deleted_while_being_added_leave_no_trace(lab):
    ours, partner = lab.lag()
    descriptors, began = len(os.listdir(f"/proc/{ours.pid}/fd")), now()
    add, delete = [f"link add brief master {ours.name} type dummy"], ["link del brief"]

    ours.host.ip(*(add + delete) * 15)
    os.kill(ours.pid, signal.SIGSTOP)  # So that it hears of links that are long gone.
    ours.host.ip(*(add + delete) * 3)
    os.kill(ours.pid, signal.SIGCONT)
    for delay in range(10):
        ours.host.ip("link add brief type dummy")
        with ours.connect() as client:
            deleter = ours.host.spawn("/sbin/ip", "link", "del", "brief")
            sleep(delay * 0.0005)
            client.send(b"REQUEST\nPortAdd\nbrief\n")
            assert client.recv(4096).startswith(b"REPLY_")
            assert deleter.wait() == 0
    sleep(2)

    assert "brief: joined" in ours.log()
    assert list(ours.state("ports")) == ours.members() == ["Ethernet0", "Ethernet4"]
    assert len(os.listdir(f"/proc/{ours.pid}/fd")) == descriptors
    assert lab.out_of_sync(since=began) == []
    assert_carries_traffic(lab, ours, partner)


def test_a_send_error_leaves_no_change_half_made(lab):
    ours, partner = lab.lag()
    port = ours.ports[0]
    ours.host.tc(f"qdisc add dev {port.name} clsact",
                 f"filter add dev {port.name} egress protocol {LACP} matchall action drop")

    blocked = now()
    ours.request("PortConfigUpdate", port.name, '{"lacp_prio": 7}')
    sleep(5)

    runner = ours.state("ports.Ethernet0.runner")
    assert port.sent(since=blocked) == [] and "cannot send" in ours.log()
    assert ours.log().count("cannot send") <= 10
    assert runner["actor_lacpdu_info"]["port_priority"] == 7
    assert not runner["actor_lacpdu_info"]["state"] & State.DISTRIBUTING
    assert ours.forwarding() == ["Ethernet4"]

    ours.host.tc(f"qdisc del dev {port.name} clsact")
    sleep(0.2)
    assert port.sent(since=blocked)[0].actor.port_priority == 7, "the news is sent when it can be"
    lab.wait_until_formed(ours, partner, ports=[port], timeout=5, since=blocked)
    assert_carries_traffic(lab, ours, partner)


def test_enabled_is_put_right(lab):
    ours, _ = lab.lag()
    good, dead = ours.ports
    dead.cut()
    sleep(2)
    began, watcher = now(), lab.watch(ours.host)

    for port, wrong in (good, "false"), (dead, "true"):
        ours.set_kernel_option(port, "enabled", wrong)
        sleep(0.05)
        assert ours.forwarding() == [good.name]
    assert len(watcher.events("option", "enabled")) == 4

    ours.stop_warm()
    ours.set_kernel_option(good, "enabled", "false")
    ours.set_kernel_option(dead, "enabled", "true")
    ours.start_warm()
    assert ours.forwarding() == [good.name]
    assert lab.out_of_sync(since=began) == []


def test_only_a_lasting_admin_down_is_signalled(lab):
    ours, partner = lab.lag(fast=True)
    began, watcher, partner_events = now(), lab.watch(ours.host), lab.watch(partner.host)

    ours.host.ip("link add red up type vrf table 10", f"link set {ours.name} master red")
    sleep(3)
    ours.host.ip(f"link set {ours.name} nomaster", f"link set {ours.name} down")
    sleep(0.5)
    ours.bring_up()
    sleep(5)
    assert lab.out_of_sync(since=began) == []
    assert watcher.events("option") == partner_events.events() == []
    assert_carries_traffic(lab, ours, partner)

    downed = now()
    ours.host.ip(f"link set {ours.name} down")
    sleep(1.5)
    for port in ours.ports:
        assert not port.peer.received(since=downed)[-1].actor.state & State.FORWARDING
    assert ours.forwarding() == [] and not partner.sent()[-1].in_sync

    ours.bring_up()
    lab.wait_until_formed(ours, partner, since=now())
    assert_carries_traffic(lab, ours, partner)


def test_after_a_netlink_overrun_the_daemon_resynchronises(lab):
    ours, partner = lab.pair(members=4)
    steady, cut, released, added = ours.ports
    del ours.config["ports"][added.name]
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner, ports=ours.ports[:3])
    shrink_netlink_buffers(ours.pid)
    began = now()

    os.kill(ours.pid, signal.SIGSTOP)
    ours.host.ip(*[f"link add brief master {ours.name} type dummy", "link del brief"] * 3)
    cut.cut()
    released.cut()
    ours.release(released)
    ours.enslave(added)
    sleep(1.5)
    drops = [int(line.split()[8]) for line in ours.host.proc_net("netlink").splitlines()[1:]]
    assert sum(count > 0 for count in drops) == 2, "both link and team events must be lost"
    os.kill(ours.pid, signal.SIGCONT)
    sleep(5)

    assert "resynchronising" in ours.log()
    states = {name: port["runner"]["state"] for name, port in ours.state("ports").items()}
    assert states == {steady.name: "current", cut.name: "disabled", added.name: "current"}
    assert ours.forwarding() == sorted([steady.name, added.name])
    assert all(pdu.in_sync for pdu in steady.sent(since=began))
    assert lab.traffic(ours, partner).stop().lost == 0


def test_a_quiet_lag_makes_no_netlink_request(lab):
    ours, partner = lab.pair(fast=True)
    ours.host.ip("link add tap up type nlmon", "link add other type dummy")
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner)
    tap = ours.host.socket(socket.AF_PACKET, socket.SOCK_RAW, 0, queue=8 << 20)
    tap.bind(("tap", ETH_P_ALL))
    tap.setblocking(False)
    ports = {int(row[2]) for row in map(str.split, ours.host.proc_net("netlink").splitlines()[1:])}

    def requests():
        """Counts those from the sockets that are open for good, which are the daemon's."""
        count = 0
        with contextlib.suppress(BlockingIOError):
            while True:
                flags, port = struct.unpack_from("6xH4xI", tap.recv(64))
                count += flags & NLM_F_REQUEST and port in ports - {0}
        return count

    began = now()
    ours.host.ip(*["link set other up", "link set other down"] * 20)
    ours.state()
    sleep(100)
    assert requests() == 0
    assert len(ours.ports[0].sent(since=began)) >= 99

    ours.ports[0].cut()
    sleep(2)
    assert requests() > 0
