# SPDX-License-Identifier: LGPL-2.1-or-later
"""The job that measures routes from the FPM socket to the chip: python -m bench.chip COUNT.

It runs as bench/agent.py does. Beside each figure is what Redis alone takes for the same commands.
"""

import contextlib
import json
import socket
import subprocess
import sys

from lab import ROOT
from lab.host import CLONE_NEWNET, MNT_DETACH, checked, libc

from .agent import PORTS, Agent, ip_batch, median_of_rounds, new_namespace, timed
from .routes import (PATH_SETS, Bench, address_of, command, fewest_commands, frames, gateways_of,
                     until)

POP_BATCH = 1024
SCAN_COUNT = 2000


def redis_alone(bench, count):
    """Returns the seconds to stage, pop and read the routes, and those to scan and read them."""
    def pipe(commands):
        file = bench.directory / "commands"
        file.write_bytes("".join(commands).encode())
        with file.open() as text:
            return timed(lambda: subprocess.run(["redis-cli", "-s", bench.socket, "--pipe"],
                                                stdin=text, stdout=subprocess.DEVNULL,
                                                check=True))[0]

    pop = command("EVAL", (ROOT / "sonicdb/lua/pop.lua").read_text(), "0", ":", "ROUTE_TABLE",
                  str(POP_BATCH))
    writing = pipe(fewest_commands(count)) + pipe([pop] * (count // POP_BATCH + 1))
    assert bench.appl.call("DBSIZE") == count
    reading = pipe(command("HGETALL", f"ROUTE_TABLE:{socket.inet_ntoa(address_of(number))}/24")
                   for number in range(count))
    writing += reading
    reading += pipe(command("SCAN", str(cursor), "COUNT", str(SCAN_COUNT))
                    for cursor in range(count // SCAN_COUNT))
    bench.appl.call("FLUSHALL", "SYNC")
    return writing, reading


def add_neighbours(bench):
    bench.appl.pipeline([
        ("HSET", f"NEIGH_TABLE:{port}:{gateway}", "neigh", "02:00:00:00:00:02")
        for number in range(PATH_SETS) for port, gateway in zip(PORTS, gateways_of(number))])


@contextlib.contextmanager
def chip_and_control():
    """Names a namespace with ports "chip", and moves into another, whose devices fpmsyncd names."""
    with new_namespace():
        checked(libc.mount(b"run", b"/run", b"tmpfs", 0, None))
        subprocess.run(["ip", "netns", "attach", "chip", str(libc.getpid())], check=True)
        with open("/run/netns/chip") as chip:
            checked(libc.unshare(CLONE_NEWNET))
            subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
            yield
            checked(libc.setns(chip.fileno(), 0))
        checked(libc.umount2(b"/run", MNT_DETACH))


def one_round(directory, lines):
    count, result = len(lines), {"yardstick_s": ip_batch(directory, lines)}
    with chip_and_control(), Bench() as bench:
        result["redis_writes_s"], result["redis_reads_s"] = redis_alone(bench, count)
        agent = Agent(directory, "--sonic", "--netns", "chip", "-c", bench.directory / "layout")
        for port in PORTS:
            bench.appl.set(f"PORT_TABLE:{port}", admin_status="up")
        add_neighbours(bench)

        def start():
            agent.start()
            until(lambda: agent.ask("state")["sonic"]["state"] == "reconciled", pause=0.05)

        start()
        bench.callback(agent.kill)
        data = frames(count, ifindexes=[socket.if_nametoindex(port) for port in PORTS])
        bench.start()

        def feed():
            bench.feed.sendall(data)
            until(lambda: agent.ask("state")["installed"] == count, pause=0.05)

        result["first_s"], _ = timed(feed)
        agent.kill()
        result["restart_s"], _ = timed(start)
        state = agent.ask("state")
        assert state["installed"] == count
        result.update(restart_writes=state["kernel_writes"],
                      peak_bytes=agent.memory("VmHWM") / count)
        agent.kill()
        cleaner = Agent(directory, "--cold", "--netns", "chip")
        cleaner.start()
        bench.callback(cleaner.kill)
        cleaner.ask("wait")
    return result


if __name__ == "__main__":
    print(json.dumps(median_of_rounds(one_round, int(sys.argv[1]))))
