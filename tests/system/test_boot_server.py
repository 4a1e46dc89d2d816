# SPDX-License-Identifier: LGPL-2.1-or-later
"""teamd --early speaks for a server's LAG from early in the boot until its daemon runs."""

import subprocess

import pytest

from lab import gaps, now, sleep, wait_for
from lab.boot import Boot, stand_ins


def reboot(ours):
    """Returns the boot, in which the ports are still missing, and when the stop began."""
    stopped = ours.stop_warm()
    for port in ours.ports:
        port.delete()
    ours.host.ip(f"link del {ours.name}")
    sleep(5)
    return Boot(ours), stopped


def start_early(boot, ours):
    return boot.spawn(ours.host, *ours.command("--early", "-l", "syslog"))


def recreate(ours):
    for port in ours.ports:
        port.recreate()


@pytest.mark.also_on("linux-6.12", "nics")
def test_it_speaks_as_ports_appear_and_hands_over_without_touching_a_link(lab):
    ours, partner = lab.lag("bond")
    last = {port: port.last_sent().raw for port in ours.ports}
    boot, stopped = reboot(ours)

    began, early = now(), start_early(boot, ours)
    for port in ours.ports:
        sleep(5)
        port.recreate()
        wait_for(lambda: port.sent(since=began))
    sleep(120)
    for port in ours.ports:
        assert {pdu.raw for pdu in port.sent(since=began)} == {last[port]}
        assert max(gaps(port.sent(since=began))) < 30.3

    def carrier_changes():
        return [ours.host.run("/sbin/ip", "-s", "-s", "link", "show", port.name).stdout.split()[-1]
                for port in ours.ports]

    before = carrier_changes()
    assert boot.spawn(ours.host, *ours.command("-w", "-o", "-d")).wait() == 0
    sleep(10)  # The network is configured a while later.
    ours.bring_up()
    assert early.poll() == 0
    ours.wait_for_state("warm_restart.outcome", "warm", 35)
    traffic = lab.traffic(ours, partner)
    sleep(0.3)
    assert traffic.stop().lost == 0
    assert lab.out_of_sync(since=stopped) == [] and carrier_changes() == before


@pytest.mark.parametrize("change, speaking", [
    (lambda config: config["ports"].pop("Ethernet0"), ["Ethernet4"]),
    (lambda config: config["ports"]["Ethernet4"].update(lacp_prio=7), ["Ethernet0"]),
    (lambda config: config["runner"].update(sys_prio=7), []),
    (lambda config: config.update(hwaddr="02:00:00:00:07:07"), []),
], ids=["port removed", "port changed", "runner changed", "address changed"])
def test_it_says_nothing_that_the_configuration_has_outdated(lab, change, speaking):
    ours, _ = lab.lag("ours")
    boot, _ = reboot(ours)
    recreate(ours)
    change(ours.config)

    began, early = now(), start_early(boot, ours)
    sleep(3)

    assert [port.name for port in ours.ports if port.sent(since=began)] == speaking
    assert ours.members() == speaking
    assert early.poll() == (None if speaking else 0) and bool(ours.ifindex) == bool(speaking)


@pytest.mark.parametrize("end", ["signal", "time"])
def test_without_a_daemon_it_ends_and_takes_its_device_away(lab, end):
    ours, _ = lab.lag("ours", members=1)
    boot, _ = reboot(ours)
    recreate(ours)
    early = start_early(boot, ours)

    sleep(295)
    assert ours.ifindex and early.poll() is None
    if end == "signal":
        early.terminate()
    sleep(1 if end == "signal" else 8)

    assert early.poll() == 0 and ours.ifindex is None


def test_it_ends_when_the_daemon_takes_the_lag_down(lab):
    ours, _ = lab.lag("ours")
    boot, _ = reboot(ours)
    early = start_early(boot, ours)
    wait_for(lambda: ours.ifindex)
    assert boot.spawn(ours.host, *ours.command("-w", "-o", "-d")).wait() == 0

    stopped = ours.stop()
    recreate(ours)
    sleep(3)

    assert early.poll() == 0 and ours.sent(since=stopped) == []


def test_it_leaves_a_device_that_outlived_its_daemon_alone(lab):
    ours, _ = lab.lag("ours")
    ours.stop_warm()
    ifindex, began = ours.ifindex, now()

    ours.host.run(*ours.command("--early"))

    assert ours.ifindex == ifindex and ours.sent(since=began) == [] and stand_ins() == []


def test_it_does_not_go_to_the_background(lab):
    ours = lab.end("ours")

    refused = ours.host.spawn(*ours.command("--early", "-d"), stderr=subprocess.PIPE)

    assert "leave out -d" in refused.stderr.read() and refused.wait() == 1
