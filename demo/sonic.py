# SPDX-License-Identifier: LGPL-2.1-or-later
"""The SONiC stack on a real Redis: from CONFIG_DB to APPL_DB, then through two warm restarts."""

import sys

from lab import Lab, now, sleep
from lab.switch import Switch

from ._stage import play, save_capture, say, timeline, title, wait

AWAY = 50


def spell(fields):
    return " ".join(f"{name}={value}" for name, value in sorted(fields.items()) if name != "NULL")


def show(database, *tables):
    for table in tables:
        for key, fields in sorted(database.table(table).items()):
            say(f"{table + database.separator + key:<42} {spell(fields)}")


def show_updates(switch, since):
    updates = switch.orchagent.updates(since)
    say("\nWhat orchagent was told:" + ("" if updates else " nothing"))
    for time, table, key, fields in updates:
        say(f"{time - since:9.3f} s  {'SET' if fields else 'DEL'} {table}:{key} {spell(fields)}")
    return updates


def create(switch):
    title("1. A LAG is written to CONFIG_DB; the partner is the kernel's bonding driver")
    switch.start()
    sleep(1)
    configured = now()
    ours, partner = switch.add_lag(tpid="0x9100")
    show(switch.config, "PORTCHANNEL", "PORTCHANNEL_MEMBER")
    switch.wait_until_formed(ours, partner)
    show_updates(switch, configured)
    say("\nAPPL_DB now holds:")
    show(switch.appl, "LAG_TABLE", "LAG_MEMBER_TABLE")
    return ours, partner


def restart(lab, switch, ours, partner):
    """Returns whether the restart went unnoticed."""
    title(f"2. The teamd container is away for {AWAY} s, under traffic")
    traffic = lab.traffic(ours, partner)
    sleep(1)
    stopped = switch.stop_container()
    wait("no daemons", AWAY, traffic)
    started = switch.start()
    reconciled = switch.wait_until_reconciled()
    wait("running   ", 35, traffic)
    report, out_of_sync = traffic.stop(), lab.out_of_sync(since=stopped)

    timeline(partner.ports[0], {stopped: "teamd gets SIGUSR1, the others SIGKILL",
                                started: "teammgrd and teamsyncd start",
                                reconciled: "teamsyncd is reconciled"})
    updates = show_updates(switch, stopped)
    say("\nSTATE_DB now holds:")
    show(switch.state, "WARM_RESTART_TABLE", "LAG_TABLE")
    say(f"\n{report.sent} packets sent, {report.lost} lost; {len(out_of_sync)} LACPDUs out of "
        f"sync; reconciled {reconciled - started:.2f} s after the start.")
    return not (report.lost or out_of_sync or updates)


def restart_with_a_fault(switch, ours):
    """Returns whether just the fault was published."""
    title(f"3. The same, but {ours.ports[0].name} loses its link meanwhile; times from the start")
    switch.stop_container()
    ours.ports[0].cut()
    sleep(AWAY)
    started = switch.start()
    switch.wait_until_reconciled()
    return [update.fields for update in show_updates(switch, started)] == [{"status": "disabled"}]


def main():
    title("SONiC's LAG stack, restarted warm")
    say("This runs on Debian's kernel in a QEMU guest, whose clock skips idle time. Redis is\n"
        "Debian's; a consumer of the producer tables stands in for orchagent.")
    with Lab() as lab:
        switch = Switch(lab)
        ours, partner = create(switch)
        results = restart(lab, switch, ours, partner), restart_with_a_fault(switch, ours)
        say()
        save_capture(lab, "sonic.pcap")
    if not all(results):
        sys.exit("A restart did not go as it should.")


if __name__ == "__main__":
    play(__spec__, main)
