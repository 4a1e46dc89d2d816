# SPDX-License-Identifier: LGPL-2.1-or-later
"""`teamwarm stop` and the stand-in that it leaves, as the partner sees them."""

import os
import signal
from pathlib import Path

import pytest

from lab import Lacpdu, RetryRequest, gaps, now, sleep
from lab.teamwarm import Teamwarm, hang_on_stop, stand_ins


@pytest.mark.also_on("linux-6.12", "nics")
def test_a_minute_away_at_the_fast_rate_goes_unnoticed_by_bonding(lab):
    ours, partner = lab.lag(fast=True)
    traffic = lab.traffic(ours, partner)
    last = {port: port.last_sent().raw for port in ours.ports}
    pid, stopped = ours.pid, now()

    output = Teamwarm(lab, ours.host)("stop")
    assert ours.wait(pid) == 0
    stand_in, = stand_ins()
    assert f"process {stand_in}" in output
    assert "teamd" not in Path(f"/proc/{stand_in}/comm").read_text()
    traffic.idle(61)
    for port in ours.ports:
        # The stand-in is still sending, so count in a past minute whose ends lie between frames.
        repeated, requests = (
            [frame for frame in port.sent(kind, stopped + 0.5) if frame.time < stopped + 60.5]
            for kind in (Lacpdu, RetryRequest))
        assert [pdu.raw for pdu in repeated] == [last[port]] * 60
        assert all(0.95 < gap < 1.05 for gap in gaps(repeated))
        assert [request.count for request in requests] == [150] * 60
    ours.start_warm()
    assert lab.processes.wait(stand_in, timeout=0.5) == 0
    traffic.idle(5)

    assert traffic.stop().lost == 0
    assert lab.out_of_sync(since=stopped) == []


def test_without_the_stand_in_bonding_gives_up(lab):
    ours, partner = lab.lag(fast=True)
    Teamwarm(lab, ours.host)("stop")

    os.kill(*stand_ins(), signal.SIGTERM)
    killed = now()
    sleep(5)

    assert lab.out_of_sync(since=killed)


def test_the_stand_in_ends_by_itself_after_300_s(lab):
    ours, partner = lab.lag()
    stopped = now()
    Teamwarm(lab, ours.host)("stop")

    assert lab.processes.wait(*stand_ins(), timeout=301) == 0

    assert now() - stopped > 299
    repeated = ours.ports[0].sent(since=stopped)
    assert len(repeated) >= 10 and all(29.9 < gap < 30.1 for gap in gaps(repeated))


def test_the_stand_in_follows_a_change_of_rate(lab):
    ours, partner = lab.lag("ours")
    Teamwarm(lab, ours.host)("stop", ours.name)
    sleep(5)

    changed = now()
    partner.set("runner.fast_rate", True)
    sleep(10)

    assert len(ours.ports[0].sent(since=changed)) >= 10
    assert lab.out_of_sync(since=changed) == []


def flap(ours, port):
    port.cut()
    sleep(0.1)
    port.mend()


def change_partner(ours, port):
    heard = port.received()[-1]
    port.inject(Lacpdu.build(heard.actor._replace(system="02:00:00:00:99:99"), heard.partner))


def release(ours, port):
    ours.release(port)
    ours.host.ip(f"link set {port.name} up")


@pytest.mark.parametrize("event, reason", [
    (flap, "its link dropped"), (change_partner, "the partner changed"), (release, ""),
], ids=["link", "partner", "membership"])
def test_the_stand_in_falls_silent_on_just_the_member_that_changed(lab, event, reason):
    ours, partner = lab.lag("ours", fast=True)
    changed, other = ours.ports
    Teamwarm(lab, ours.host)("stop")
    sleep(2.5)

    event(ours, changed)
    since = now()
    sleep(5)

    assert changed.sent((Lacpdu, RetryRequest), since) == []
    assert len(other.sent(since=since)) >= 4
    assert f"{changed.name}: falling silent ({reason}" in lab.syslog.text("lacp-stand-in")


def test_the_stand_in_gives_way_to_a_teamd_that_only_listens(lab):
    ours, partner = lab.lag("ours", partner_options={"fast": True})
    Teamwarm(lab, ours.host)("stop")
    ours.wait()
    stand_in, = stand_ins()
    for port in partner.ports:
        port.drop()
    for path in ours.state_directory.iterdir():
        path.unlink()
    sleep(1.5)

    started = ours.start_warm()

    assert lab.processes.wait(stand_in, timeout=1.5) == 0
    assert ours.sent(since=started + 0.1) == []


def test_a_raised_count_is_kept_up_and_withdrawn_on_return(lab):
    ours, partner = lab.lag("ours")
    ours.set("runner.retry_count", 7)
    count = f"ports.{partner.ports[0].name}.runner.partner_retry_count"
    partner.wait_for_state(count, 7)
    sleep(2)
    teamwarm = Teamwarm(lab, ours.host)

    stopped = now()
    teamwarm("stop")
    sleep(200)
    assert {pdu.counts for pdu in ours.sent(since=stopped)} == {(7, 3)}
    assert partner.state(count) == 7
    teamwarm("abort")

    sleep(31)
    assert partner.state(count) == 3
    assert lab.out_of_sync(since=stopped) == []


def test_a_probe_is_not_what_the_stand_in_repeats(lab):
    ours, partner = lab.lag("stock", fast=True)
    ours.set("runner.retry_count", 5)
    sleep(2)

    stopped = now()
    Teamwarm(lab, ours.host)("stop")
    sleep(10)

    assert 0xf1 in {pdu.version for pdu in ours.sent(since=stopped)}
    assert {pdu.version for pdu in ours.sent(since=stopped + 0.5)} == {1}
    assert lab.out_of_sync(since=stopped) == []


def test_the_wait_for_a_stuck_teamd_is_bounded_and_abort_replaces_it(lab):
    ours, partner = lab.lag("stock", fast=True)
    teamwarm = Teamwarm(lab, ours.host)
    stuck, began = ours.pid, now()

    hang_on_stop(ours)
    output = teamwarm("stop", "--timeout", 7, status=1)
    assert 7 <= now() - began < 8
    assert f"{ours.name}: teamd (process {stuck}) has not stopped after 7 s" in output
    assert "Waiting, 5 of 7 s" in output
    assert f"killing process {stuck}" in teamwarm("abort")

    sleep(5)
    assert ours.pid != stuck
    assert lab.out_of_sync(since=began) == []
