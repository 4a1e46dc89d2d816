# SPDX-License-Identifier: LGPL-2.1-or-later
"""Whatever else is stuck, LACPDUs leave on time: the network lock, the log, the bus or the disk."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import threading

import pytest

from lab import LACP, Marker, State, longest_silence, now, sleep, wait_for
from lab.bus import start_bus
from lab.disk import Disk
from lab.processes import shrink_netlink_buffers
from lab.rtnl import network_lock_held
from lab.saved import read_checkpoint, unnoticed
from lab.syslog import PATH as DEV_LOG
from lab.teamwarm import Teamwarm, stand_ins

FAST_PERIOD_AT_MOST = 1.05


def assert_spoke_on_time(ports, since):
    for port in ports:
        assert longest_silence(port.sent(), since) < FAST_PERIOD_AT_MOST
        assert all(pdu.in_sync for pdu in port.sent(since=since) + port.received(since=since))


def lag_with_a_partner_that_needs_no_lock(lab, **options):
    """Bonding's own timers stop while the lock is held."""
    return lab.lag("ours", fast=True, **options)


@pytest.mark.also_on("linux-6.12")
def test_a_member_expires_while_the_network_lock_is_held(lab):
    ours, _ = lag_with_a_partner_that_needs_no_lock(lab)
    failed, healthy = ours.ports
    failed.peer.drop(LACP)
    began = now()

    with network_lock_held():
        sleep(10)
        healthy.inject(Marker.build(ours.mac, 1, 7))
        sleep(0.3)
        assert healthy.sent(Marker), "it listens too"
        assert not failed.last_sent().in_sync
    sleep(0.1)

    assert ours.forwarding() == [healthy.name]
    sleep(3)
    assert_spoke_on_time([healthy], began)


def test_a_member_does_not_claim_to_collect_until_the_kernel_does(lab):
    ours, partner = lag_with_a_partner_that_needs_no_lock(lab)
    returning, healthy = ours.ports
    heard = returning.received()[-1].raw
    returning.silence()
    sleep(7)
    began = now()

    with network_lock_held():
        for _ in range(5):
            returning.inject(heard)
            sleep(1)
        claims = {pdu.actor.state & State.FORWARDING for pdu in returning.sent(since=began + 0.1)}
        assert claims == {State.SYNC}
    sleep(0.1)

    assert returning.last_sent().in_sync and returning.name in ours.forwarding()
    assert_spoke_on_time([healthy], began)


@pytest.mark.parametrize("request_", [b"PortAdd\nspare", b"PortRemove\nEthernet8",
                                      b"PortConfigDump\nspare"], ids=lambda text: text.split()[0])
def test_a_control_request_waits_for_the_network_lock(lab, request_):
    ours, _ = lag_with_a_partner_that_needs_no_lock(lab, members=3)
    ours.add_port("spare")
    began = now()

    with ours.connect() as client:
        with network_lock_held():
            client.send(b"REQUEST\n" + request_ + b"\n")
            sleep(6)
        assert client.recv(4096).startswith(b"REPLY_")
    sleep(3)

    assert_spoke_on_time(ours.ports[:2], began)


def test_the_stand_in_rereads_its_links_while_the_network_lock_is_held(lab):
    ours, _ = lag_with_a_partner_that_needs_no_lock(lab)
    Teamwarm(lab, ours.host)("stop", ours.name)
    stand_in, = stand_ins()
    shrink_netlink_buffers(stand_in)
    sleep(1.5)
    began = now()
    os.kill(stand_in, signal.SIGSTOP)
    ours.host.ip(*["link add brief type dummy", "link del brief"] * 2)

    with network_lock_held():
        os.kill(stand_in, signal.SIGCONT)
        sleep(6)
    sleep(2)

    assert_spoke_on_time(ours.ports, began)


def fill_the_log(ours):
    """Each of these logs a line, and together they are more than any buffer holds."""
    with ours.connect() as client:
        for level in range(3000):
            client.send(f"REQUEST\nStateItemValueSet\nsetup.debug_level\n{level:0200}\n".encode())
            assert client.recv(4096) == b"REPLY_SUCCESS\n"


@contextlib.contextmanager
def dev_log_replaced(kind):
    """Yields a socket that is bound in the logger's place, and that nobody reads."""
    os.rename(DEV_LOG, DEV_LOG + ".real")
    with socket.socket(socket.AF_UNIX, kind) as logger:
        try:
            logger.bind(DEV_LOG)
            if kind == socket.SOCK_STREAM:
                logger.listen()
            yield logger
        finally:
            os.rename(DEV_LOG + ".real", DEV_LOG)


@contextlib.contextmanager
def daemon_whose_log_is_not_read(ours, output):
    """Starts it warm, and yields a descriptor from which its log can be read after all."""
    if output.startswith("syslog"):
        stream = output.endswith("stream")
        with dev_log_replaced(socket.SOCK_STREAM if stream else socket.SOCK_DGRAM) as logger:
            ours.start_warm()
            yield (ours.lab.closing(logger.accept()[0]) if stream else logger).fileno()
        return
    reader, writer = os.pipe() if output == "stderr pipe" else [
        end.detach() for end in socket.socketpair()]
    ours.lab.callback(os.close, reader)
    ours.host.spawn(*ours.command("-w", "-o"), stderr=writer, stdout=subprocess.DEVNULL)
    os.close(writer)
    wait_for(ours.socket_path.exists)
    yield reader


@pytest.mark.parametrize("output", ["syslog", "syslog stream", "stderr pipe", "stderr socket"])
def test_log_lines_that_nobody_reads_are_dropped_and_counted(lab, output):
    ours, _ = lab.lag(fast=True)
    began = ours.stop_warm()

    with daemon_whose_log_is_not_read(ours, output) as log:
        fill_the_log(ours)
        sleep(5)
        assert_spoke_on_time(ours.ports, began)
        dropped = ours.state("setup.log_lines_dropped")

        text = b""
        while b"lines were dropped" not in text[-200:]:
            text += os.read(log, 1 << 16)
    levels = [int(level) for level in re.findall(rb"debug_level set to (\d{200})", text)]
    assert dropped > 0 and b"%d log lines were dropped" % dropped in text
    assert levels == list(range(3000 - dropped))


def test_a_restart_does_not_wait_for_the_log(lab):
    ours, partner = lab.lag(fast=True, config={"misspelt": "which is logged before the fork"})

    with unnoticed(ours, partner, rate=200) as traffic, dev_log_replaced(socket.SOCK_DGRAM):
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as other_program:
            with pytest.raises(BlockingIOError):
                while True:
                    other_program.sendto(b"noise", socket.MSG_DONTWAIT, DEV_LOG)
        for _ in range(3):
            began = ours.stop_warm()
            ours.start_warm()
            assert now() - began < 1
        traffic.idle(4)


def test_a_warm_start_speaks_while_the_system_bus_hangs(lab):
    ours, partner = lab.lag(fast=True)
    bus = start_bus(lab, ours.host)

    with unnoticed(ours, partner, rate=200) as traffic:
        ours.kill()
        bus.send_signal(signal.SIGSTOP)
        threading.Timer(6, bus.send_signal, [signal.SIGCONT]).start()
        started = ours.start_warm("-D")
        assert now() - started > 5 and ours.state("setup.dbus_enabled")
        traffic.idle(2)

    assert_spoke_on_time(ours.ports, started)


def test_a_warm_stop_speaks_until_the_disk_has_its_state(lab):
    ours, partner = lab.pair(fast=True)
    disk = Disk(lab, ours.state_directory, freezable=True)
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner)
    failed, healthy = ours.ports
    began = now()

    with disk.frozen():
        os.kill(ours.pid, signal.SIGUSR1)
        failed.peer.drop(LACP)
        sleep(8)
    assert ours.wait() == 0

    assert ours.forwarding() == [healthy.name]
    assert read_checkpoint(ours)["runner"]["members"][failed.name]["mux"] == "detached"
    ours.start_warm()
    sleep(3)
    assert_spoke_on_time([healthy], began)
