# SPDX-License-Identifier: LGPL-2.1-or-later
"""Saved state that is damaged or cannot be written, and input past the stated limits."""

import json
import os
import random
import signal
import socket
import stat

import pytest

from lab import Lacpdu, RetryRequest, State, longest_silence, now, sleep, wait_for
from lab.disk import Disk
from lab.saved import checkpoint_path, encode_checkpoint, read_checkpoint, unnoticed

NOISE = random.Random(1).randbytes(4096)
NOBODY = 65534


def hear_partner(ours, traffic):
    """Waits out a takeover, which at the fast rate takes a second."""
    traffic.idle(1.5, margin=0.05)
    assert ours.state("warm_restart.state") == "reconciled"
    assert {port["runner"]["state"] for port in ours.state("ports").values()} == {"current"}


def damaged_checkpoints(ours):
    """Returns pairs of a file's content and the words that must explain its rejection."""
    good, content = checkpoint_path(ours).read_bytes(), read_checkpoint(ours)
    member = content["runner"]["members"]["Ethernet0"]

    def changed(**values):
        return encode_checkpoint({**content, **values})

    return [
        (b"", "empty"),
        (good[:len(good) // 2], "checksum"),
        (good.replace(b"Ethernet4", b"Ethernet5"), "checksum"),
        (NOISE, "not a checkpoint"),
        (good.ljust((4 << 20) + 1), "too large"),
        (changed(lag="PortChannel9"), "belongs to PortChannel9"),
        (changed(boot_id="another", address="02:00:00:00:00:09"), "another device"),
        (encode_checkpoint(content, version=2), "format 2 is newer"),
        (changed(runner={"await_until": 0, "members": {"../x": member}}), "malformed"),
        (changed(running={"runner": {"name": "lapc"}}), "lapc"),
    ]


def test_a_damaged_checkpoint_is_set_aside_and_disturbs_nothing(lab):
    ours, partner = lab.sonic_lag(fast=True)
    path = checkpoint_path(ours)
    aside = path.with_name(path.name + ".rejected")
    outside = lab.directory / "x"
    outside.write_bytes(good := path.read_bytes())

    with unnoticed(ours, partner, rate=200) as traffic:
        watcher = lab.watch(ours.host)
        for content, words in damaged_checkpoints(ours):
            ours.kill()
            path.write_bytes(content)
            started = ours.start_warm()
            hear_partner(ours, traffic)
            assert words in ours.state("warm_restart.reason") and words in ours.log(started)
            assert aside.read_bytes() == content and read_checkpoint(ours)["lag"] == ours.name
        for make in lambda: path.symlink_to(outside), lambda: os.mkfifo(path):
            ours.kill()
            path.unlink()
            make()
            ours.start_warm()
            hear_partner(ours, traffic)
            assert "set aside" in ours.state("warm_restart.reason") and path.is_file()
        assert watcher.events() == []
    assert outside.read_bytes() == good


def test_damaged_files_of_sonic_disturb_nothing(lab):
    ours, partner = lab.sonic_lag(fast=True)
    directory, frame = ours.state_directory, ours.ports[0].received()[-1].raw
    other_system = frame[:45] + b"\x09" + frame[46:]
    other_member = frame[:46] + bytes([0, 99, 0, 255, 0, 77]) + frame[52:]
    bystanders = [lab.directory / "x", directory / "Ethernet8"]
    for path in bystanders:
        path.write_bytes(frame)
    lists = [b"", b"1\n2\nEthernet0\n1\nEther", NOISE, b"1\n" * 20000, b"1\n1\n../x\n1\n",
             b"1\n1\nEthernet8\n1\n", b"1\n1\nEthernet4\n0\n"]
    frames = [b"", frame[:60], NOISE[:124], frame * 100, other_system, other_member]

    with unnoticed(ours, partner, rate=200) as traffic:
        watcher = lab.watch(ours.host)
        for number, (name, content) in enumerate([(ours.name, text) for text in lists]
                                                 + [("Ethernet0", raw) for raw in frames]):
            print(f"case {number}")
            ours.stop_warm()
            checkpoint_path(ours).unlink()
            (directory / name).write_bytes(content)
            ours.start_warm()
            hear_partner(ours, traffic)

        for name, content in (ours.name, b"1\n1\nEthernet8\n1\n"), ("Ethernet0", NOISE[:124]):
            ours.stop_warm()  # Nor do they displace a checkpoint that is sound.
            (directory / name).write_bytes(content)
            ours.start_warm()
            assert "checkpoint of a planned stop" in ours.state("warm_restart.reason")
            hear_partner(ours, traffic)
        assert watcher.events() == []
    assert [path.read_bytes() for path in bystanders] == [frame, frame]
    assert "line 3: expected an interface name" in ours.log() and "another LAG" in ours.log()


def test_damaged_state_without_a_device_gives_a_cold_start(lab):
    ours, _ = lab.pair(None)
    for path in checkpoint_path(ours), ours.state_directory / ours.name:
        path.write_bytes(NOISE)

    ours.start_warm()

    assert ours.state("warm_restart.state") == "cold"
    assert "not a checkpoint" in ours.state("warm_restart.reason")
    assert wait_for(ours.ports[0].last_sent).actor.state & State.DEFAULTED


def lag_on_a_disk(lab, **options):
    ours, partner = lab.pair(fast=True)
    disk = Disk(lab, ours.state_directory, **options)
    partner.start()
    ours.start()
    lab.wait_until_formed(ours, partner)
    return ours, partner, disk


def assert_last_frames_left(ours, since):
    for port in ours.ports:
        assert port.sent(since=since)[-1].in_sync
        assert [frame.count for frame in port.sent(RetryRequest, since)] == [150] * 3


@pytest.mark.parametrize("trouble, words", [("full", "No space left"), ("read_only", "Read-only")])
def test_a_disk_that_cannot_be_written(lab, trouble, words):
    ours, partner, disk = lag_on_a_disk(lab)

    with unnoticed(ours, partner, rate=200) as traffic:
        with getattr(disk, trouble)():
            ours.set("runner.min_ports", 2)
            traffic.idle(20)
            assert words in ours.state("warm_restart.save_error")
            assert ours.log().count(words) == 1

            stopped = ours.stop_warm()
            assert_last_frames_left(ours, stopped)
            assert words in ours.log(stopped)
            ours.start_warm()
            hear_partner(ours, traffic)
            ours.set("runner.min_ports", 2)
            sleep(0.1)
            assert words in ours.state("warm_restart.save_error")
        traffic.idle(5.5)
    assert ours.state("warm_restart.save_error") == ""
    assert read_checkpoint(ours)["running"]["runner"]["min_ports"] == 2


def test_a_frozen_disk_delays_no_frame(lab):
    ours, partner, disk = lag_on_a_disk(lab, freezable=True)
    began = now()

    with unnoticed(ours, partner, rate=200) as traffic:
        with disk.frozen():
            ours.set("runner.min_ports", 2)
            traffic.idle(20)
            assert "does not answer" in ours.state("warm_restart.save_error")
            assert "does not answer" in ours.log()
        sleep(0.2)
        assert ours.state("warm_restart.save_error") == ""
        assert read_checkpoint(ours)["running"]["runner"]["min_ports"] == 2
        assert longest_silence(ours.ports[0].sent(), since=began) < 1.05

        with disk.frozen():
            ours.set("runner.min_ports", 1)
            sleep(0.1)
            stopped = now()
            os.kill(ours.pid, signal.SIGUSR1)
            sleep(1)
            assert_last_frames_left(ours, stopped)
        assert ours.wait() == 0
        ours.start_warm()
        assert ours.state("warm_restart.away_ms") >= 1000, "the wait for the disk counts"

        sleep(0.2)
        ours.kill()
        checkpoint_path(ours).write_bytes(NOISE)
        with disk.frozen():
            ours.start_warm()
            hear_partner(ours, traffic)

    with disk.frozen():
        stopped = now()
        os.kill(ours.pid, signal.SIGTERM)
        sleep(0.2)
        assert not any(port.last_sent().in_sync for port in ours.ports)
    assert ours.wait() == 0


def test_a_restless_partner_does_not_wear_the_disk_out(lab):
    ours, _ = lab.pair(None, members=1)
    ours.start()
    port, versions = ours.ports[0], set()
    actor = wait_for(port.last_sent).actor._replace(system="02:00:00:00:00:02")

    for key in range(1, 201):
        port.inject(Lacpdu.build(actor._replace(key=key)))
        sleep(0.01)
        versions.add(checkpoint_path(ours).stat().st_ino)
    sleep(0.3)

    assert 30 < len(versions) < 90
    last = read_checkpoint(ours)["runner"]["members"][port.name]["last_lacpdu"]
    assert Lacpdu(bytes.fromhex(last)).actor.key == 200


def test_input_past_the_limits_gets_a_quick_refusal(lab):
    ours, _ = lab.pair(None)
    ours.start()
    config = ours.request("ConfigDump")

    def refusal(client, request=None):
        began = now()
        if request:
            client.send(request.encode())
        reply = client.recv(4096).decode()
        assert reply.startswith("REPLY_ERROR\n") and now() - began < 0.1
        return reply

    update = "REQUEST\nPortConfigUpdate\nEthernet0\n{}\n".format
    with ours.connect() as client:
        assert "64 KiB" in refusal(client, update(json.dumps({"note": "x" * 65536})))
        assert "32" in refusal(client, update('{"a":' * 33 + "0" + "}" * 33))
        assert "32" in refusal(client, update('{"a":' + "[" * 60000))
    assert ours.request("ConfigDump") == config

    clients = [lab.closing(ours.connect()) for _ in range(64)]
    with ours.connect() as client:
        assert "64 control clients" in refusal(client)
    clients.pop().close()
    sleep(0.01)
    deepest = '{"a":' * 32 + "0" + "}" * 32
    ours.request("PortConfigUpdate", "Ethernet0", deepest)
    ours.stop_warm()
    ours.start_warm()
    assert "a" in json.loads(ours.request("PortConfigDump", "Ethernet0"))

    ours.stop()
    file = lab.directory / "teamd.conf"
    for text, words in (json.dumps({"note": "x" * (256 << 10)}), "256 KiB"), ("[" * 9999, "32"):
        file.write_text(text)
        result = ours.host.run(ours.binary, "-d", "-t", ours.name, "-f", file, check=False)
        assert result.returncode == 1 and words in result.stderr
    assert ours.ifindex is None


def test_saved_files_and_the_socket_are_closed_to_other_users(lab):
    ours, partner = lab.pair("ours")
    partner.start()
    daemon = ours.host.spawn(*ours.command("-l", "syslog"), umask=0)  # -d would set its own.
    wait_for(ours.socket_path.exists)
    ours.bring_up()
    lab.wait_until_formed(ours, partner)

    os.seteuid(NOBODY)
    try:
        assert ours.socket_path.exists()
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as client:
            with pytest.raises(PermissionError):
                client.connect(str(ours.socket_path))
    finally:
        os.seteuid(0)
    daemon.send_signal(signal.SIGUSR1)
    assert daemon.wait() == 0

    modes = [stat.S_IMODE(path.stat().st_mode) for path in ours.state_directory.iterdir()]
    assert modes == [0o600] * 4
