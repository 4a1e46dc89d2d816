# SPDX-License-Identifier: LGPL-2.1-or-later
"""The job that measures fpmsyncd. It runs on the host's real clock, and uses only loopback."""

import contextlib
import json
import re
import signal
import socket
import statistics
import subprocess
import tempfile
import threading
import time
from pathlib import Path

from lab import fpm, program
from lab.redis import Database

PATH_SETS = 1000
ROUNDS = 3
DATABASES = [("APPL_DB", 0, ":"), ("CONFIG_DB", 4, "|"), ("STATE_DB", 6, "|")]


def gateways_of(number, shift=0):
    first = (number + shift) % PATH_SETS
    return [f"10.{path}.{first // 250}.{first % 250 + 1}" for path in range(4)]


def address_of(number):
    return bytes([11 + (number >> 16), number >> 8 & 255, number & 255, 0])


def frames(count, shift=0, ifindexes=(1, 1, 1, 1)):
    marker = socket.inet_aton("9.9.9.0")
    templates = [fpm.frame(fpm.route("9.9.9.0/24", *map(fpm.Path, gateways_of(number, shift),
                                                        ifindexes))).split(marker)
                 for number in range(PATH_SETS)]
    return b"".join(address_of(number).join(templates[number % PATH_SETS])
                    for number in range(count))


def command(*words):
    return f"*{len(words)}\r\n" + "".join(f"${len(word)}\r\n{word}\r\n" for word in words)


def fewest_commands(count):
    keys = [f"{socket.inet_ntoa(address_of(number))}/24" for number in range(count)]
    lists = [",".join(gateways_of(number)) for number in range(PATH_SETS)]
    for number, key in enumerate(keys):
        yield command("HSET", f"_ROUTE_TABLE:{key}", "ifname", "lo,lo,lo,lo", "nexthop",
                      lists[number % PATH_SETS], "protocol", "bgp", "weight", "1,1,1,1")
        if number % 1000 == 999 or number == count - 1:
            yield command("SADD", "ROUTE_TABLE_KEY_SET", *keys[number - number % 1000:number + 1])


def until(condition, seconds=300, pause=0.005):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(pause)


class Bench(contextlib.ExitStack):
    def __init__(self):
        super().__init__()
        self.directory = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.socket = self.directory / "redis.sock"
        self.redis = self.spawn("redis-server", "--port", 0, "--unixsocket", self.socket, "--save",
                                "", "--notify-keyspace-events", "AKE", "--dir", self.directory)
        until(self.socket.exists)
        self.appl = Database(0, ":", self.socket)
        (self.directory / "layout").write_text(json.dumps({
            "INSTANCES": {"redis": {"unix_socket_path": str(self.socket)}},
            "DATABASES": {name: {"id": number, "separator": separator, "instance": "redis"}
                          for name, number, separator in DATABASES}}))
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]

    def spawn(self, *argv):
        process = self.enter_context(subprocess.Popen(
            list(map(str, argv)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        self.callback(process.kill)
        return process

    def status(self):
        return json.loads(subprocess.run([program("fpmsyncd"), "-j", "-p", str(self.port)],
                                         capture_output=True).stdout or "{}")

    def start(self):
        """Returns once the daemon has read Redis, and the feed is connected."""
        self.daemon = self.spawn(program("fpmsyncd"), "-c", self.directory / "layout", "-p",
                                 self.port, "-V", self.directory)
        until(lambda: time.sleep(0.05) or self.status().get("state") == "restored")
        self.feed = feed = self.enter_context(socket.create_connection(("127.0.0.1", self.port)))

        def discard_replies():
            with contextlib.suppress(OSError):
                while feed.recv(1 << 20):
                    pass

        threading.Thread(target=discard_replies, daemon=True).start()

    def stop(self):
        self.daemon.kill()
        self.daemon.wait()

    def memory(self, kind):
        text = Path(f"/proc/{self.daemon.pid}/status").read_text()
        return 1024 * int(re.search(rf"{kind}:\s*(\d+)", text)[1])

    def await_sets(self, count):
        until(lambda: time.sleep(0.1) or self.status()["counters"]["route_sets"] == count)


def feed(count):
    first, shifted = frames(count), frames(count, shift=1)
    times = {"yardstick_s": [], "ours_s": []}
    with Bench() as bench:
        commands = bench.directory / "commands"
        commands.write_bytes("".join(fewest_commands(count)).encode())
        for number in range(ROUNDS):
            if number:
                bench.stop()
            bench.appl.call("FLUSHALL", "SYNC")
            began = time.monotonic()
            with commands.open() as text:
                subprocess.run(["redis-cli", "-s", bench.socket, "--pipe"], stdin=text,
                               stdout=subprocess.DEVNULL, check=True)
            times["yardstick_s"].append(time.monotonic() - began)
            expected = bench.appl.get("_ROUTE_TABLE:11.0.7.0/24")
            bench.appl.call("FLUSHALL", "SYNC")
            bench.start()
            began = time.monotonic()
            bench.feed.sendall(first)
            until(lambda: bench.appl.call("SCARD", "ROUTE_TABLE_KEY_SET") == count)
            times["ours_s"].append(time.monotonic() - began)
            assert bench.appl.get("_ROUTE_TABLE:11.0.7.0/24") == expected
        result = {name: statistics.median(values) for name, values in times.items()}

        bench.stop()
        bench.start()
        bench.feed.sendall(first)
        until(lambda: time.sleep(0.5) or bench.status()["state"] == "reconciled")
        counters = bench.status()["counters"]
        result.update(restart_writes=counters["route_sets"] + counters["route_deletions"],
                      restart_bytes=bench.memory("VmHWM") / count)

        churned = []
        for number, data in enumerate([shifted, first, shifted]):
            bench.feed.sendall(data)
            bench.await_sets((number + 1) * count)
            churned.append(bench.memory("VmRSS"))
        bench.redis.send_signal(signal.SIGSTOP)
        bench.feed.settimeout(3)
        with contextlib.suppress(TimeoutError):
            bench.feed.sendall(first)
        return {**result, "churn_growth": churned[-1] / churned[0],
                "stall_growth": bench.memory("VmRSS") / churned[-1]}
