# SPDX-License-Identifier: LGPL-2.1-or-later
"""Ping watches whose hosts are given by name, with a name server that may be silent."""

import contextlib
import socket
import struct
import threading
from pathlib import Path

import pytest

from lab import longest_silence, now, program, sleep, wait_for
from lab.host import MNT_DETACH, MS_BIND, checked, libc
from lab.static import Bridge, static_pair

ARP = {"name": "arp_ping", "source_host": "us.test", "target_host": "router.test",
       "validate_active": True, "interval": 200, "missed_max": 2}
NSNA = {"name": "nsna_ping", "target_host": "router.test", "interval": 200, "missed_max": 2}
TYPE_A, TYPE_AAAA = 1, 28
RECORDS = {(b"us", TYPE_A): socket.inet_aton("192.0.2.2"),
           (b"router", TYPE_A): socket.inet_aton("192.0.2.1"),
           (b"router", TYPE_AAAA): socket.inet_pton(socket.AF_INET6, "fe80::1")}
LOOKUP_SECONDS, RETRY_SECONDS = 10, 10  # The C library's two tries, and our pause after them.
EITHER_PING = pytest.mark.parametrize("watch", [ARP, NSNA], ids=["arp_ping", "nsna_ping"])


class NameServer:
    """The only one that the guest knows, on the loopback of `host`. It is silent at first."""

    def __init__(self, lab, host):
        self.records, self.questions = None, 0
        for name, text in [("resolv.conf", "nameserver 127.0.0.1\n"), ("host.conf", ""),
                           ("gai.conf", ""), ("nsswitch.conf", "hosts: dns\n")]:
            _cover(lab, Path("/etc", name), text)
        host.ip("link set lo up")
        self._socket = host.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 53))
        self._server = threading.Thread(target=self._serve, daemon=True)
        self._server.start()
        lab.closing(self)

    def close(self):
        with contextlib.suppress(OSError):  # It is not connected, but the reader wakes.
            self._socket.shutdown(socket.SHUT_RD)
        self._server.join()

    def _serve(self):
        while (received := self._socket.recvfrom(512))[0]:
            query, client = received
            self.questions += 1
            if self.records is not None:
                self._socket.sendto(self._answer(query), client)

    def _answer(self, query):
        kind = int.from_bytes(query[-4:-2], "big")
        data = self.records.get((query[13:13 + query[12]], kind))
        header = query[:2] + struct.pack("!5H", 0x8180 if data else 0x8183, 1, bool(data), 0, 0)
        record = struct.pack("!3HIH", 0xc00c, kind, 1, 60, len(data)) + data if data else b""
        return header + query[12:] + record


def _cover(lab, path, text):
    cover = lab.directory / path.name
    cover.write_text(text)
    if not path.exists():
        path.unlink(missing_ok=True)  # A dangling link. This is the guest's own overlay.
        path.touch()
    checked(libc.mount(bytes(cover), bytes(path), None, MS_BIND, None))
    lab.callback(libc.umount2, bytes(path), MNT_DETACH)


def watch_of(ours, port):
    return ours.state(f"ports.{port.name}.link_watches.list.link_watch_0")


def watched_pair(lab, watch, **options):
    ours, partner = static_pair(lab, "activebackup", link_watch=watch, **options)
    Bridge.answer_for(partner, "192.0.2.1/24", "fe80::1/64")
    return ours, partner, NameServer(lab, ours.host)


@EITHER_PING
def test_a_silent_name_server_delays_no_lacpdu(lab, watch):
    ours, partner = lab.pair("bond", members=3, fast=True, config={"link_watch": watch})
    *first, late = ours.ports
    del ours.config["ports"][late.name]
    server = NameServer(lab, ours.host)
    server.records = RECORDS
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner, first)
    server.records, server.questions = None, 0
    began = now()

    ours.enslave(late)
    sleep(5)
    assert server.questions > 0
    for stop in ours.stop_warm, ours.kill:
        stop()
        ours.start_warm()
        sleep(LOOKUP_SECONDS + RETRY_SECONDS + 5)

    for port in first:
        assert longest_silence(port.sent(), began) < 1.2
        assert all(pdu.in_sync for pdu in port.peer.sent(since=began))
    assert ours.forwarding() == [port.name for port in ours.ports]


@EITHER_PING
@pytest.mark.parametrize("records", [None, {}], ids=["silent", "no such name"])
def test_ports_follow_their_carrier_until_the_name_is_found(lab, watch, records):
    ours, partner, server = watched_pair(lab, watch)
    server.records = records
    ours.start()
    active = wait_for(lambda: ours.state("runner.active_port"), LOOKUP_SECONDS + 5)
    # Each port has its own lookup, and either may fail first.
    first, second = sorted(ours.ports, key=lambda port: port.name != active)
    sleep(3 * RETRY_SECONDS)
    assert watch_of(ours, first)["lookup_error"]
    assert ours.log().count(f'{first.name}: cannot look up "router.test"') == 1
    first.cut()
    ours.wait_for_state("runner.active_port", second.name)
    traffic = lab.traffic(ours, partner, rate=100)

    server.records = RECORDS
    traffic.idle(LOOKUP_SECONDS + RETRY_SECONDS + 5)

    assert traffic.stop().lost == 0
    assert "lookup_error" not in watch_of(ours, second)
    assert watch_of(ours, second)["target_host"] in ("192.0.2.1", "fe80::1")
    second.silence()
    ours.wait_for_state("runner.active_port", "")


@EITHER_PING
def test_a_restart_goes_on_with_the_last_address_until_there_is_a_new_one(lab, watch):
    ours, _, server = watched_pair(lab, watch, members=1)
    port, = ours.ports
    server.records = RECORDS
    ours.start()
    ours.wait_for_state("runner.active_port", port.name)
    sleep(1)
    server.records = None

    ours.kill()
    ours.start_warm()
    port.silence()
    ours.wait_for_state("runner.active_port", "", 2)
    sleep(LOOKUP_SECONDS + 5)
    assert ours.state("runner.active_port") == ""

    server.records = {key: address[:-1] + b"\x09" for key, address in RECORDS.items()}
    wait_for(lambda: watch_of(ours, port)["target_host"].endswith("9"), 2 * RETRY_SECONDS)


def test_a_port_may_leave_and_the_daemon_stop_during_a_lookup(lab):
    ours, _, server = watched_pair(lab, ARP)
    if program("teamd", "asan").exists():
        ours.binary = program("teamd", "asan")
    ours.start()
    wait_for(lambda: server.questions)

    ours.request("PortRemove", ours.ports[0].name)
    sleep(LOOKUP_SECONDS + 1)
    asked = server.questions
    ours.request("PortAdd", ours.ports[0].name)
    wait_for(lambda: server.questions > asked)

    stopped = ours.stop()
    assert now() - stopped < 2
