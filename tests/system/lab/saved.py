# SPDX-License-Identifier: LGPL-2.1-or-later
"""Saved state as a test sees it, and the verdict on a restart. Shares no code with the daemon."""

import contextlib
import json
import zlib

from .clock import sleep


def checkpoint_path(end):
    return end.state_directory / f"{end.name}.teamd-checkpoint"


def read_checkpoint(end):
    return json.loads(checkpoint_path(end).read_bytes().partition(b"\n")[2])


def encode_checkpoint(content, version=1):
    body = json.dumps(content).encode()
    return b"teamd-warm-checkpoint %d %08x\n" % (version, zlib.crc32(body)) + body


def identities(end, since=0.0):
    """Returns all that each member has called itself."""
    return {port.name: {pdu.actor.identity for pdu in port.sent(since=since)} for port in end.ports}


@contextlib.contextmanager
def unnoticed(ours, partner, **traffic_options):
    """Runs traffic through the block, which must cost no packet and take neither end out of sync.

    Yields the traffic.
    """
    lab = ours.lab
    traffic = lab.traffic(ours, partner, **traffic_options)
    since = max(port.last_sent().time for port in ours.ports + partner.ports if port.last_sent())
    known = {port.name: {port.last_sent().actor.identity} for port in ours.ports}
    sleep(0.05)
    yield traffic
    report = traffic.stop(0.1)
    assert lab.out_of_sync(since) == []
    assert (report.lost, report.duplicated) == (0, 0)
    for name, used in identities(ours, since).items():
        assert used <= known[name]
