# SPDX-License-Identifier: LGPL-2.1-or-later
"""Turns the measurements into Markdown tables."""

from .profile import LISTENERS, PACKET_SOCKETS

SIZES = 16, 64, 256, 1024


def by_size(results):
    """Returns {"ours" or "stock": {number of LAGs: its figures}}."""
    runs = {size: results.get(f"start-{size}") or results[f"stack-{size}"] for size in SIZES}
    return {who: {size: run[who] for size, run in runs.items() if who in run}
            for who in ("ours", "stock")}


def _table(*rows):
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def _sizes(results):
    figures = by_size(results)
    stack, boot, cold = ({size: results[f"{job}-{size}"] for size in SIZES}
                         for job in ("stack", "boot", "cold"))

    def row(title, runs, key, digits):
        return [title, *(f"{runs[size][key]:.{digits}f}" if size in runs else "" for size in SIZES)]

    return _table(
        ["LAGs", *SIZES],
        row("Start, ms for each LAG: ours", figures["ours"], "start_ms", 1),
        row("Start, ms for each LAG: Debian's", figures["stock"], "start_ms", 1),
        row("Start of an empty program, ms", {16: results["start-16"]["empty"]}, "start_ms", 1),
        row("PSS, KiB for each LAG: ours", figures["ours"], "pss_kib", 0),
        row("PSS, KiB for each LAG: Debian's", figures["stock"], "pss_kib", 0),
        row("Whole stack, warm start to `reconciled`, s", stack, "reconciled_s", 2),
        row("Whole stack, flaps in that restart", stack, "flaps", 0),
        row("After a reboot, to the last member's first LACPDU, s", boot, "spoken_s", 2),
        row("After a reboot, to `reconciled`, s", boot, "reconciled_s", 2),
        row("After a reboot, flaps", boot, "flaps", 0),
        row("Whole stack, cold start to the last member in service, s", cold, "cold_s", 2),
        row("Whole stack, teardown, s", stack, "teardown_s", 2))


def _profiles(results):
    causes = {"teamd": "teamd", "teammgrd": "teammgrd", "teamsyncd": "teamsyncd",
              "Redis": "redis-server", "The boot stand-in": "lacp-boot",
              "Kernel, offering events to listeners": LISTENERS,
              "Kernel, notifying packet sockets": PACKET_SOCKETS}
    phases = {"After a reboot": ("boot", "reconciled"), "Cold start": ("cold", "cold"),
              "Teardown": ("stack", "teardown")}
    runs = {f"{title}, {size:,}": results[f"{job}-{size}"]["profile_s"][phase]
            for title, (job, phase) in phases.items() for size in SIZES[2:]}
    return _table(["Seconds of processor time", *runs],
                  *([title, *(f"{run.get(cause, 0):.2f}" for run in runs.values())]
                    for title, cause in causes.items()))


def _steady(results):
    runs = [{**results["steady-16"][who], **results["start-64"][who]} for who in ("ours", "stock")]
    return _table(
        ["For each LAG", "Ours", "Debian's"],
        *([title, *(f"{run[key]:.{digits}f}" for run in runs)] for title, key, digits in [
            ("CPU at the fast rate, µs a second", "cpu_us", 1),
            ("Wake-ups at the fast rate, a second", "wakeups", 1),
            ("Wake-ups for 20 events on an unrelated link", "unrelated_wakeups", 1),
            ("Loss of link to member disabled, ms", "failover_ms", 2)]))


def _large_tables(results):
    view, crowded = results["reconciler-1000000"], results["crowded-1000000"]
    return _table(
        ["With 1,000,000 routes", "Ours", "Beside it"],
        ["Reconciler, bytes for each route in both views", f"{view['bytes']:.0f}",
         f"{view['json_bytes']:.0f} as JSON objects"],
        ["Reconciler, seconds to restore, learn and compare them", f"{view['seconds']:.1f}", ""],
        ["16 LAGs amid them, seconds to `reconciled`", f"{crowded['reconciled_s']:.2f}",
         f"{results['stack-16']['reconciled_s']:.2f} without them"],
        ["The longest Redis command meanwhile, ms", f"{crowded['longest_command_ms']:.1f}",
         f"{crowded['keys_ms']:.0f} for one `KEYS`"])


def _neighbours(results):
    small, large = results["neighbours-100"], results["neighbours-1000"]
    return _table(
        ["neighsyncd after a reboot",
         *(f"{run['neighbours']:,} neighbours" for run in (small, large)), "Ratio"],
        *([title, f"{small[key]:.{digits}f}", f"{large[key]:.{digits}f}",
           f"{large[key] / small[key]:.1f}"] for title, key, digits in [
               ("Seconds to `reconciled`", "reconciled_s", 2), ("Peak RSS, KiB", "peak_kib", 0)]))


def _routes(results):
    runs = [{**run, "ratio": run["ours_s"] / run["yardstick_s"]}
            for run in (results["routes-100000"], results["routes-1000000"])]
    return _table(
        ["fpmsyncd", "100,000 routes", "1,000,000 routes"],
        *([title, *(f"{run[key]:.{digits}f}" for run in runs)] for title, key, digits in [
            ("Seconds to stage them", "ours_s", 2), ("Ratio to `redis-cli --pipe`", "ratio", 2),
            ("Writes in a restart", "restart_writes", 0),
            ("Peak bytes for each route in it", "restart_bytes", 0),
            ("Memory after three changes of every route / after one", "churn_growth", 2),
            ("Memory with Redis stalled / before", "stall_growth", 2)]))


def _beside_ip_batch(results, kind, title, rows):
    runs = [results[f"{kind}-{count}"] for count in (100000, 1000000)]

    def cell(run, key):
        if key.endswith("_s") and key != "yardstick_s":
            return f"{run[key]:.2f} ({run[key] / run['yardstick_s']:.3f})"
        return f"{run[key]:.{2 if key.endswith('_s') else 0}f}"

    return _table([title, "100,000 routes", "1,000,000 routes"],
                  *([name, *(cell(run, key) for run in runs)]
                    for name, key in [("`ip -batch`, s", "yardstick_s"), *rows]))


def _agent(results):
    return _beside_ip_batch(results, "agent", "switchagent", [
        ("First sync, s (ratio)", "first_s"), ("Restart and the same sync, s (ratio)", "restart_s"),
        ("Kernel writes in that restart", "restart_writes"),
        ("Bytes for each route, at the peak", "peak_bytes"), ("The same, at rest", "bytes"),
        ("`switchctl add` of one route, ms", "add_ms")])


def _chip(results):
    return _beside_ip_batch(results, "chip", "switchagent --sonic", [
        ("From the FPM socket to the chip, s (ratio)", "first_s"),
        ("Redis alone, for those writes and pops", "redis_writes_s"),
        ("Warm start to `reconciled`, s (ratio)", "restart_s"),
        ("Redis alone, for those reads", "redis_reads_s"),
        ("Writes to the chip in that start", "restart_writes"),
        ("Bytes for each route, at the peak", "peak_bytes")])


def _endurance(results):
    churn = results["stack-256"]["churn"]
    hourly, uncached = results["day-1"]["as_usual"], results["day-1"]["uncached"]
    return _table(
        ["Over time", "Measured"],
        [f"Flaps of 256 LAGs at the fast rate, amid {churn['vlans']:,} VLANs", churn["flaps"]],
        ["Their longest silence meanwhile, s", f"{churn['longest_silence_ms'] / 1000:.1f}"],
        ["A daemon's growth from hour 1 to hour 24, KiB", f"{hourly[-1] - hourly[0]:.0f}"],
        ["The same without glibc's cache of freed blocks", f"{max(uncached) - uncached[0]:.0f}"])


def tables(results):
    return "\n".join(part(results)
                     for part in (_sizes, _steady, _endurance, _profiles, _neighbours,
                                  _large_tables, _routes, _agent, _chip))
