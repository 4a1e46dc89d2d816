# SPDX-License-Identifier: LGPL-2.1-or-later
"""Checks that a LAG, in whatever state a test has put it, stays so when its daemon restarts."""

from .clock import now, sleep
from .frames import State

AWAY = 0.5
PROBATION = 3
TRAFFIC_RATE = 200


def assert_steady_through_restarts(ours, partner=None, stops=("stop_warm", "kill")):
    """Restarts `ours` warm, and again after a crash. With a `partner`, traffic runs meanwhile.

    No LACPDU of either end may say anything new, but for the Timeout bit of our probation. The
    kernel's options and carrier must stay, and no packet may be lost.
    """
    ports = [*ours.ports, *(port.peer for port in ours.ports if port.peer)]
    said = {port: pdu.actor for port in ports if (pdu := port.last_sent())}
    kernel = ours.kernel_options(), ours.carrier_changes()
    traffic = partner and ours.lab.traffic(ours, partner, rate=TRAFFIC_RATE)
    wait = traffic.idle if traffic else sleep
    began = now()

    for stop in stops:
        getattr(ours, stop)()
        wait(AWAY)
        ours.start_warm()
        wait(PROBATION + 0.5)
        assert ours.state("warm_restart.state") == "reconciled"

    if traffic:
        report = traffic.stop(after=0)
        assert (report.lost, report.duplicated) == (0, 0), report
    for port in ports:
        for pdu in port.sent(since=began):
            assert port in said and _but_timeout(pdu.actor) == _but_timeout(said[port]), pdu
        assert port not in said or port.last_sent().actor == said[port], port.last_sent()
    assert (ours.kernel_options(), ours.carrier_changes()) == kernel


def _but_timeout(actor):
    return actor._replace(state=actor.state | State.TIMEOUT.value)
