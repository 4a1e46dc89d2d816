# SPDX-License-Identifier: LGPL-2.1-or-later
"""Failures around the daemon that the other scenarios never meet. None may harm a running LAG."""

import json
import os
import resource
import signal

import pytest

from lab import now, sleep, wait_for
from lab.paths import program


def refusal(end, *argv, **options):
    result = end.host.run(*argv, check=False, **options)
    assert result.returncode == 1
    return result.stderr


def test_a_running_device_of_another_mode_is_refused_untouched(lab):
    ours, _ = lab.lag("ours")
    ours.kill()
    watcher = lab.watch(ours.host)

    ours.config["runner"] = {"name": "roundrobin"}

    assert "has members in mode loadbalance" in refusal(ours, *ours.command("-o"))
    assert watcher.events() == []


def test_a_start_that_cannot_make_its_socket_leaves_no_device(lab):
    ours = lab.end("ours")
    ours.socket_path.mkdir(parents=True)

    assert f"cannot listen on {ours.socket_path}" in refusal(ours, *ours.command())
    assert ours.ifindex is None and not ours.pid_file.exists()


def test_kill_gives_up_on_a_daemon_that_does_not_stop(lab):
    ours = lab.end("ours")
    ours.start()
    os.kill(ours.pid, signal.SIGSTOP)

    assert "need the name of a device" in refusal(ours, program("teamd"), "-k")
    assert "still running after 30 s" in refusal(ours, *ours.command("-k"))
    ours.kill()


def test_a_link_that_the_kernel_will_not_enslave_is_named(lab):
    ours = lab.end("ours")
    ours.start()
    members = ours.members()

    ours.host.ip("link set lo down")

    assert "cannot enslave lo" in ours.teamdctl("port", "add", "lo", check=False).stderr
    assert ours.members() == members


def test_port_updates_cannot_grow_the_configuration_without_bound(lab):
    ours = lab.end("ours", members=5)
    ours.start()
    bulky = json.dumps({"remark": "x" * 60_000})
    *fitting, last = ours.ports

    for port in fitting:
        ours.request("PortConfigUpdate", port.name, bulky)

    refused = ours.teamdctl("port", "config", "update", last.name, bulky, check=False)
    assert "would exceed its limit of 256 KiB" in refused.stderr
    assert "remark" not in ours.request("PortConfigDump", last.name)


def test_out_of_descriptors_clients_wait_and_lacp_carries_on(lab):
    ours, _ = lab.lag("ours", fast=True)
    limits = resource.prlimit(ours.pid, resource.RLIMIT_NOFILE)
    began = now()

    resource.prlimit(ours.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    with ours.connect() as client:
        client.send(b"REQUEST\nStateItemValueGet\nsetup.runner_name\n")
        sleep(5)
        assert len(ours.ports[0].sent(since=began)) >= 4
        resource.prlimit(ours.pid, resource.RLIMIT_NOFILE, limits)
        assert client.recv(100) == b"REPLY_SUCCESS\nlacp"
    assert lab.out_of_sync(since=began) == []


def test_a_renamed_member_joins_anew_under_its_new_name(lab):
    ours = lab.end("ours", members=1)
    ours.start()

    ours.host.ip("link set Ethernet0 down", "link set Ethernet0 name Ethernet8")

    wait_for(lambda: list(ours.state("ports")) == ["Ethernet8"])
    assert ours.state("ports.Ethernet8.runner.actor_lacpdu_info.port") == 9


def test_a_member_that_cannot_be_set_up_is_released_with_the_cause(lab):
    ours = lab.end("ours", config={"ports": None})
    ours.start()
    limits = resource.prlimit(ours.pid, resource.RLIMIT_NOFILE)

    resource.prlimit(ours.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    ours.enslave(ours.ports[0])
    wait_for(lambda: "cannot open a packet socket: Too many open files" in ours.log())
    resource.prlimit(ours.pid, resource.RLIMIT_NOFILE, limits)
    ours.host.ip(f"link set {ours.name} down", "tuntap add tun0 mode tun",
                 f"link set tun0 master {ours.name}")

    wait_for(lambda: "tun0: LACP needs an Ethernet link; releasing it" in ours.log())
    assert ours.members() == []


def test_a_write_that_the_kernel_refuses_is_tried_again_without_an_event(lab):
    ours = lab.end("ours", members=0, runner={"name": "loadbalance"})
    ours.start()
    ours.host.ip("link add base up type dummy", "link add link base name member type macvlan",
                 f"link add link base name rival address {ours.mac} up type macvlan")

    ours.request("PortAdd", "member")
    assert "member: cannot set the address: Address already in use" in ours.log()
    sleep(3)
    ours.host.ip("link del rival")
    sleep(1.1)

    assert ours.host.links()["member"]["address"] == ours.mac


def test_a_pid_file_that_cannot_be_written_stops_the_start(lab):
    ours = lab.end("ours")

    assert "cannot write /none/pid" in refusal(ours, *ours.command("-p", "/none/pid"))
    assert ours.ifindex is None


def test_only_its_owner_may_kill_a_daemon(lab):
    ours = lab.end("ours")
    ours.start()

    assert f"cannot signal process {ours.pid}" in refusal(ours, *ours.command("-k"), user="nobody")
    assert ours.state("setup.pid") == ours.pid


def test_an_unknown_log_output_is_ignored_with_a_warning(lab):
    ours = lab.end("ours")

    started = ours.host.run(*ours.command("-l", "nowhere", "-d"))

    assert 'the log output is "nowhere"' in started.stderr and "cold start" in ours.log()


def test_the_checkpoint_of_another_runner_is_set_aside(lab):
    ours = lab.end("ours")
    ours.start()
    ours.stop_warm()

    ours.config["runner"] = {"name": "loadbalance"}
    ours.start_warm()

    assert 'set aside: it is of the runner "lacp"' in ours.state("warm_restart.reason")


@pytest.mark.parametrize("value, words", [("true", "Ethernet0 is in no aggregator"),
                                          ("false", "select another aggregator instead")])
def test_an_aggregator_that_cannot_be_chosen_is_refused(lab, value, words):
    ours = lab.end("ours")
    ours.start()

    refused = ours.set_item("ports.Ethernet0.runner.aggregator.selected", value, check=False)

    assert refused.returncode and words in refused.stderr


def test_a_ping_watch_refuses_a_link_that_is_not_ethernet(lab):
    ours = lab.end("ours", members=0, config={
        "runner": {"name": "activebackup"},
        "link_watch": {"name": "arp_ping", "target_host": "192.0.2.1"}})
    ours.start()

    ours.host.ip(f"link set {ours.name} down", "tuntap add tun0 mode tun",
                 f"link set tun0 master {ours.name}")

    wait_for(lambda: "tun0: arp_ping needs an Ethernet link; releasing it" in ours.log())
    assert ours.members() == []
