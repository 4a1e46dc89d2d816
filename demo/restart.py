# SPDX-License-Identifier: LGPL-2.1-or-later
"""Two warm restarts under traffic, and an ordinary restart of Debian's teamd for contrast."""

import sys
from typing import NamedTuple

from lab import Lab, now, sleep
from lab.flows import FULL_RATE, IDLE_RATE

from ._stage import play, save_capture, say, timeline, title, wait


class Outcome(NamedTuple):
    restart: str
    away: float
    sent: int
    lost: int
    out_of_sync: int


def conclude(lab, name, partner, traffic, events, capture):
    report = traffic.stop(after=1)
    stopped, started, *_ = events
    timeline(partner.ports[0], events)
    outcome = Outcome(name, started - stopped, report.sent, report.lost,
                      len(lab.out_of_sync(since=stopped)))
    say(f"\n{outcome.sent} packets sent, {outcome.lost} lost; "
        f"{outcome.out_of_sync} LACPDUs out of sync.")
    save_capture(lab, capture)
    return outcome


def bring_up(lab, partner, **options):
    say("Forming a LAG of two members ...")
    end, partner = lab.lag(partner, **options)
    traffic = lab.traffic(end, partner)
    sleep(1)
    return end, partner, traffic


def warm_restart(name, partner_kind, away, show_state=False):
    with Lab() as lab:
        ours, partner, traffic = bring_up(lab, partner_kind)
        events = {ours.stop_warm(): "teamd gets SIGUSR1 and exits"}
        wait("no teamd", away, traffic)
        events[ours.start_warm()] = "teamd -w -o starts"
        wait("running ", 35, traffic)
        if show_state:
            for command in "state", "state item get warm_restart.state":
                say(f"\n$ teamdctl {ours.name} {command}\n{ours.teamdctl(*command.split())}")
        return conclude(lab, name, partner, traffic, events, f"warm-{away}s.pcap")


def ordinary_restart(name):
    with Lab() as lab:
        stock, partner, traffic = bring_up(lab, "bond", kind="stock")
        events = {stock.stop(): "teamd gets SIGTERM and exits"}
        events[stock.start()] = "teamd starts"
        say("Restarted; waiting for the LAG to form again ...")
        lab.wait_until_formed(stock, partner, since=now(), timeout=100)
        return conclude(lab, name, partner, traffic, events, "debian.pcap")


def main():
    title("Warm restarts, judged by the partner")
    say("This runs on Debian's kernel in a QEMU guest, whose clock skips idle time.\n"
        f"Traffic is 64 UDP flows each way, at {FULL_RATE} packets a second around every stop\n"
        f"and start, and {IDLE_RATE} a second during the long waits.")

    title("1. teamd-warm is away for 80 s; the partner is the kernel's bonding driver")
    first = warm_restart("teamd-warm, against bonding", "bond", 80, show_state=True)
    title("2. Away for 140 s, past LACP's 90 s timeout; the partner is teamd-warm too")
    second = warm_restart("teamd-warm, at both ends", "ours", 140)
    title("3. For contrast: Debian's teamd is restarted at once; the partner is bonding")
    third = ordinary_restart("Debian's, against bonding")

    title("Measured in this run")
    row = "{:<28} {:>8} {:>13} {:>6} {:>20}".format
    say(row("teamd", "away", "packets sent", "lost", "LACPDUs out of sync"))
    for name, away, *counts in first, second, third:
        say(row(name, f"{away:.1f} s", *counts))
    if any(outcome.lost or outcome.out_of_sync for outcome in (first, second)):
        sys.exit("The partner noticed a warm restart.")


if __name__ == "__main__":
    play(__spec__, main)
