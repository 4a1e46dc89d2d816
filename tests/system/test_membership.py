# SPDX-License-Identifier: LGPL-2.1-or-later
"""Members that come and go, through teamdctl, ip link and their own cables."""

import signal

import pytest

from lab import State, now, sleep, wait_for


def assert_partner_was_told(port, since):
    farewell = port.peer.received(since=since)[-1]
    assert not farewell.actor.state & State.FORWARDING


def test_anyone_may_enslave_and_release_members(lab):
    ours, partner = lab.pair(config={"ports": None})
    partner.start()
    ours.start()

    ours.enslave(*ours.ports)
    lab.wait_until_formed(ours, partner)
    assert lab.traffic(ours, partner).stop().lost == 0

    ours.release(ours.ports[0])
    wait_for(lambda: list(ours.state("ports")) == ["Ethernet4"])
    assert ours.forwarding() == ["Ethernet4"] and ours.carrier()

    ours.release(ours.ports[1])
    wait_for(lambda: "ports" not in ours.state())
    assert not ours.carrier()

    back = now()
    ours.enslave(*ours.ports)
    lab.wait_until_formed(ours, partner, since=back)


def test_a_removed_member_tells_its_partner_first(lab):
    ours, partner = lab.lag("ours")
    removed = now()

    ours.teamdctl("port", "remove", "Ethernet0")

    assert ours.members() == ["Ethernet4"]
    assert_partner_was_told(ours.ports[0], removed)
    wait_for(lambda: partner.forwarding() == ["Ethernet104"], timeout=0.5)
    assert lab.traffic(ours, partner).stop().lost == 0


@pytest.mark.parametrize("signum", [signal.SIGTERM, signal.SIGINT, signal.SIGQUIT],
                         ids=lambda signum: signum.name)
def test_a_cold_stop_tells_the_partner_and_removes_the_device(lab, signum):
    ours, partner = lab.pair("stock")
    addresses = {name: link["address"] for name, link in ours.host.links().items()}
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner)

    stopped = ours.stop(signum)

    for port in ours.ports:
        assert_partner_was_told(port, stopped)
    wait_for(lambda: partner.forwarding() == [], timeout=0.5)
    assert {name: link["address"] for name, link in ours.host.links().items()} == addresses
    assert not ours.pid_file.exists() and not ours.socket_path.exists()


def test_a_member_follows_its_link(lab):
    ours, partner = lab.lag()
    first, second = ours.ports

    first.cut()
    sleep(1.1)
    assert ours.state("ports.Ethernet0.runner.state") == "disabled"
    assert ours.forwarding() == ["Ethernet4"] and ours.carrier()
    assert lab.traffic(ours, partner).stop().lost == 0

    second.cut()
    wait_for(lambda: not ours.carrier(), timeout=1.1)

    mended = now()
    first.mend()
    second.mend()
    lab.wait_until_formed(ours, partner, since=mended)
    assert ours.carrier()


def test_a_member_cabled_to_another_system_stays_out(lab):
    ours, partner = lab.lag("ours", members=3)
    stranger = lab.end("ours", members=1)
    stranger.start()

    ours.ports[2].plug_into(stranger.ports[0])

    ours.wait_for_state("ports.Ethernet8.runner.partner_lacpdu_info.system", stranger.mac, 35)
    sleep(5)
    assert ours.forwarding() == ["Ethernet0", "Ethernet4"]
    assert stranger.forwarding() == []
