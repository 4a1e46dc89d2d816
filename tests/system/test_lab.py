# SPDX-License-Identifier: LGPL-2.1-or-later
"""The lab's own instruments, tried without our daemon: each must notice what it is there for."""

import os
import signal

from lab import LACP, Frame, Lacpdu, Peer, now, sleep, wait_for


def test_traffic_counts_what_a_silent_link_loses(lab):
    stock, bond = lab.lag(kind="stock")
    traffic = lab.traffic(stock, bond)
    sleep(0.25)
    healthy = traffic.report()
    assert healthy.sent >= 500 and healthy.lost == 0
    assert all(min(healthy.spread[end].values()) > 50 for end in (stock, bond))

    stock.ports[0].drop()
    traffic.reset()
    report = traffic.stop()
    assert report.lost_by[bond] == 0
    assert abs(report.lost_by[stock] - report.spread[stock]["Ethernet0"]) < 10 < report.lost


def test_the_enabled_members_are_read_as_libteam_reads_them(lab):
    stock, _ = lab.lag(kind="stock")
    stock.set_kernel_option(stock.ports[0], "enabled", "false")

    options = stock.kernel_options()
    assert [options[f"enabled (port:{port.name})"] for port in stock.ports] == ["false", "true"]
    assert stock.forwarding() == [stock.ports[1].name]


def test_the_watcher_sees_each_kind_of_event(lab):
    stock, bond = lab.lag(kind="stock")
    watcher = lab.watch(stock.host)
    assert watcher.events() == []

    stock.route_to(bond)
    stock.ports[0].cut()
    wait_for(lambda: stock.forwarding() == ["Ethernet4"])

    assert ("neighbour", bond.address(), "changed") in watcher.events()
    assert ("link", "Ethernet0", "no carrier") in watcher.events()
    assert ("option", "enabled", (stock.ports[0].ifindex, None)) in watcher.events()
    assert stock.kernel_options()["enabled (port:Ethernet0)"] == "false"
    assert "Ethernet0" in stock.log()


def test_the_wire_drops_injects_and_moves(lab):
    stock, bond = lab.lag(kind="stock", fast=True)
    first, second = stock.ports

    first.drop(LACP)
    dropping = now()
    sleep(1.5)
    assert first.sent(since=dropping) and not first.peer.received(Frame, since=dropping)
    first.pass_all()
    wait_for(lambda: first.peer.received(since=dropping))

    second.silence()
    second.inject(Lacpdu.build(Peer(1, "02:00:00:00:00:99", 2, 3, 4, 5)))
    stock.wait_for_state("ports.Ethernet4.runner.partner_lacpdu_info.system", "02:00:00:00:00:99")
    second.unsilence()

    other = lab.end("bond", members=1, fast=True)
    other.start()
    second.plug_into(other.ports[0])
    stock.wait_for_state("ports.Ethernet4.runner.partner_lacpdu_info.system", other.mac)


def test_a_member_is_made_anew_while_its_partner_keeps_carrier(lab):
    one, other = lab.lag(kind="bond", fast=True)
    port, watcher = one.ports[0], lab.watch(other.host)
    ifindex = port.ifindex

    port.delete()
    port.recreate()
    back = now()
    one.enslave(port)

    lab.wait_until_formed(one, other, since=back)
    assert port.ifindex != ifindex
    assert [event for event in watcher.events("link") if event.detail != "carrier"] == []


def test_a_daemon_that_crashes_is_noticed_and_leaves_no_zombie(lab):
    stock = lab.end("stock")
    stock.start()
    assert lab.faults() == []

    os.kill(stock.pid, signal.SIGSEGV)

    wait_for(lambda: not os.path.exists(f"/proc/{stock.pid}"))
    assert len(lab.faults()) == 1
    assert stock.wait() == -signal.SIGSEGV
