# SPDX-License-Identifier: LGPL-2.1-or-later
"""A network lab inside the guest: LAGs, their partners, the wires between them, and witnesses.

A test gets a fresh `Lab` from the `lab` fixture. Times are seconds of the monotonic clock.
"""

from .clock import gaps, longest_silence, now, sleep, sleep_until, wait_for
from .frames import LACP, RETRY, Frame, Lacpdu, Marker, Peer, RetryRequest, State
from .lab import Lab
from .paths import DATA, PROMTOOL, ROOT, RUN_DIRECTORY, STOCK_TEAMD, program

__all__ = ["DATA", "LACP", "PROMTOOL", "RETRY", "ROOT", "RUN_DIRECTORY", "STOCK_TEAMD", "Frame",
           "Lab", "Lacpdu", "Marker", "Peer", "RetryRequest", "State", "gaps", "longest_silence",
           "now", "program", "sleep", "sleep_until", "wait_for"]
