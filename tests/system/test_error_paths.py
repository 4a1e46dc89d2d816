"""Failures around the daemon that the other scenarios never meet. None may harm a running LAG."""

import json
import os
import resource
import signal

from lab import now, sleep, wait_for
from lab.paths import program


def refusal(end, *argv):
    result = end.host.run(*argv, check=False)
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
