# SPDX-License-Identifier: LGPL-2.1-or-later
"""The whole switch restarts, program by program and then all at once, while traffic flows."""

import signal

from lab import Lab, now, sleep, wait_for
from lab.network import Network, Witnesses

from ._stage import play, save_capture, say, title

ROUTES = 10000
OUTAGE = 60
AFTERWARDS = 15  # Seconds in which late effects of an event would show.
RECOVERED = {"teamd": "warm start", "teammgrd": "warm start", "teamsyncd": "reconciled after",
             "neighsyncd": "reconciled after", "fpmsyncd": "after zebra connected",
             "switchagent": "reconciled with APPL_DB", "Redis": "reconciled with APPL_DB",
             "FRR": "after zebra connected"}
COLUMNS = "{:<17}{:>8}{:>7}{:>13}{:>11}{:>9}{:>12}"
HEADING = (COLUMNS.format("", "packets", "", "LACPDUs", "routes", "chip", "reconciled") + "\n"
           + COLUMNS.format("event", "sent", "lost", "out of sync", "withdrawn", "writes", "after"))


def kill_program(network, name):
    if name == "teamd":
        network.kill(*network.teamd_pids())  # teammgrd starts them again.
    elif name == "switchagent":
        network.stop()
        network.spawn()
    elif name == "Redis":
        network.appl_state.close()
        network.redis.kill(keep_data=True)
        network.redis.start()
    elif name == "FRR":
        network.frr.kill()
        network.frr.start()
    else:
        network.kill(network.daemons[name].pid)
        network.start_daemon(name)


def crash(network, name):
    """Returns the seconds until the log shows the recovery, and teamwarm finds nothing wrong."""
    began = now()
    kill_program(network, name)
    wait_for(lambda: RECOVERED[name] in network.lab.syslog.text(since=began), 130)
    network.wait_until_healthy()
    return now() - began


def warm_reboot(network, traffic):
    say(network.teamwarm(*network.reboot_command(), status=-signal.SIGKILL))
    network.power_off()
    say(f"\nEvery process has ended, and the control namespace is deleted for {OUTAGE} s.")
    say(f"Meanwhile the routers withdraw {network.withdraw_first_prefix()}.\n")
    traffic.idle(OUTAGE)
    began = now()
    network.boot()
    say(network.teamwarm("finalize"))
    return now() - began


def cold_reboot(network, traffic):
    network.redis.appl.call("SAVE")
    network.power_off()
    traffic.idle(OUTAGE)
    began = now()
    network.boot(is_cold=True)
    sleep(1)
    wait_for(network.has_converged, 300)
    return now() - began


def scenario():
    with Lab() as lab:
        title("The switch")
        say(f"Two LACP LAGs lead to two routers, which announce {ROUTES:,} routes by BGP.\n"
            "switchagent programs the chip, a namespace of its own. Building takes a minute.")
        network = Network(lab, ROUTES)
        say("\n" + network.teamwarm("status"))
        for flag in "teamd", "swss", "bgp":
            network.set_warm_flag(flag)
        witnesses, rows, harm = Witnesses(network), [], {}

        def record(event, seconds):
            witnesses.traffic.idle(AFTERWARDS)
            seen = witnesses.take()
            harm[event] = (seen["lost"], seen["out of sync"], seen["withdrawn"],
                           sum(seen["writes"].values()))
            rows.append(COLUMNS.format(event, seen["sent"], *harm[event], f"{seconds:.1f} s"))

        title("kill -9, for each program in turn, with SONiC's warm flags set")
        say(HEADING)
        for name in RECOVERED:
            record(f"kill {name}", crash(network, name))
            say(rows[-1])
        for flag in "teamd", "swss", "bgp":
            network.set_warm_flag(flag, False)
        title("A warm reboot: teamwarm reboot, and teamwarm finalize")
        record("warm reboot", warm_reboot(network, witnesses.traffic))
        title("A cold reboot, for contrast")
        record("cold reboot", cold_reboot(network, witnesses.traffic))

        say("\n".join([HEADING, *rows]))
        say("\nThe warm reboot's one write removes the prefix that was withdrawn. The chip\n"
            "forwards through both outages, so the cold row shows what a cold start itself costs.")
        save_capture(lab, "switch.pcap")
        del harm["cold reboot"]
        assert harm.pop("warm reboot") == (0, 0, 0, 1) and not any(map(any, harm.values()))
        assert not lab.faults()


play(__spec__, scenario)
