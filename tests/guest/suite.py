# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs pytest in one guest, or in several that share the tests out among themselves.

This module is also the pytest plugin that picks a machine's tests, does the sharing and notes each
outcome.
"""

import argparse
import concurrent.futures
import gc
import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from .hardware import MACHINES

# What the tests use from the checkout, kept in guest memory.
COPIED = ["pytest.ini", "tests/system", "tests/data", "tests/guest", "demo", "build/*/bin",
          "build/default/tests/tools/*"]
PYTEST = ["-m", "pytest", "-p", "guest.suite"]
ENVIRONMENT = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": os.path.abspath("tests")}
GUEST_OUT = Path("/out")
PROFILES = Path("/run/profiles")  # Where the programs of ./run coverage count.


def _marker(out, folder, test):
    return out / folder / hashlib.sha256(test.encode()).hexdigest()[:16]


def _claim(item):
    """Returns False if another guest has taken the test first."""
    try:
        _marker(GUEST_OUT, ".claims", item.nodeid).mkdir()
    except FileExistsError:
        return False
    return True


def _marked_machines(item, marker):
    names = {name for mark in item.iter_markers(marker) for name in mark.args}
    if unknown := names - MACHINES.keys():
        raise LookupError(f"{item.nodeid}: {marker} names no machine: {unknown}")
    return names


def pytest_addoption(parser):
    parser.addoption("--marked-only", action="store_true",
                     help="leave out the tests that are not marked for this machine")


def pytest_collection_modifyitems(config, items):
    def belongs(item):
        only, also = _marked_machines(item, "only_on"), _marked_machines(item, "also_on")
        return here in only | also or not (only or config.option.marked_only)

    here = os.environ.get("LAB_MACHINE", "default")
    items[:] = filter(belongs, items)


def pytest_runtestloop(session):
    if session.config.option.collectonly or session.testsfailed:
        return None
    gc.freeze()  # So that the collector does not walk all tests, again and again.
    # No test is claimed ahead, so a guest that dies leaves the rest to the others. The price is
    # that no fixture outlives a test.
    for item in session.items:
        if not session.shouldfail and _claim(item):
            item.config.hook.pytest_runtest_protocol(item=item, nextitem=None)
    return True


def pytest_runtest_logreport(report):
    if report.when == "call" or not report.passed:
        with open(_marker(GUEST_OUT, ".outcomes", report.nodeid), "w") as file:
            crash = getattr(report.longrepr, "reprcrash", None)
            json.dump([report.outcome, crash.message.partition("\n")[0] if crash else ""], file)


def pytest_sessionfinish():
    if "TEAMD_WARM_GUEST" in os.environ and PROFILES.exists():
        shutil.copytree(PROFILES, GUEST_OUT / ".profiles" / os.urandom(8).hex())


def _collect(arguments, env):
    """Lists the chosen tests. Doing so here also compiles them, which is slow in the guest."""
    argv = [sys.executable, *PYTEST, *arguments, "--collect-only", "--verbosity=-1"]
    env = {**os.environ, **env, "PYTHONDONTWRITEBYTECODE": ""}
    result = subprocess.run(argv, env=env, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        sys.exit(result.stdout)
    return result.stdout.partition("\n\n")[0].splitlines()


class _Printer:
    """Prints a guest's output in whole lines only, so that guests do not mix theirs.

    It adds each line to the file `timings`, after the seconds of the host's time that it took.
    """

    def __init__(self, timings):
        self._timings, self._pending, self._since = timings, b"", time.monotonic()
        self.last_line = ""

    def write(self, data):
        lines, newline, self._pending = (self._pending + data).rpartition(b"\n")
        os.write(sys.stdout.fileno(), lines + newline)
        for line in lines.splitlines():
            with open(self._timings, "ab") as file:
                file.write(b"%6.2f %s\n" % (time.monotonic() - self._since, line))
            self._since, self.last_line = time.monotonic(), line.decode(errors="replace")


def _outcome(out, test, deaths):
    """Returns "passed", "failed" or "skipped", and the reason for a failure."""
    if (marker := _marker(out, ".outcomes", test)).exists():
        return json.loads(marker.read_text())
    began = _marker(out, ".claims", test).exists()
    return "failed", " ".join(["It did not end." if began else "It did not run.", *deaths])


def main():
    from . import machine  # Not needed by the plugin, and costly in the guest.

    parser = argparse.ArgumentParser(prog="./run system", allow_abbrev=False,
                                     description="Other arguments go to pytest.")
    parser.add_argument("--guests", type=int, default=1)
    parser.add_argument("--machine", choices=MACHINES, default="default",
                        help="run on this one: the tests named, or else those marked for it")
    parser.add_argument("--build", default="default", help="test the programs of this build")
    parser.add_argument("--asan", action="store_const", const="asan", dest="build",
                        help="test the sanitized programs")
    parser.add_argument("--results", type=argparse.FileType("a"), help="add each outcome here")
    parser.add_argument("--out", default="build/out", help="where each machine's captures go")
    options, arguments = parser.parse_known_args()
    special = options.machine != "default"
    names_tests = any(word.startswith("tests/") or ".py" in word for word in arguments)
    if special and not names_tests:
        arguments.append("--marked-only")
    env = {**ENVIRONMENT, "LAB_BUILD": options.build, "LAB_MACHINE": options.machine,
           "LAB_NICS": json.dumps(list(MACHINES[options.machine].slots().items())),
           "LLVM_PROFILE_FILE": f"{PROFILES}/%c%m.profraw"}
    tests = _collect(arguments if names_tests else [*arguments, "tests/system"], env)
    if not names_tests:  # Importing the other files would be slow in the guest.
        arguments += dict.fromkeys(test.partition("::")[0] for test in tests)

    out = Path(options.out, options.machine if special else "system")
    shutil.rmtree(out, ignore_errors=True)
    for folder in ".claims", ".outcomes":
        (out / folder).mkdir(parents=True)
    argv = ["python3", *PYTEST, "-v", "--no-header", "-o", "console_output_style=classic",
            f"--color={'yes' if sys.stdout.isatty() else 'no'}", *arguments]

    def run_guest(number):
        # QEMU's threads wake each other at every timer, which costs far less on one processor
        # and if the one that is woken waits for its turn.
        if options.guests > 1:
            processors = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, [processors[number % len(processors)]])
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        printer = _Printer(out / "timings")
        status = machine.run(argv, out, COPIED, env, printer.write,
                             machine=MACHINES[options.machine])
        if status == machine.DIED:
            deaths.append(printer.last_line)
        return status

    deaths = []
    with concurrent.futures.ThreadPoolExecutor(options.guests) as pool:
        statuses = list(pool.map(run_guest, range(options.guests)))

    outcomes = [(test, *_outcome(out, test, deaths)) for test in tests]
    has_failed = any(outcome == "failed" for _, outcome, _ in outcomes)
    if any(statuses) and not has_failed:
        outcomes.append((f"the guests, which ended with {statuses}", "failed", " ".join(deaths)))
    if options.results:
        where = f" on {options.machine}" * special
        for test, outcome, reason in outcomes:
            print(f"{outcome} {test}{where}{reason and ': '}{reason}", file=options.results)
        options.results.close()
    print(f"Captures, and the logs of failed tests, are in {out}")
    return int(has_failed or any(statuses))


if __name__ == "__main__":
    sys.exit(main())
