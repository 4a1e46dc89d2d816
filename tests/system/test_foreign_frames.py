# SPDX-License-Identifier: LGPL-2.1-or-later
"""Only the partner's frames count: not those to other addresses, nor those in a VLAN."""

import socket
import struct

import pytest

from lab import Lacpdu, Marker, Peer, RetryRequest, State, now, sleep, wait_for
from lab.frames import packed_mac
from lab.saved import unnoticed
from lab.teamwarm import Teamwarm

STRANGER = Peer(1, "02:00:00:00:00:99", 1, 1, 1, State.ACTIVITY | State.AGGREGATION)
GROUPS = "01:80:c2:00:00:02", "01:80:c2:00:00:00", "01:80:c2:00:00:03"


def sent_to(destination, frame):
    return packed_mac(destination) + frame[6:]


def tagged(vlan, frame, tpid=0x8100):
    return frame[:12] + struct.pack("!HH", tpid, vlan) + frame[12:]


def harmful_frames(port):
    """Each would have an effect if it were believed."""
    heard = port.received()[-1]
    return [Lacpdu.build(STRANGER), Marker.build(STRANGER.system, 1, 1),
            RetryRequest.build(heard.actor, heard.partner, 20)]


def runner(ours, port):
    return ours.state("ports")[port.name]["runner"]


def rejected(ours, port):
    return {reason: count for reason, count in runner(ours, port)["counters"]["rejected"].items()
            if count}


def assert_had_no_effect(ours, port):
    assert port.sent(Marker) == [] and runner(ours, port)["partner_retry_count"] == 3


def test_frames_to_any_other_destination_are_counted_and_ignored(lab):
    ours, partner = lab.lag()
    port = ours.ports[0]
    wrong = ["ff:ff:ff:ff:ff:ff", ours.mac, "02:00:00:00:00:77", "01:80:c2:00:00:0e",
             "01:00:5e:00:00:02"]
    frames = [sent_to(address, frame) for address in wrong for frame in harmful_frames(port)]

    with unnoticed(ours, partner):
        port.inject(*frames)
        sleep(0.2)

    assert_had_no_effect(ours, port)
    assert rejected(ours, port) == {"wrong_destination": len(frames)}
    assert f"from {STRANGER.system}: wrong_destination" in ours.log()


def test_every_group_that_the_standard_allows_counts(lab):
    ours, _ = lab.lag()
    port = ours.ports[0]
    heard = port.received()[-1]
    before = runner(ours, port)["counters"]["lacpdus_received"]

    for count, group in enumerate(GROUPS, start=4):
        port.inject(*(sent_to(group, frame) for frame in [
            heard.raw, Marker.build(heard.source, 1, count),
            RetryRequest.build(heard.actor, heard.partner, count)]))
        sleep(0.01)
        assert runner(ours, port)["partner_retry_count"] == count

    assert [marker.transaction for marker in port.sent(Marker)] == [4, 5, 6]
    assert runner(ours, port)["counters"]["lacpdus_received"] == before + len(GROUPS)
    joined = ours.host.ip(f"maddress show dev {port.name}")
    assert [group for group in GROUPS if group not in joined] == [], "a NIC would filter them"


@pytest.mark.parametrize("vlan_on", [None, "lag", "member"])
def test_a_customers_frames_in_a_vlan_are_counted_and_ignored(lab, vlan_on):
    """Where the kernel takes a tagged frame depends on which devices there are for its VLAN."""
    ours, partner = lab.lag()
    port = ours.ports[0]
    if vlan_on:
        parent = ours.name if vlan_on == "lag" else port.name
        ours.host.ip(f"link add customer link {parent} up type vlan id 100")
    frames = [tagged(vlan, sent_to(group, frame), tpid) for frame in harmful_frames(port)
              for group in GROUPS for vlan, tpid in [(100, 0x8100), (200, 0x88a8)]]

    with unnoticed(ours, partner):
        port.inject(*frames)
        sleep(0.2)

    assert_had_no_effect(ours, port)
    assert rejected(ours, port) == {"tagged": len(frames)}


def test_a_priority_tag_is_no_vlan(lab):
    ours, _ = lab.lag()
    port = ours.ports[0]

    port.inject(tagged(7 << 13, Marker.build(STRANGER.system, 1, 1)))

    assert wait_for(lambda: port.sent(Marker))


def test_other_peoples_lacpdus_do_not_silence_the_stand_in(lab):
    ours, partner = lab.lag(fast=True)
    port, pdu = ours.ports[0], Lacpdu.build(STRANGER)
    leaving = ours.host.socket(socket.AF_PACKET, socket.SOCK_RAW)
    leaving.bind((port.name, 0))
    ours.host.ip(f"link add customer link {port.name} up type vlan id 100")
    port.drop("802.1Q")
    port.drop(match="u16 0 0xffff at -10")  # Keeps what goes to the group :00 from the partner.
    traffic = lab.traffic(ours, partner, rate=200)
    Teamwarm(lab, ours.host)("stop")
    sleep(1)

    port.inject(tagged(100, pdu), sent_to("ff:ff:ff:ff:ff:ff", pdu), sent_to(ours.mac, pdu))
    leaving.sendto(pdu, ("customer", 0))
    leaving.send(sent_to(GROUPS[1], pdu))
    sleep(0.01)
    since = now()
    traffic.idle(6)

    assert len(port.sent(since=since)) >= 5
    assert lab.out_of_sync(since) == [] and traffic.stop().lost == 0


def tag_control_frames(port, vlan):
    """Has the wire put a tag on the LACP frames that this member sends."""
    port.wire.host.tc(f"filter add dev {port.plug} ingress pref 99 protocol 0x8809 matchall "
                      f"action vlan push id {vlan} continue")


def test_a_partner_that_tags_its_lacpdus_is_named_and_can_be_accepted(lab):
    ours, partner = lab.pair(fast=True)
    for port in partner.ports:
        tag_control_frames(port, 100)
    partner.start()
    ours.start()
    sleep(10)

    assert ours.forwarding() == []
    for port in ours.ports:
        assert runner(ours, port)["ignored_vlan"] == 100
        assert list(rejected(ours, port)) == ["tagged"]
        assert f"{port.name}: ignoring LACPDUs from {port.peer.last_sent().source} in VLAN 100; " \
               "if that is the partner, set lacp_vlan to 100" in ours.log()

    first, second = ours.ports
    ours.update_port(first, lacp_vlan=100)
    ours.update_port(second, lacp_vlan=101)
    lab.wait_until_formed(ours, partner, ports=[first])
    assert ours.forwarding() == [first.name]
    assert [runner(ours, port)["ignored_vlan"] for port in ours.ports] == [0, 100]


def test_an_accepted_tag_holds_through_restarts_and_for_the_stand_in(lab):
    ours, partner = lab.pair(fast=True, runner={"lacp_vlan": 100})
    for port in partner.ports:
        tag_control_frames(port, 100)
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner)
    port = ours.ports[0]

    with unnoticed(ours, partner, rate=200) as traffic:
        ours.kill()
        ours.start_warm()
        port.inject(tagged(200, Lacpdu.build(STRANGER)))
        traffic.idle(5)
    assert rejected(ours, port) == {"tagged": 1}

    Teamwarm(lab, ours.host)("stop")
    port.inject(tagged(100, Lacpdu.build(STRANGER)))
    wait_for(lambda: "the partner changed" in lab.syslog.text("lacp-stand-in"))
