# SPDX-License-Identifier: LGPL-2.1-or-later
"""The job that measures switchagent beside `ip -batch`: python -m bench.agent COUNT.

It runs on the host's real clock and kernel, and each measurement has a new network namespace.
"""

import contextlib
import json
import os
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from lab import program
from lab.host import CLONE_NEWNET, checked, libc

from .routes import PATH_SETS, ROUNDS, address_of, gateways_of

PORTS = [f"Ethernet{4 * i}" for i in range(4)]


def run(*argv, **options):
    return subprocess.run(list(map(str, argv)), check=True, text=True, stdout=subprocess.PIPE,
                          **options).stdout


def timed(action):
    began = time.monotonic()
    result = action()
    return time.monotonic() - began, result


def route_lines(count):
    paths = [" ".join(f"nexthop via {gateway} dev {port}"
                      for gateway, port in zip(gateways_of(number), PORTS))
             for number in range(PATH_SETS)]
    return [f"{socket.inet_ntoa(address_of(number))}/24 {paths[number % PATH_SETS]}\n"
            for number in range(count)]


@contextlib.contextmanager
def new_namespace():
    """Moves this process into one with four ports. The kernel empties the old one lazily, under a
    lock that all share, so the ports go first. Remove the agent's routes before that: the kernel
    would walk the whole table for each group that loses its last port."""
    checked(libc.unshare(CLONE_NEWNET))
    run("ip", "-batch", "-", input="link set lo up\n" + "".join(
        f"link add {port} up type veth peer name far{i}\nlink set far{i} up\n"
        f"address add 10.{i}.255.254/16 dev {port}\n" for i, port in enumerate(PORTS)))
    time.sleep(1.5)
    yield
    run("ip", "route", "flush", "proto", "kernel")
    run("ip", "-batch", "-", input="".join(f"link del {port}\n" for port in PORTS))


def routes_in_kernel():
    return int(re.search(r"Prefixes:\s+(\d+)", Path("/proc/net/fib_triestat").read_text())[1])


def ip_batch(directory, lines):
    """Returns the seconds that the yardstick takes."""
    batch = directory / "batch"
    batch.write_text("".join(f"route add {line}" for line in lines))
    with new_namespace():
        seconds, _ = timed(lambda: run("ip", "-batch", batch))
        assert routes_in_kernel() >= len(lines)
    return seconds


class Agent:
    def __init__(self, directory, *options):
        self.socket = directory / "agent.sock"
        self.command = [program("switchagent"), "-d", directory / "state", "-s", self.socket,
                        *options]

    def start(self):
        self.process = subprocess.Popen(list(map(str, self.command)), stderr=subprocess.DEVNULL)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def ask(self, *words):
        return json.loads(run(program("switchctl"), "-j", "-w", 300, "-s", self.socket, *words))

    def memory(self, kind):
        text = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(re.search(rf"{kind}:\s*(\d+)", text)[1])


def one_round(directory, lines):
    routes = directory / "routes"
    routes.write_text("".join(lines))
    result = {"yardstick_s": ip_batch(directory, lines)}
    agent = Agent(directory)
    with new_namespace(), contextlib.ExitStack() as cleanup:
        agent.start()
        cleanup.callback(agent.kill)
        agent.ask("wait")
        result["first_s"], reply = timed(lambda: agent.ask("sync", "bgp", routes))
        assert reply["added"] == len(lines) <= routes_in_kernel()
        peak = agent.memory("VmHWM")
        agent.kill()
        result["restart_s"], reply = timed(
            lambda: agent.start() or agent.ask("sync", "bgp", routes))
        assert reply["unchanged"] == len(lines)
        result["restart_writes"] = agent.ask("state")["kernel_writes"]
        result["peak_bytes"] = max(peak, agent.memory("VmHWM")) / len(lines)
        result["bytes"] = agent.memory("VmRSS") / len(lines)
        result["add_ms"] = 1000 * timed(lambda: agent.ask("add", "bgp", "blackhole 9.0.0.0/8"))[0]
        agent.ask("flush", "--all")
    return result


def median_of_rounds(measure, count):
    """Keeps the saved routes on a real disk, beside the other results."""
    lines, rounds = route_lines(count), []
    os.makedirs("build/out", exist_ok=True)
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory(dir="build/out") as directory:
            rounds.append(measure(Path(directory), lines))
    return {key: statistics.median(each[key] for each in rounds) for key in rounds[0]}


if __name__ == "__main__":
    print(json.dumps(median_of_rounds(one_round, int(sys.argv[1]))))
