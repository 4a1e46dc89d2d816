# SPDX-License-Identifier: LGPL-2.1-or-later
"""switchagent's socket and switchctl: errors, limits, access, and clients that misbehave."""

import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from lab import ROOT, program, sleep, wait_for
from lab.agent import Agent

NOBODY = 65534


@pytest.fixture
def agent(lab):
    agent = Agent(lab, lab.host("router"))
    agent.start()
    return agent


def blackholes(count):
    return [f"blackhole 50.0.{i >> 8}.{i & 255}" for i in range(count)]


def test_it_starts_with_no_arguments(lab):
    host = lab.host()
    process = host.spawn(program("switchagent"), stderr=subprocess.DEVNULL)

    assert host.run(program("switchctl"), "-w", 5, "state").stdout == "configured\n"
    assert os.stat("/var/lib/switchagent").st_mode & 0o077 == 0
    second = host.run(program("switchagent"), check=False)
    assert (second.returncode, "another switchagent" in second.stderr) == (1, True)
    process.terminate()
    assert process.wait() == 0


def test_a_bad_line_refuses_the_whole_request(lab, agent):
    agent.sync("bgp", blackholes(3))
    file = lab.directory / "routes"

    for text, error in [
        ("blackhole 9.0.0.0/8\n\n9.1.0.0/16 via 10.0.0\n", ':3: via "10.0.0" is not an IP address'),
        ("blackhole 9.0.0.0/8\n9.0.0.0/8 dev lo\n", ":2: 9.0.0.0/8 has other paths on line 1"),
        ("100 dev lo\n", ":1: 100 is a label, and label routes have their own sync"),
        ("blackhole 9.0.0.0/8\n\0blackhole 8.0.0.0/8", ": it has a NUL byte"),
        ("x" * 3_000_000, ":1: a line has at most 65536 bytes"),
    ]:
        file.write_text(text)
        result = agent.ctl("sync", "bgp", file, check=False)
        assert (result.returncode, f"{file}{error}" in result.stderr) == (1, True), result.stderr
    for words, error in [(["bgp", lab.directory / "missing"], "No such file"),
                         (["bgp", lab.directory], "Is a directory"),
                         (["ospf", "-"], "there is no client ospf; the clients are static openr"),
                         (["config", "-"], "come from the configuration file")]:
        result = agent.ctl("sync", *words, check=False)
        assert (result.returncode, error in result.stderr) == (1, True), result.stderr

    assert len(agent.show()) == 3


def test_bad_requests_get_an_error_code(agent):
    for request, code in [(b"hello\n", "bad_request"), (b'{"command": "sync"}\n', "bad_request"),
                          (b'{"command": "show", "lables": true}\n', "bad_request"),
                          (b" " * 4097, "too_large")]:
        connection = agent.connect()
        connection.sendall(request)
        assert json.loads(connection.recv(4096))["error"] == code


def test_show_filters_and_prints_for_people(agent):
    agent.sync("bgp", ["blackhole 9.0.0.0/8", "blackhole 9.1.0.0/16", "fd00::/64 dev missing"])
    agent.sync("static", ["blackhole 9.1.0.0/16"])

    def found(*words):
        return [route[:2] for route in agent.show(*words)]

    assert found("9.0.0.0/8") == [("bgp", "9.0.0.0/8")]
    assert found("--longer", "--client", "static", "9.0.0.0/8") == [("static", "9.1.0.0/16")]
    assert agent.ctl("show", "FD00::/64").stdout == (
        "waiting    bgp     fd00::/64 dev missing  # link missing does not exist\n")
    assert re.search(r"^bgp +20 +213 +3 +1$", agent.ctl("status").stdout, re.M)


def test_stalled_clients_block_no_other(agent):
    agent.sync("bgp", blackholes(5000))
    stalled = [agent.connect() for _ in range(70)]
    stalled[-1].sendall(b'{"command": "show"}\n')
    stalled[-2].sendall(b'{"command": "sync", "client": "bgp"}\nblackhole 9.0.0.0/8\n')
    stalled[-3].sendall(b'{"comm')

    assert agent.sync("bgp", blackholes(10))["removed"] == 4990
    assert stalled[0].recv(1) == b""


def test_only_root_and_the_named_group_may_connect(lab, agent):
    def state_as(group):
        return agent.ctl("state", check=False, user=NOBODY, group=group, extra_groups=[])

    lab.directory.chmod(0o755)
    assert "only root and switchagent's group" in state_as(NOBODY).stderr
    agent.stop()
    agent.start("--group", "nogroup")

    assert state_as(NOBODY).stdout == "configured\n"
    assert state_as(1000).returncode == 1


def test_a_terminal_sees_the_progress_of_a_long_sync(lab, agent):
    file = lab.directory / "routes"
    file.write_text("\n".join(blackholes(60000)))
    ours, theirs = pty.openpty()

    client = agent.host.spawn(program("switchctl"), "-s", agent.socket, "sync", "bgp", file,
                              stdout=theirs, stderr=theirs, env={"TERM": "xterm"})
    while client.poll() is None:  # Stands in for a slow machine.
        agent.process.send_signal(signal.SIGSTOP)
        sleep(0.3)
        agent.process.send_signal(signal.SIGCONT)
        sleep(0.03)
    shown = os.read(ours, 1 << 16).decode()

    assert "routes to go" in shown
    assert "60000 added" in shown


def test_completion_offers_commands_clients_and_options(agent):
    def offered(*words):
        script = (ROOT / "switchctl/completion/switchctl").read_text() + """
            COMP_WORDS=(switchctl "$@") COMP_CWORD=$#; _switchctl; echo "${COMPREPLY[*]}" """
        return agent.host.run("/bin/bash", "-c", script, "-", *words, env={
            "PATH": f"{program('switchctl').parent}:/usr/bin"}).stdout.split()

    agent.reload({"clients": {"ospf": {"distance": 110}}})

    assert offered("s") == ["state", "status", "show", "sync"]
    assert offered("-s", agent.socket, "sync", "o") == ["openr", "ospf"]
    assert offered("flush", "--a") == ["--all"]


def test_the_example_client_works(agent):
    page = (ROOT / "docs/switchagent.md").read_text()
    example = page.split("```python\n")[1].split("```")[0]

    agent.host.run(sys.executable, "-c",
                   example.replace("/run/switchagent/agent.sock", str(agent.socket)))

    wait_for(lambda: "blackhole 192.0.2.0/24" in agent.host.ip("route"))
