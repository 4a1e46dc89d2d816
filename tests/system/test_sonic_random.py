# SPDX-License-Identifier: LGPL-2.1-or-later
"""Whatever has happened to the SONiC stack, it ends where a cold start would."""

import os
import random
import signal

import pytest

from lab import sleep
from lab.switch import DAEMONS, Switch

SEEDS = range(3)
STEPS = 60
SETTLING_TIME = 110  # Longer than teamsyncd_timer, and than a slow-rate timeout.
VALUES = {"admin_status": ["up", "up", "up", "down"], "mtu": [1500, 9100, None],
          "min_links": [1, 2, None], "fast_rate": ["true", "false"], "lacp_key": ["auto", 7],
          "fallback": ["true", "false"], "static": ["true", "false", None, None],
          "tpid": ["0x9100", None], "system_mac": ["02:00:00:00:0a:0a", None]}


class Chaos:
    def __init__(self, switch, seed):
        self.switch, self.random = switch, random.Random(seed)
        self.history = []

    def step(self):
        action, = self.random.choices(
            [self.set_field, self.toggle_member, self.toggle_lag, self.toggle_link,
             self.kill_teamd, self.toggle_daemon, self.restart_container, self.restart_redis],
            weights=[8, 4, 2, 4, 3, 4, 1, 1])
        lag, _ = self.random.choice(self.switch.lags)
        self.history.append((action.__name__, lag.name, action(lag)))
        sleep(self.random.choice([0, 0, 0.002, 0.02, 0.3, 3]))

    def set_field(self, lag):
        field = self.random.choice(list(VALUES))
        value = self.random.choice(VALUES[field])
        if value is None:
            self.switch.config.call("HDEL", f"PORTCHANNEL|{lag.name}", field)
        else:
            self.switch.config.set(f"PORTCHANNEL|{lag.name}", **{field: value})
        return field, value

    def toggle_member(self, lag):
        key = f"PORTCHANNEL_MEMBER|{lag.name}|{self.random.choice(lag.ports).name}"
        if not self.switch.config.call("DEL", key):
            self.switch.config.set(key)
        return key

    def toggle_lag(self, lag):
        if not self.switch.config.call("DEL", f"PORTCHANNEL|{lag.name}"):
            self.switch.configure(lag)

    def toggle_link(self, lag):
        port = self.random.choice(lag.ports)
        action = self.random.choice([port.cut, port.mend, port.mend])
        action()
        return action.__name__, port.name

    def kill_teamd(self, lag):
        pid = self.switch.teamd_pids().get(lag.name)
        if pid and os.path.exists(f"/proc/{pid}"):
            os.kill(pid, signal.SIGKILL)
        return pid

    def toggle_daemon(self, _):
        name = self.random.choice(DAEMONS)
        if name in self.switch.daemons:
            self.switch.kill(name)
            if self.random.random() < 0.4:
                return name, "stays away"
        self.switch.set_warm_flag(enable=self.random.random() < 0.5)
        self.switch.start(name)
        return name

    def restart_container(self, _):
        self.start_what_is_missing()
        sleep(35)  # Longer than any back-off, so that there is a teamd to signal.
        self.switch.stop_container()
        self.switch.start()

    def restart_redis(self, _):
        self.switch.redis.kill(keep_data=True)
        self.switch.start_redis()

    def start_what_is_missing(self):
        for name in DAEMONS:
            if name not in self.switch.daemons:
                self.switch.start(name)


def outcome(switch):
    links = switch.host.links()
    result = switch.tables()
    for lag, _ in switch.lags:
        if link := links.get(lag.name):
            state = lag.state()
            lacp = state["setup"]["runner_name"] == "lacp"
            result[lag.name] = {
                "device": (link["flags"], link["mtu"], link["address"]),
                "members": {name: (links[name]["mtu"], "UP" in links[name]["flags"],
                                   switch.appl.get(f"PORT_TABLE:{name}").get("mtu"),
                                   lacp and state["ports"][name]["runner"]["key"])
                            for name in lag.members()},
                "forwarding": lag.forwarding(),
                "lacp": lacp and [state["runner"][item]
                                  for item in ("fast_rate", "min_ports", "fallback")]}
    return result


@pytest.mark.parametrize("seed", SEEDS)
def test_any_history_ends_as_a_cold_start_does(lab, seed):
    switch = Switch(lab)
    for _ in range(3):
        switch.add_lag("ours")
    switch.start()
    chaos = Chaos(switch, seed)

    for _ in range(STEPS):
        chaos.step()
    chaos.start_what_is_missing()
    sleep(SETTLING_TIME)
    print(*chaos.history, sep="\n")
    reached = outcome(switch)

    switch.set_warm_flag(enable=False)
    switch.stop()
    assert not any(lag.ifindex for lag, _ in switch.lags)
    switch.appl.call("FLUSHDB")
    switch.state.delete(*switch.state.keys("LAG_TABLE"))
    switch.start()
    sleep(15)
    assert reached["lags"] and reached == outcome(switch)
