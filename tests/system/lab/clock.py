# SPDX-License-Identifier: LGPL-2.1-or-later
"""Time in the guest. Idle time is nearly free, and polling is not."""

import itertools
import time

now = time.monotonic
sleep = time.sleep


def sleep_until(moment):
    sleep(max(0, moment - now()))


def wait_for(condition, timeout=5, what=None):
    """Returns the first true result of condition(), asking ever less often, up to the timeout."""
    deadline = now() + timeout
    pause = 0.01
    while not (result := condition()):
        if now() >= deadline:
            raise AssertionError(f"waited {timeout} s for {what or _describe(condition)}")
        sleep_until(min(now() + pause, deadline))
        pause = min(pause * 2, max(0.25, timeout / 50))
    return result


def gaps(frames):
    """Returns the seconds between each frame and the next."""
    return [later.time - earlier.time for earlier, later in itertools.pairwise(frames)]


def longest_silence(frames, since):
    """Returns the longest time without one of the frames, from `since` until now."""
    times = [since, *(frame.time for frame in frames if frame.time >= since), now()]
    return max(later - earlier for earlier, later in itertools.pairwise(times))


def _describe(condition):
    code = getattr(condition, "__code__", None)
    return f"the condition at {code.co_filename}:{code.co_firstlineno}" if code else condition
