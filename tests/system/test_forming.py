# SPDX-License-Identifier: LGPL-2.1-or-later
"""Forming a LAG with each kind of partner, and spreading traffic over it."""

import pytest

from lab import State, sleep


@pytest.mark.parametrize("kind", ["bond", "stock", "ours"])
def test_the_lag_forms_and_carries_traffic(lab, kind):
    ours, partner = lab.lag(kind)

    report = lab.traffic(ours, partner).stop()

    assert (report.lost, report.duplicated) == (0, 0)
    assert min(report.spread[ours].values()) > report.sent / 8
    assert ours.carrier() and partner.carrier()
    for port in ours.ports:
        mine, theirs = port.last_sent(), port.peer.last_sent()
        assert mine.partner.identity == theirs.actor.identity
        assert theirs.partner.identity == mine.actor.identity


def test_a_passive_end_answers_an_active_one(lab):
    ours, partner = lab.lag(active=False)

    assert ours.sent()[0].time > partner.sent()[0].time
    assert not any(pdu.actor.state & State.ACTIVITY for pdu in ours.sent())


def test_two_passive_ends_stay_silent(lab):
    ours, partner = lab.pair("ours", active=False, partner_options={"active": False})
    ours.start()
    partner.start()

    sleep(100)

    assert lab.wire.timeline() == []
    assert ours.forwarding() == [] and not ours.carrier()


def test_members_are_numbered_as_in_sonic_or_by_ifindex(lab):
    ours, _ = lab.lag("ours", members=["Ethernet0", "Ethernet124", "eth0"])

    numbers = [port.last_sent().actor.port for port in ours.ports]

    assert numbers == [1, 125, ours.ports[2].ifindex]
    assert {(pdu.source, len(pdu.raw), pdu.version) for pdu in ours.sent()} == {(ours.mac, 124, 1)}


@pytest.mark.parametrize("tx_hash, version, by_address, by_port", [
    (None, 4, True, False),
    (["eth"], 4, False, False),
    (["l4"], 4, False, True),
    (["ipv4", "udp"], 4, True, True),
    (["ipv6", "l4"], 6, True, True),
], ids=["default", "eth", "l4", "ipv4 and udp", "ipv6 and l4"])
def test_tx_hash_spreads_the_flows_that_it_names(lab, tx_hash, version, by_address, by_port):
    ours, partner = lab.pair("ours", runner={"tx_hash": tx_hash})
    if tx_hash is None:
        del ours.config["runner"]["tx_hash"]
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner)

    def smaller_share(**flows):
        report = lab.traffic(ours, partner, version=version, **flows).stop(after=0.1)
        assert report.lost == 0
        return min(report.spread[ours].values()) / sum(report.spread[ours].values())

    for spreads, share in [(by_address, smaller_share(addresses=64, ports=1)),
                           (by_port, smaller_share(addresses=1, ports=64))]:
        assert share > 0.25 if spreads else share == 0
