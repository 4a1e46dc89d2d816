# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each limit that teamd(8) states holds at the limit, and across a restart."""

import json
import socket

import pytest

from lab import now, sleep, wait_for
from lab.saved import read_checkpoint

CONFIG_LIMIT = 256 << 10
REQUEST_LIMIT = 64 << 10


def directly_cabled(lab, count):
    """Two of our daemons, without the lab's wire between them, which would double the devices."""
    ends = [lab.end("ours", members=0, runner={"min_ports": count}) for _ in range(2)]
    ours, partner = ends
    cables = [f"link add eth{number} type veth peer name eth{number} netns {partner.host.name}"
              for number in range(count)]
    for first in range(0, count, 512):  # ip keeps a descriptor for each mention of a namespace.
        ours.host.ip(*cables[first:first + 512])
    for end in ends:
        end.start()
        end.host.ip(*(f"link set eth{number} master {end.name}" for number in range(count)))
    for end in ends:
        wait_for(lambda: f"{end.name}: carrier on" in end.log(), 300)
    sleep(5)
    return ends


@pytest.mark.parametrize("count", [96, 1024])
def test_a_lag_of_many_members_restarts_unnoticed(lab, count):
    ours, partner = directly_cabled(lab, count)
    began, watcher = now(), lab.watch(ours.host)

    for stop in ours.stop_warm, ours.kill:
        stop()
        ours.start_warm()
        assert ours.get_item("warm_restart.reason").startswith("checkpoint of")
        sleep(100)

    assert "mux" not in partner.log(began) and watcher.events() == []
    members = json.loads(partner.teamdctl("state", "dump"))["ports"]
    assert [port["runner"]["partner_lacpdu_info"]["state"] for port in members.values()] == [
        0x3d] * count

    ours.host.ip("link add extra type dummy")
    added = ours.teamdctl("port", "add", "extra", check=False)
    assert ("limit of 1,024 members" in added.stderr) == (count == 1024)


def padded(value, size):
    """Returns the object as compact JSON of exactly this size."""
    def text(padding):
        return json.dumps({**value, "note": "x" * padding}, separators=(",", ":"))
    return text(size - len(text(0)))


@pytest.mark.parametrize("stop", ["stop_warm", "kill"])
def test_the_largest_and_deepest_configuration_is_restored(lab, stop):
    ours, _ = lab.pair("ours")
    deepest = json.loads('{"a":' * 31 + "0" + "}" * 31)
    file = lab.directory / "teamd.conf"
    file.write_text(padded({**ours.config, "deep": deepest}, CONFIG_LIMIT))
    ours.command = lambda *flags: [ours.binary, *flags, "-f", file, "-L", ours.state_directory]
    ours.start()
    config = ours.request("ConfigDump")
    sleep(1)

    getattr(ours, stop)()
    ours.start_warm()

    assert ours.state("warm_restart.reason").startswith("checkpoint of")
    assert ours.request("ConfigDump") == config and len(config) > CONFIG_LIMIT


def test_what_the_largest_request_sets_is_restored(lab):
    ours, _ = lab.pair(None)
    ours.start()
    head = "REQUEST\nPortConfigUpdate\nEthernet0\n"
    settings = padded({"prio": 7}, REQUEST_LIMIT - len(head) - 1)
    ours.request("PortConfigUpdate", "Ethernet0", settings)
    with pytest.raises(AssertionError, match="64 KiB"):
        ours.request("PortConfigUpdate", "Ethernet0", settings + " ")

    ours.stop_warm()
    ours.start_warm()

    assert json.loads(ours.request("ConfigDump"))["ports"]["Ethernet0"].items() >= json.loads(
        settings).items()


def test_64_clients_are_served_at_once_before_and_after_a_restart(lab):
    ours, _ = lab.pair(None)
    ours.start()

    for _ in range(2):
        clients = [lab.closing(ours.connect()) for _ in range(64)]
        for client in clients:
            client.send(b"REQUEST\nStateItemValueGet\nsetup.pid\n")
        assert {client.recv(99) for client in clients} == {b"REPLY_SUCCESS\n%d" % ours.pid}
        ours.stop_warm()
        assert {client.recv(99, socket.MSG_DONTWAIT) for client in clients} == {b""}
        ours.start_warm()


def test_the_longest_names_and_the_largest_numbers_are_restored(lab):
    port = {"lacp_key": 65535, "lacp_prio": 65535, "prio": 2 ** 31 - 1}
    ours, partner = lab.lag(
        "ours", members=["fifteen-letters"], name="fifteen-letter2",
        runner={"sys_prio": 65535, "retry_count": 255}, config={"ports": {"fifteen-letters": port}})
    stopped = ours.stop_warm()
    assert read_checkpoint(ours)["lag"] == ours.name

    sleep(890)  # The longest that a partner may be asked to wait is 900 s.
    ours.start_warm()
    sleep(100)

    assert lab.out_of_sync(stopped) == []
    actor = ours.ports[0].last_sent().actor
    assert (actor.system_priority, actor.key, actor.port_priority) == (65535,) * 3
