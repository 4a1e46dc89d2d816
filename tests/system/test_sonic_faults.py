# SPDX-License-Identifier: LGPL-2.1-or-later
"""What teammgrd and teamsyncd do when a port, a teamd, the kernel or Redis will not cooperate."""

import os
import signal
import socket

import pytest

from lab import RUN_DIRECTORY, program, sleep, wait_for
from lab.processes import shrink_netlink_buffers
from lab.saved import checkpoint_path
from lab.teamwarm import install


def test_a_missing_teamd_is_named_at_the_start_and_awaited_later(lab, switch):
    teammgrd = install(program("teammgrd"), lab.directory / "bin/teammgrd")
    teamd = teammgrd.with_name("teamd")
    switch.commands["teammgrd"][0] = teammgrd
    refused = switch.host.run(*switch.commands["teammgrd"], check=False)
    assert refused.returncode == 1 and f"cannot run {teamd}" in refused.stderr

    install(program("teamd"), teamd)
    ours, _ = switch.add_lag("ours")
    switch.start_and_form()
    teamd.unlink()
    killed = ours.kill()
    wait_for(lambda: f"cannot run {teamd}" in switch.log("teammgrd"))
    install(program("teamd"), teamd)

    wait_for(lambda: "warm start" in ours.log(killed))
    assert lab.out_of_sync(since=killed) == []


def test_lags_run_without_a_state_directory(switch):
    switch.commands["teammgrd"][-1] = "/proc/none"
    switch.add_lag("ours")

    switch.start_and_form()

    assert "cannot create /proc/none" in switch.log("teammgrd")


def test_a_port_that_cannot_join_is_tried_ever_less_often_and_holds_up_no_other(switch):
    ours, _ = switch.add_lag("ours")
    switch.add_port("lo")
    switch.config.set(f"PORTCHANNEL_MEMBER|{ours.name}|lo")
    switch.start_and_form()
    assert "lo: cannot join, will try again: cannot enslave lo" in switch.log("teammgrd")

    sleep(120)
    watcher = switch.lab.watch(switch.host)
    sleep(30)

    assert 0 < len(watcher.events("link", "lo")) <= 2 * 4  # Down and up, every 10 s.


def test_a_request_that_teamd_leaves_unanswered_is_made_again(switch):
    ours, partner = switch.add_lag("ours")
    switch.config.delete(f"PORTCHANNEL_MEMBER|{ours.name}|Ethernet4")
    switch.start()
    switch.wait_for_members(ours, {"Ethernet0": "enabled"})

    os.kill(ours.pid, signal.SIGSTOP)
    switch.config.set(f"PORTCHANNEL_MEMBER|{ours.name}|Ethernet4")
    wait_for(lambda: "teamd does not answer" in switch.log("teammgrd"), 6)
    assert ours.members() == ["Ethernet0"]
    os.kill(ours.pid, signal.SIGCONT)

    switch.wait_until_formed(ours, partner)
    assert {pdu.actor.key for pdu in ours.sent()} == {11}


def test_an_mtu_that_a_member_cannot_take_is_named_and_changes_nothing(switch):
    ours, _ = switch.add_lag(None, members=0, mtu=1500)
    switch.host.ip("link add base up type dummy",
                   "link add link base name Ethernet0 type vlan id 1")
    switch.add_port("Ethernet0")
    switch.config.set(f"PORTCHANNEL_MEMBER|{ours.name}|Ethernet0")
    switch.start()
    switch.wait_for_members(ours, {"Ethernet0": "disabled"})

    switch.config.set(f"PORTCHANNEL|{ours.name}", mtu=9000)

    wait_for(lambda: f"{ours.name}: cannot set the MTU" in switch.log("teammgrd"))
    assert ours.link()["mtu"] == 1500 and switch.lag_entry(ours)["mtu"] == "1500"


@pytest.mark.parametrize("reply", [b"", b"gibberish"], ids=["none", "garbled"])
def test_a_lag_is_not_ready_until_its_teamd_answers_properly(lab, switch, reply):
    RUN_DIRECTORY.mkdir()
    impostor = switch.host.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    impostor.bind(str(RUN_DIRECTORY / "PortChannel1.sock"))
    impostor.listen()
    impostor.settimeout(5)
    switch.host.ip("link add PortChannel1 type team")
    switch.start("teamsyncd")

    for answer in reply, reply, b"REPLY_SUCCESS\ncold":
        with impostor.accept()[0] as client:
            assert client.recv(100) and not switch.state.keys("LAG_TABLE")
            client.send(answer)

    wait_for(lambda: switch.state.keys("LAG_TABLE"))


def test_a_leaving_port_with_bad_settings_gets_the_defaults(switch):
    ours, _ = switch.add_lag("ours")
    switch.start_and_form()

    switch.config.set("PORT|Ethernet0", admin_status="maybe", mtu="huge")
    switch.config.delete(f"PORTCHANNEL_MEMBER|{ours.name}|Ethernet0")

    wait_for(lambda: switch.appl.get("PORT_TABLE:Ethernet0").get("admin_status") == "down")
    assert switch.host.links()["Ethernet0"]["mtu"] == 9100
    assert 'PORT|Ethernet0: mtu "huge" is refused' in switch.log("teammgrd")


def test_after_a_reboot_from_sonics_files_the_lag_keeps_the_address_that_the_partner_knows(switch):
    ours, partner = switch.add_lag("ours")
    switch.start_and_form()
    stopped = switch.stop_container()
    checkpoint_path(ours).unlink()
    switch.lose_kernel()
    switch.config.set("DEVICE_METADATA|localhost", mac="02:00:00:00:00:77")

    for port in ours.ports:
        switch.bring_back(port)
    switch.wait_until_formed(ours, partner, since=switch.start())

    assert ours.link()["address"] == switch.mac and "SONiC" in ours.state("warm_restart.reason")
    assert switch.lab.out_of_sync(since=stopped) == []


def test_a_lag_that_turned_static_meanwhile_starts_cold(switch):
    ours, _ = switch.add_lag("ours")
    switch.start_and_form()
    switch.stop_container()

    switch.config.set(f"PORTCHANNEL|{ours.name}", static="true")
    started = switch.start()

    wait_for(lambda: "joined" in ours.log(started))
    assert (ours.state("setup.runner_name"), ours.state("warm_restart.state")) == (
        "loadbalance", "cold")
    assert switch.log("teammgrd", started).count("starting teamd") == 1


def test_a_renamed_member_is_published_under_its_new_name(switch):
    ours, _ = switch.add_lag(None, members=1)
    switch.start()
    switch.wait_for_members(ours, {"Ethernet0": "disabled"})
    switch.kill("teammgrd")

    switch.host.ip("link set Ethernet0 down", "link set Ethernet0 name Ethernet8")

    switch.wait_for_members(ours, {"Ethernet8": "disabled"})


def test_teammgrd_makes_good_a_netlink_overrun(switch):
    ours, partner = switch.add_lag("ours")
    switch.start_and_form()
    pid = switch.daemons["teammgrd"].pid
    shrink_netlink_buffers(pid)

    os.kill(pid, signal.SIGSTOP)
    switch.host.ip(*(f"link add noise{i} type dummy" for i in range(8)))
    ours.release(ours.ports[0])
    sleep(2)
    assert ours.members() == ["Ethernet4"]
    os.kill(pid, signal.SIGCONT)

    switch.wait_until_formed(ours, partner)


def test_a_redis_that_refuses_writes_is_named_and_caught_up_with(switch):
    ours, _ = switch.add_lag("ours")
    switch.start_and_form()

    with switch.redis.refusing_writes():
        ours.ports[0].cut()
        wait_for(lambda: "NOREPLICAS" in switch.log("teamsyncd"))
    switch.wait_for_members(ours, {"Ethernet0": "disabled", "Ethernet4": "enabled"})

    with switch.redis.refusing_writes():
        switch.daemons["teamsyncd"].terminate()
        assert switch.daemons["teamsyncd"].wait() == 1
    assert "cannot withdraw the LAGs: APPL_DB" in switch.log("teamsyncd")
