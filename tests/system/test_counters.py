# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each member's counters, against what a capture of the wire shows."""

import pytest

from lab import LACP, Lacpdu, Marker, Peer, State, now, sleep
from lab.frames import ethernet

STRANGER = Peer(1, "02:00:00:00:00:99", 1, 1, 1, State.ACTIVITY | State.AGGREGATION)


def runner(ours, port):
    return ours.state(f"ports.{port.name}.runner")


def counters(ours, port):
    return runner(ours, port)["counters"]


def flap(ours, port):
    """Has a fast-rate member expire and default, and then return."""
    port.peer.drop()
    sleep(7)
    port.peer.pass_all()
    sleep(3.5)


def test_frames_are_counted_as_the_wire_shows_them(lab):
    ours, partner = lab.pair("stock")
    port, other = ours.ports
    ours.start()
    partner.start()
    lab.wait_until_formed(ours, partner)
    sleep(65)
    heard = len(port.received())
    sound = Lacpdu.build(STRANGER)

    port.inject(*(Marker.build(partner.mac, 1, number) for number in range(7)))
    port.inject(sound[:60], sound[:100], sound[:17] + b"\x13" + sound[18:],
                *[ethernet(partner.mac, LACP, b"\x03")] * 3)
    sleep(0.1)

    seen = counters(ours, port)
    assert (seen["lacpdus_sent"], seen["lacpdus_received"]) == (len(port.sent()), heard)
    assert (seen["markers_received"], seen["markers_sent"]) == (7, len(port.sent(Marker)))
    assert {reason: count for reason, count in seen["rejected"].items() if count} == {
        "truncated": 2, "bad_length": 1, "other_protocol": 3}
    assert not any(counters(ours, other)["rejected"].values())


def test_a_flap_is_explained(lab):
    ours, _ = lab.lag("stock", fast=True)
    port, other = ours.ports

    port.peer.drop()
    sleep(4)
    seen, asked = runner(ours, port), now()
    heard = port.received()[-1].time
    assert asked - seen["last_lacpdu_ms_ago"] / 1000 == pytest.approx(heard, abs=0.05)
    assert asked - seen["mux"]["changed_ms_ago"] / 1000 == pytest.approx(heard + 3, abs=0.05)
    assert (seen["mux"]["state"], seen["mux"]["reason"]) == ("attached", "partner timed out")
    assert (seen["counters"]["expired"], seen["counters"]["defaulted"]) == (1, 0)

    sleep(3)
    assert [(counters(ours, each)["expired"], counters(ours, each)["defaulted"])
            for each in (port, other)] == [(1, 1), (0, 0)]


def test_churn_is_counted_for_the_end_that_stays_out_of_sync(lab):
    ours, partner = lab.lag("ours")
    port = ours.ports[0]

    def churn(end, member):
        return counters(end, member)["actor_churn"], counters(end, member)["partner_churn"]

    partner.set("runner.min_ports", 3)
    sleep(59)
    assert churn(ours, port) == churn(partner, port.peer) == (0, 0)
    sleep(2)
    assert (churn(ours, port), churn(partner, port.peer)) == ((0, 1), (1, 0))

    ours.kill()
    ours.start_warm()
    assert churn(ours, port) == (0, 1)


@pytest.mark.parametrize("stop", ["stop_warm", "kill"])
def test_counters_outlive_a_restart_and_so_does_clearing_them(lab, stop):
    ours, _ = lab.lag("stock", fast=True)
    port, other = ours.ports
    flap(ours, port)
    flap(ours, other)
    sleep(20)

    def restart():
        sleep(0.1)
        getattr(ours, stop)()
        ours.start_warm()

    def flaps():
        return [counters(ours, each)["expired"] for each in ours.ports]

    restart()
    assert flaps() == [1, 1]
    if stop == "stop_warm":
        # A LACPDU may leave while teamd is being asked; if none does, the bounds are equal.
        assert len(port.sent()) <= counters(ours, port)["lacpdus_sent"] <= len(port.sent())

    ours.set_item(f"ports.{port.name}.runner.clear_counters", True)
    restart()
    assert flaps() == [0, 1]

    cleared = now()
    ours.set_item("runner.clear_counters", True)
    assert flaps() == [0, 0]
    assert counters(ours, other)["lacpdus_sent"] <= len(other.sent(since=cleared))
