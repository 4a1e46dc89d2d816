# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the demonstrations share: getting into the guest, and telling what happens there."""

import itertools
import os
import sys
from pathlib import Path

from lab import Frame, Lacpdu, RetryRequest, State, now, sleep_until
from lab.flows import FULL_RATE, IDLE_RATE

HOST_OUT = Path("build/out/demo")
BAR_WIDTH = 30


def play(module, scenario):
    """Calls scenario() in a guest. `module` is the caller's __spec__, by which it gets there."""
    if "TEAMD_WARM_GUEST" in os.environ:
        return scenario()
    from guest import machine, suite

    env = {"PYTHONPATH": os.environ["PYTHONPATH"], "TERMINAL": "yes" * sys.stdout.isatty()}
    sys.exit(machine.run(["python3", "-m", module.name], HOST_OUT, suite.COPIED, env))


def _on_terminal():
    return os.environ.get("TERMINAL", sys.stdout.isatty())


def title(text):
    print(f"\n\033[1m{text}\033[0m" if _on_terminal() else f"\n{text}\n{'-' * len(text)}")


def say(text=""):
    for line in str(text).splitlines() or [""]:
        print(f"  {line}".rstrip(), flush=True)


def wait(what, seconds, traffic):
    """Waits under traffic, which slows in the middle of the wait, and shows the progress."""
    began, steps = now(), BAR_WIDTH if _on_terminal() else 4
    sleep_until(began + 1)
    traffic.set_rate(IDLE_RATE)
    for step in range(1, steps + 1):
        if step == steps:
            sleep_until(began + seconds - 1)
            traffic.set_rate(FULL_RATE)
        sleep_until(began + seconds * step / steps)
        bar = ("#" * (BAR_WIDTH * step // steps)).ljust(BAR_WIDTH, ".")
        print(f"  {what} [{bar}] {now() - began:3.0f} s, {traffic.report().lost} packets lost",
              end="\r" if _on_terminal() and step < steps else "\n", flush=True)


def _describe(frame):
    if isinstance(frame, RetryRequest):
        return f"0x6300: wait {frame.count} periods for me"
    if not isinstance(frame, Lacpdu):
        return str(frame)
    lacking = [bit.name.lower() for bit in (State.SYNC, State.COLLECTING, State.DISTRIBUTING)
               if not frame.actor.state & bit]
    return f"LACPDU, NO {', '.join(lacking)}" if lacking else "LACPDU, in sync"


def timeline(port, events):
    """Shows the frames on a partner's `port`, among `events`, which map times to words."""
    origin = min(events)
    rows = [(time, f"** {text}") for time, text in events.items()]
    for verb, frames in ("receives", port.received), ("sends   ", port.sent):
        rows += [(frame.time, f"partner {verb} {_describe(frame)}")
                 for frame in frames(Frame, since=origin)]
    say(f"\nWhat the partner saw on {port.name}:")
    for text, run in itertools.groupby(sorted(rows), key=lambda row: row[1]):
        first, *repeats = (time - origin for time, _ in run)
        if repeats:
            until = f", until {repeats[-1]:.1f} s" if repeats[-1] > first + 1 else ""
            text += f" ({len(repeats) + 1} times{until})"
        say(f"{first:9.3f} s  {text}")


def save_capture(lab, name):
    lab.save_pcap(Path("/out", name))
    say(f"Capture of all links: {HOST_OUT / name}")
