# SPDX-License-Identifier: LGPL-2.1-or-later
"""Static LAGs: the loadbalance runner, against kernel bonding in balance-xor mode."""

from pathlib import Path

import pytest

from lab import sleep
from lab.steady import assert_steady_through_restarts


@pytest.fixture
def static(lab):
    ours, partner = lab.pair("bond", members=3,
                             config={"runner": {"name": "loadbalance", "tx_hash": ["l3", "l4"]}})
    partner.options = {"mode": "balance-xor", "miimon": 100, "xmit_hash_policy": "layer3+4"}
    partner.start()
    ours.start()
    sleep(1.5)
    return ours, partner


def members_in_use(lab, ours, partner):
    report = lab.traffic(ours, partner).stop(after=0.1)
    assert report.lost == 0
    return [name for name, packets in report.spread[ours].items() if packets]


def test_members_follow_their_links_and_nothing_is_said(lab, static):
    ours, partner = static
    assert members_in_use(lab, ours, partner) == ["Ethernet0", "Ethernet4", "Ethernet8"]

    ours.ports[1].cut()
    sleep(1.5)
    assert members_in_use(lab, ours, partner) == ["Ethernet0", "Ethernet8"]

    for port in ours.ports:
        port.cut()
    sleep(1.5)
    assert not ours.carrier()

    ours.ports[1].mend()
    sleep(1.5)
    assert members_in_use(lab, ours, partner) == ["Ethernet4"]
    assert lab.wire.timeline() == []


def test_it_restarts_without_loss(static):
    ours, partner = static
    ours.ports[1].cut()
    sleep(1.5)

    assert_steady_through_restarts(ours, partner)


@pytest.mark.parametrize("stop", ["stop_warm", "kill"])
def test_links_that_changed_while_we_were_away_are_followed(lab, static, stop):
    ours, partner = static
    ours.ports[0].cut()
    sleep(1.5)

    getattr(ours, stop)()
    ours.ports[0].mend()
    ours.ports[1].cut()
    sleep(1.5)
    ours.start_warm()

    assert members_in_use(lab, ours, partner) == ["Ethernet0", "Ethernet8"]


def test_an_idle_daemon_hardly_wakes(static):
    ours, _ = static

    def times_run():
        return int(Path(f"/proc/{ours.pid}/schedstat").read_text().split()[2])

    before = times_run()
    sleep(120)
    idle = times_run()
    ours.ports[0].cut()
    sleep(1.5)

    assert idle - before <= 3  # libev wakes once a minute.
    assert times_run() > idle
