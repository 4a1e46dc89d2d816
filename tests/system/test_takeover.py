# SPDX-License-Identifier: LGPL-2.1-or-later
"""Carrying on from another daemon: Debian's, which saves nothing, and SONiC's, from its files."""

import pytest

from lab import DATA, program, sleep, wait_for
from lab.saved import checkpoint_path, encode_checkpoint, identities, read_checkpoint, unnoticed

RECORDED = DATA / "sonic-teamd"
ACTOR = slice(18, 32)


def files_in(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()
            if path.suffix != ".teamd-checkpoint"}


def replace_saved_state(ours, files):
    for path in ours.state_directory.iterdir():
        path.unlink()
    for name, content in files.items():
        (ours.state_directory / name).write_bytes(content)


@pytest.mark.also_on("linux-6.12", "nics")
@pytest.mark.parametrize("fast, flags", [(False, ["-o"]), (True, ["-w"])], ids=["slow", "fast"])
def test_we_take_over_from_debians_teamd(lab, fast, flags):
    """Our configuration has neither the priorities, nor the key, nor the address that it used."""
    ports = {name: {"lacp_key": 77, "lacp_prio": 9} for name in ["Ethernet0", "eth1"]}
    ours, partner = lab.lag(kind="stock", members=list(ports), fast=fast,
                            runner={"sys_prio": 1000}, config={"ports": ports})
    known = identities(ours)

    with unnoticed(ours, partner) as traffic:
        changes = ours.carrier_changes()
        ours.kill()
        ours.binary = program("teamd")
        del ours.config["runner"]["sys_prio"]
        ours.config.update(hwaddr="02:00:00:00:00:99", ports={name: {} for name in ports})
        started = ours.start(*flags)
        assert "took over" in ours.state("warm_restart.reason")
        traffic.idle(10 if fast else 100)
        assert identities(ours, since=started) == known
        assert ours.state("warm_restart.state") == "reconciled"

        ours.kill()
        restarted = ours.start(*flags)
        traffic.idle(5, margin=0.1)
        assert identities(ours, since=restarted) == known
        assert ours.carrier_changes() == changes


def test_a_takeover_names_each_setting_that_it_overrules(lab):
    ours, _ = lab.lag("ours", fast=True)
    killed = ours.kill()
    checkpoint_path(ours).unlink()

    ours.config["runner"]["sys_prio"] = 5
    ours.start("-o")

    wait_for(lambda: "keeping runner.sys_prio 65535, which the partner knows, in place of the "
                     "configured 5" in ours.log())
    assert lab.out_of_sync(since=killed) == []


def test_a_takeover_gives_up_on_a_partner_that_never_speaks(lab):
    ours, partner = lab.lag()
    ours.kill()
    checkpoint_path(ours).unlink()
    ours.ports[0].silence()

    started = ours.start("-o")
    sleep(32)
    assert ours.state("warm_restart.state") == "restoring"
    assert ours.forwarding() == ["Ethernet0", "Ethernet4"]
    assert ours.ports[0].sent(since=started) == []
    sleep(2)
    assert ours.state("warm_restart.state") == "reconciled"
    assert ours.forwarding() == ["Ethernet4"]


RECORDINGS = pytest.mark.parametrize("recording, key, count",
                                     [("saved", 11, 3), ("saved-count-5", 0, 5)])


@RECORDINGS
def test_rollback_and_upgrade_with_the_files_that_sonic_wrote(lab, recording, key, count):
    """The partner is a teamd, which can have the very identity that is in the recording."""
    recorded = files_in(RECORDED / recording)
    ours, partner = lab.pair("ours", config={"ports": None})
    partner.start()
    ours.start()
    for name in recorded[ours.name].decode().split()[2::2]:
        ours.add_as_sonic_does(next(port for port in ours.ports if port.name == name), key)
    lab.wait_until_formed(ours, partner)
    ours.set("runner.retry_count", count)
    sleep(35)

    with unnoticed(ours, partner) as traffic:
        ours.stop_warm()
        assert files_in(ours.state_directory) == recorded

        replace_saved_state(ours, recorded)
        traffic.idle(20, margin=0.1)
        started = ours.start_warm()
        assert "SONiC" in ours.state("warm_restart.reason")
        traffic.idle(35, margin=0.1)
    assert all(port.sent(since=started)[0].time - started < 0.1 for port in ours.ports)
    assert files_in(ours.state_directory) == {}, "a later start would take them for fresh"


@RECORDINGS
def test_an_upgrade_against_bonding(lab, recording, key, count):
    """Bonding cannot be given the recorded partner's identity, so its own is written over that.

    Our checkpoint from before the rollback is still there, with a key that has changed since.
    """
    ours, partner = lab.sonic_lag(key=key)
    files = files_in(RECORDED / recording)
    for port in ours.ports:
        frame = bytearray(files[port.name])
        frame[ACTOR] = port.received()[-1].raw[ACTOR]
        files[port.name] = frame

    with unnoticed(ours, partner) as traffic:
        watcher = lab.watch(ours.host)
        ours.stop_warm()
        outdated = read_checkpoint(ours)
        outdated["running"]["ports"]["Ethernet0"]["lacp_key"] = 99
        outdated["sonic_digest"] = 1
        replace_saved_state(ours, files)
        checkpoint_path(ours).write_bytes(encode_checkpoint(outdated))
        traffic.idle(20, margin=0.1)
        started = ours.start_warm()
        traffic.idle(100, margin=0.1)
        assert watcher.events() == []
    assert "SONiC" in ours.state("warm_restart.reason")
    assert all(port.sent(since=started)[0].time - started < 0.1 for port in ours.ports)

    stopped = ours.stop_warm()
    checkpoint_path(ours).unlink()
    ours.host.ip(f"link del {ours.name}")  # As in a reboot.
    del ours.config["hwaddr"]
    known = identities(ours, since=stopped)
    started = ours.start_warm()
    assert ours.carrier()
    ours.enslave(*ours.ports)
    sleep(10)
    assert identities(ours, since=started) == known
    assert lab.out_of_sync(since=stopped) == []
