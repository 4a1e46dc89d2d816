# SPDX-License-Identifier: LGPL-2.1-or-later
"""switchagent restarts and crashes under traffic, and the kernel sees only real differences."""

import random
import shutil
import signal
import sqlite3
import subprocess

import pytest

from lab import DATA, program, sleep, wait_for
from lab.agent import Router, paths, table
from lab.disk import Disk

STATIC, BGP = 211, 213
ALL_UPLINKS = ["Ethernet12", "Ethernet4", "Ethernet8"]


@pytest.fixture
def router(lab):
    router = Router(lab)
    router.start()
    router.sync("bgp", table(50))
    return router


@pytest.mark.also_on("linux-6.12")
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stop", "crash"])
def test_a_restart_and_the_same_sync_cause_no_event_and_lose_no_packet(router, how):
    started = router.ask("state")["started"]
    traffic, events = router.traffic(), router.watch()

    router.stop(how)
    sleep(0.5)
    router.start()
    reply = router.sync("bgp", random.Random(1).sample(table(50, ports=(12, 4, 8)), 100))

    assert (reply["unchanged"], reply["kernel_writes"]) == (100, 0)
    assert reply["started"] > started
    assert events.take() == {}
    assert traffic.lost() == 0


@pytest.mark.quick
def test_a_sync_that_differs_in_two_routes_causes_two_events(router):
    events = router.watch()
    router.restart()

    router.sync("bgp", [*table(50)[1:], f"100.9.0.0/24 {paths()}"])

    assert events.take() == {"new route": 1, "del route": 1}


def test_clients_that_lose_or_have_not_synced_keep_their_routes(router):
    router.ctl("add", "static", "blackhole 100.0.40.0/24")
    router.restart()
    router.sync("openr", [])
    assert router.routes()["100.0.40.0/24"] == (STATIC, "discard")

    router.ctl("del", "static", "100.0.40.0/24")

    assert router.routes()["100.0.40.0/24"] == (BGP, ALL_UPLINKS)
    assert len(router.routes()) == 100


def test_a_crash_at_any_point_of_a_sync_leaves_all_of_it_or_none(lab, router):
    """The tables share only some prefixes. Each crash comes a little later than the one before."""
    tables = {}
    for port in 4, 8:
        tables[port] = lab.directory / f"table{port}"
        tables[port].write_text("\n".join(
            table(50, ports=(port, 12))
            + [f"50.{port}.{i >> 8}.{i & 255} {paths()}" for i in range(5000 + port)]))
    router.host.sysctl("ipv4/nexthop_compat_mode", 0)
    router.ctl("sync", "bgp", tables[4])
    traffic, current, outcomes = router.traffic(), 4, set()

    for delay in range(1, 1000):
        other = 12 - current
        client = router.host.spawn(program("switchctl"), "-s", router.socket, "sync", "bgp",
                                   tables[other], stdout=subprocess.DEVNULL,
                                   stderr=subprocess.DEVNULL)
        sleep(0.002 * 1.4 ** delay)
        router.stop()
        acknowledged = client.wait() == 0
        router.start()
        is_new = router.ask("state")["routes"] == 5100 + other
        current = other if is_new else current
        reply = router.ask("sync", "bgp", tables[current])
        assert (reply["unchanged"], reply["kernel_writes"]) == (5100 + current, 0)
        assert is_new or not acknowledged
        outcomes.add((is_new, acknowledged))
        if acknowledged:
            break

    assert outcomes == {(False, False), (True, False), (True, True)}
    assert traffic.lost() == 0


def test_a_request_that_is_cut_short_changes_nothing(router):
    connection = router.connect()
    connection.sendall(b'{"command": "sync", "client": "bgp"}\nblackhole 9.0.0.0/8\n')
    connection.close()
    sleep(0.5)

    assert len(router.routes()) == 100


def flip_a_bit(path):
    with sqlite3.connect(path) as database:
        number, block = database.execute("SELECT * FROM blocks ORDER BY 1 DESC").fetchone()
        database.execute("UPDATE blocks SET bytes = ? WHERE number = ?",
                         (block[:-3] + bytes([block[-3] ^ 1]) + block[-2:], number))
    database.close()


def raise_the_format(path):
    database = sqlite3.connect(path)
    database.execute("PRAGMA user_version = 2")
    database.close()


DAMAGE = {
    "the checksum is wrong": flip_a_bit,
    "has format 2": raise_the_format,
    "malformed": lambda path: path.write_bytes(path.read_bytes()[:20000]),
    "not a database": lambda path: path.write_bytes(b"x" * 5000),
    "no saved routes": lambda path: path.unlink(),
}


@pytest.mark.parametrize("reason", DAMAGE)
def test_with_damaged_saved_state_it_rebuilds_from_the_kernel(lab, router, reason):
    router.ctl("add", "static", "blackhole 9.0.0.0/8")
    traffic, events = router.traffic(), router.watch()
    router.stop()
    DAMAGE[reason](router.saved)
    logged = len(router.log())

    router.start()
    assert reason in router.log()[logged:]
    assert router.sync("bgp", table(50))["unchanged"] == 100
    router.restart()

    assert router.show("-c", "static") == [("static", "9.0.0.0/8", "installed", None)]
    assert (router.directory / "routes.db.bad").exists() == (reason != "no saved routes")
    assert events.take() == {}
    assert traffic.lost() == 0


def test_on_a_new_kernel_it_reinstalls(router):
    before = router.routes()
    router.stop()
    router.reboot_kernel()

    router.start()

    assert router.routes() == before
    router.traffic()


def test_links_that_changed_while_it_was_away_are_corrected_for(router):
    router.far.ip("link set Ethernet4 down")
    sleep(1.5)
    router.stop()
    router.far.ip("link set Ethernet4 up", "link set Ethernet8 down")
    sleep(1.5)

    router.start()

    assert router.routes()["100.0.0.0/24"] == (BGP, ["Ethernet12", "Ethernet4"])
    assert router.ask("state")["kernel_writes"] == 4  # A next hop and a group for each family.


@pytest.mark.parametrize("way", ["--cold", "flush --all"])
def test_what_is_ours_can_be_removed(router, way):
    router.host.ip("route add 100.0.0.0/24 via 10.0.4.2", "nexthop add id 5 blackhole")

    if way == "--cold":
        router.stop()
        router.start(way)
    else:
        router.ctl(*way.split())
    router.restart()

    assert router.routes() == {}
    assert [nexthop["id"] for nexthop in router.nexthops()] == [5]
    assert "via 10.0.4.2" in router.host.ip("route show 100.0.0.0/24")


@pytest.mark.parametrize("fault", ["full", "read_only"])
def test_a_change_that_cannot_be_saved_is_refused(lab, fault):
    router = Router(lab)
    disk = Disk(lab, router.directory)
    if fault == "full":
        router.start()
        router.sync("bgp", table(2))
    with getattr(disk, fault)():
        if fault == "read_only":
            router.start()
        before = router.routes()
        assert router.sync("bgp", table(3000), check=False)["error"] == "not_saved"
        assert router.routes() == before

    router.sync("bgp", table(3))
    router.restart()
    assert len(router.show()) == 6


def test_the_saved_state_grows_with_the_change_and_stays_bounded(router):
    def written():
        return int(open(f"/proc/{router.process.pid}/io").read().split()[3])

    def cost_of_one_route(number):
        before = written()
        router.ctl("add", "static", f"blackhole 9.0.0.{number}")
        return written() - before

    small = cost_of_one_route(1)
    sizes = []
    for ports in [(4,), (8,)] * 4:
        router.sync("openr", [f"blackhole 50.{ports[0]}.{i >> 8}.{i & 255}" for i in range(6000)])
        sizes.append(router.saved.stat().st_size)
    cost_of_one_route(2)

    assert cost_of_one_route(3) <= 2 * small
    assert max(sizes[4:]) <= max(sizes[:4])


def test_saved_routes_of_format_1_open(lab):
    router = Router(lab)
    shutil.copy(DATA / "switchagent/format-1.db", router.saved)

    router.start()

    for words, name in (["bgp"], "bgp"), (["--labels", "openr"], "labels"):
        file = DATA / f"switchagent/{name}.routes"
        reply = router.ask("sync", *words, file)
        assert (reply["unchanged"], reply["removed"]) == (len(file.read_text().splitlines()), 0)
    assert router.show("-c", "static") == [("static", "100.0.1.0/24", "installed", None)]


def test_it_answers_before_it_is_configured_and_refuses_routes(lab, router):
    router.sync("openr", [f"blackhole 50.0.{i >> 8}.{i & 255}" for i in range(30000)])
    router.stop(signal.SIGTERM)
    absent = router.ctl("state", check=False)
    assert (absent.returncode, "not running" in absent.stderr) == (75, True)

    router.spawn()
    wait_for(router.socket.exists)
    state, request = router.connect(), router.connect()
    state.sendall(b'{"command": "state"}\n')
    request.sendall(b'{"command": "flush", "client": "bgp"}\n')

    assert b'"ok":true,"state":"uninitialized"' in state.recv(4096)
    refusal = request.recv(4096)
    assert b'"error":"not_configured"' in refusal and b'"retry":true' in refusal
    assert router.ctl("--wait", 30, "state").stdout == "configured\n"
    assert router.ask("state")["routes"] == 30100
