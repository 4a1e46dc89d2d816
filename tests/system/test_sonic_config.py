# SPDX-License-Identifier: LGPL-2.1-or-later
"""From CONFIG_DB to the kernel, the wire and APPL_DB: new LAGs, live changes and bad input."""

import os
import shutil
import signal

from lab import State, now, program, sleep, wait_for
from lab.processes import arguments


def change(switch, lag, **fields):
    changed = now()
    switch.config.set(f"PORTCHANNEL|{lag.name}", **fields)
    return changed


def test_a_lag_comes_and_goes_as_in_sonic(lab, switch):
    switch.start()
    ours, partner = switch.add_lag(fast=True, min_links=2, fallback="true")
    switch.wait_until_formed(ours, partner)

    config = ('{"device":"PortChannel1","hwaddr":"02:00:00:00:00:01","runner":{"active":true,'
              '"name":"lacp","min_ports":2,"fallback":true,"fast_rate":true}}')
    rest = ["-t", "PortChannel1", "-c", config, "-L", str(switch.state_directory), "-g", "-d"]
    assert arguments(ours.pid) == [str(program("teamd").resolve()), "-r", *rest]
    entry = {"admin_status": "up", "oper_status": "up", "mtu": "9100"}
    assert switch.lag_entry(ours) == entry
    assert switch.state.table("LAG_TABLE") == {ours.name: {**entry, "state": "ok"}}
    assert switch.appl.get("PORT_TABLE:Ethernet0") == {"mtu": "9100"}
    assert {frame.actor.key for frame in ours.sent()} == {11}
    for port in ours.ports:  # A member is never published as enabled before the partner's sync.
        enabled = next(update.time for update in switch.orchagent.updates()
                       if update.key.endswith(port.name) and "enabled" in update.fields.values())
        assert any(frame.actor.state & State.SYNC for frame in port.received()
                   if frame.time <= enabled)

    switch.stop_container()
    switch.start()
    switch.wait_until_reconciled()
    assert arguments(ours.pid)[1:] == ["-w", "-o", *rest]

    switch.config.delete("PORTCHANNEL_MEMBER|PortChannel1|Ethernet0")
    switch.wait_for_members(ours, {"Ethernet4": "disabled"})  # It alone is below min_links.
    wait_for(lambda: switch.appl.get("PORT_TABLE:Ethernet0") == {"mtu": "1500",
                                                                 "admin_status": "up"})
    assert not ours.ports[0].last_sent().in_sync
    switch.config.delete("PORTCHANNEL|PortChannel1")
    wait_for(lambda: switch.tables() == {"lags": {}, "members": {}, "states": {}})
    wait_for(lambda: not list(switch.state_directory.glob("PortChannel1*")))
    assert ours.ifindex is None


def test_a_member_waits_until_it_may_join(switch):
    ours, _ = switch.add_lag(None, members=5)
    plain, stateless, secured, taken, late = ours.ports
    switch.state.delete(f"PORT_TABLE|{stateless.name}")
    switch.config.set(f"PORT|{secured.name}", macsec="profile")
    switch.state.set(f"MACSEC_INGRESS_SA_TABLE|{secured.name}0|1|0", state="ok")
    switch.config.set(f"PORT|{late.name}", admin_status="down")
    switch.host.ip("link add other type bond", f"link set {taken.name} master other")
    late.delete()

    switch.start("teammgrd")
    sleep(3)
    assert ours.members() == []
    switch.start("teamsyncd")
    sleep(3)
    assert ours.members() == [plain.name]

    switch.state.set(f"PORT_TABLE|{stateless.name}", state="ok")
    switch.state.set(f"MACSEC_INGRESS_SA_TABLE|{secured.name}|1|0", state="ok")
    ours.release(taken)
    late.recreate()
    sleep(1)
    links = switch.host.links()
    assert len(ours.members()) == 5
    assert [port for port in ours.ports if "UP" not in links[port.name]["flags"]] == [late]


def test_a_member_moves_between_lags(switch):
    one, _ = switch.add_lag(None, members=1)
    other, _ = switch.add_lag(None, members=0, mtu=4000)
    switch.start()
    switch.wait_for_members(one, {"Ethernet0": "disabled"})
    sleep(1)

    claimed = now()
    switch.config.set(f"PORTCHANNEL_MEMBER|{other.name}|Ethernet0")
    sleep(1)
    assert switch.orchagent.updates(since=claimed) == []
    assert one.members() == ["Ethernet0"] and "enslaved to another" in switch.log("teammgrd")
    switch.config.delete(f"PORTCHANNEL_MEMBER|{one.name}|Ethernet0")
    sleep(1)

    assert list(switch.tables()["members"]) == [f"{other.name}:Ethernet0"]
    assert switch.appl.get("PORT_TABLE:Ethernet0")["mtu"] == "4000"
    assert one.ports[0].last_sent().actor.key == 10 + other.number


def test_a_member_that_someone_keeps_bringing_up_still_joins(switch):
    ours, partner = switch.add_lag(members=1)
    # At real-time priority, it wins every race between taking the port down and enslaving it.
    meddler = switch.host.spawn("/usr/bin/python3", "-Sc", """if True:
        import fcntl, os, socket, struct
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))
        events = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW)
        events.bind((0, 1))
        while True:
            flags = struct.unpack("16xH22x", fcntl.ioctl(events, 0x8913, b"Ethernet0" + bytes(31)))
            if not flags[0] & 1:
                fcntl.ioctl(events, 0x8914, struct.pack("16sH22x", b"Ethernet0", flags[0] | 1))
            events.recv(65536)""")
    wait_for(lambda: "UP" in switch.host.links()["Ethernet0"]["flags"])

    switch.start_and_form()

    assert meddler.poll() is None and "cannot join" not in switch.log("teammgrd")


def test_a_teamd_that_fails_or_hangs_holds_up_no_other(lab, switch):
    shutil.copy(program("teammgrd"), lab.directory)
    healed = lab.directory / "healed"
    wrapper = lab.directory / "teamd"
    wrapper.write_text(f"""#!/bin/sh
        [ -e {healed} ] || case $3 in
            PortChannel01) exit 1 ;;
            PortChannel02) exec /bin/busybox sleep 1000 ;;
        esac
        exec {program("teamd")} "$@"
        """)
    wrapper.chmod(0o755)
    switch.commands["teammgrd"][0] = lab.directory / "teammgrd"
    for number in "01", "02", "03":
        switch.config.set(f"PORTCHANNEL|PortChannel{number}")
    switch.start()
    wait_for(lambda: list(switch.tables()["states"]) == ["PortChannel03"], 1)
    os.kill(switch.teamd_pids()["PortChannel03"], signal.SIGSTOP)
    switch.config.set("PORTCHANNEL|PortChannel03", fast_rate="true")

    ours, _ = switch.add_lag(None)
    switch.wait_for_members(ours, {"Ethernet0": "disabled", "Ethernet4": "disabled"}, timeout=1)

    healed.touch()
    wait_for(lambda: len(switch.tables()["states"]) == 4, 40)
    assert "PortChannel01: teamd failed to start (exit code 1)" in switch.log("teammgrd")
    assert "PortChannel03: teamd does not answer" in switch.log("teammgrd")


def test_rate_and_min_links_change_without_loss(lab, switch):
    ours, partner = switch.add_lag()
    switch.start_and_form()
    traffic, pid = lab.traffic(ours, partner), ours.pid

    began = now()
    for fast in True, False, True:
        change(switch, ours, fast_rate=str(fast).lower(), min_links=2 if fast else 1)
        traffic.idle(35)
        assert all(bool(port.last_sent().actor.state & State.TIMEOUT) == fast
                   for port in ours.ports)
    assert ours.pid == pid
    ours.kill()
    traffic.idle(5)
    switch.stop_container()
    switch.start()
    traffic.idle(5)

    assert traffic.stop().lost == 0
    assert lab.out_of_sync(since=began) == [] and switch.orchagent.updates(since=began) == []
    assert all(port.last_sent().actor.state & State.TIMEOUT for port in ours.ports)
    change(switch, ours, min_links=3)
    wait_for(lambda: switch.lag_entry(ours)["oper_status"] == "down")
    switch.config.call("HDEL", f"PORTCHANNEL|{ours.name}", "min_links")
    wait_for(lambda: switch.lag_entry(ours)["oper_status"] == "up", 15)


def test_fallback_changes_live(switch):
    ours, _ = switch.add_lag(None)
    switch.start()
    sleep(10)
    assert switch.member_statuses(ours) == {"Ethernet0": "disabled", "Ethernet4": "disabled"}

    change(switch, ours, fallback="true")
    switch.wait_for_members(ours, {"Ethernet0": "enabled", "Ethernet4": "disabled"})
    change(switch, ours, fallback="false")
    switch.wait_for_members(ours, {"Ethernet0": "disabled", "Ethernet4": "disabled"})


def test_key_and_address_change_live_and_while_away(switch):
    ours, partner = switch.add_lag(fast=True)
    switch.start_and_form()
    pid = ours.pid

    def partner_knows(system, key):
        wait_for(lambda: all(port.last_sent().partner[1:3] == (system, key)
                             for port in partner.ports), 10)
        switch.wait_until_formed(ours, partner, since=now())

    change(switch, ours, lacp_key=77)
    partner_knows(switch.mac, 77)
    change(switch, ours, system_mac="02:00:00:00:0A:0A")
    partner_knows("02:00:00:00:0a:0a", 77)
    assert switch.lag_entry(ours)["system_mac"] == "02:00:00:00:0a:0a"
    assert switch.state.get(f"LAG_TABLE|{ours.name}")["system_mac"] == "02:00:00:00:0a:0a"

    switch.kill("teammgrd")
    switch.config.call("HDEL", f"PORTCHANNEL|{ours.name}", "system_mac")
    change(switch, ours, lacp_key="auto")
    switch.start("teammgrd")
    partner_knows(switch.mac, 11)
    assert "system_mac" not in switch.lag_entry(ours) and ours.pid == pid


def test_a_removed_field_returns_to_its_default_in_hardware(switch):
    ours, _ = switch.add_lag(None, members=0, tpid="0x9100", learn_mode="drop")
    switch.start()
    wait_for(lambda: "tpid" in switch.lag_entry(ours))
    switch.appl.set(f"LAG_TABLE:{ours.name}", traffic_disable="true")

    removed = now()
    switch.config.call("HDEL", f"PORTCHANNEL|{ours.name}", "tpid", "learn_mode")
    sleep(1)

    first, *others = switch.orchagent.updates(since=removed)
    assert first.fields == {"tpid": "0x8100", "learn_mode": "hardware"}
    assert all(update.fields for update in others)
    assert sorted(switch.lag_entry(ours)) == ["admin_status", "mtu", "oper_status",
                                              "traffic_disable"]


def test_a_static_lag_follows_its_links_and_restarts_warm(lab, switch):
    ours, partner = switch.add_lag(None, static="true", tpid="0x9100")
    partner.host.ip(f"link add {partner.name} address {partner.mac} up type bond mode balance-xor")
    partner.enslave(*partner.ports)
    switch.start()
    switch.wait_for_members(ours, {"Ethernet0": "enabled", "Ethernet4": "enabled"})
    sleep(2)
    traffic = lab.traffic(ours, partner)

    stopped = switch.stop_container()
    traffic.idle(50)
    switch.start()
    switch.wait_until_reconciled()
    ours.kill()
    traffic.idle(2)

    assert traffic.stop().lost == 0 and switch.orchagent.updates(since=stopped) == []
    assert ours.state("setup.runner_name") == "loadbalance" and ours.sent() == []
    ours.ports[0].cut()
    switch.wait_for_members(ours, {"Ethernet0": "disabled", "Ethernet4": "enabled"})

    change(switch, ours, static="false")
    wait_for(ours.sent)
    switch.wait_for_members(ours, {"Ethernet0": "disabled", "Ethernet4": "disabled"})
    wait_for(lambda: switch.lag_entry(ours).get("tpid") == "0x9100")


BAD_VALUES = [("mtu", "99999", "68..9216"), ("min_links", '1,"active":false', "0..1024"),
              ("lacp_key", "x", "auto or 0..65535"), ("admin_status", "up; true", "up or down"),
              ("fast_rate", "%s%n", "true or false"), ("static", "]]", "true or false"),
              ("tpid", "0x0800", "0x8100, 0x9100"), ("system_mac", "ff:ff", "a unicast MAC")]


def test_bad_input_is_named_and_harms_nothing(lab, switch):
    ours, partner = switch.add_lag(fast=True)
    switch.start_and_form()
    traffic, before = lab.traffic(ours, partner), switch.tables()

    began = change(switch, ours, **{field: value for field, value, _ in BAD_VALUES})
    bad_names = ["", "PortChannel00001", "../PortChannel2", "a|b", "PortChannel2\0x", "$(a b)",
                 "PortChannel\udcff", "PortChannel2\nPortChannel3", "x" * 100000]
    for name in bad_names:
        switch.config.set(f"PORTCHANNEL|{name}")
    for key in "PortChannel1", "PortChannel1|", "PortChannel1|a/b", "a:b|Ethernet0":
        switch.config.set(f"PORTCHANNEL_MEMBER|{key}")
    switch.config.call("SET", "PORTCHANNEL|PortChannel4", "not a hash")
    switch.config.set("PORTCHANNEL|PortChannel0", mtu="0")
    traffic.idle(2)
    log = switch.log("teammgrd")
    for field, value, expected in BAD_VALUES:
        assert f'PORTCHANNEL|PortChannel1: {field} "{value}" is refused: expected {expected}' in log
    assert log.count("the name is refused: expected 1 to 15 bytes") == len(bad_names)
    assert log.count("the key is refused") == 4

    switch.kill("teammgrd")  # The new one has no good values to fall back on.
    switch.start("teammgrd")
    traffic.idle(5)
    assert traffic.stop().lost == 0 and lab.out_of_sync(since=began) == []
    assert switch.tables() == before and switch.orchagent.updates(since=began) == []
    assert ours.state("runner.fast_rate")

    switch.config.set("PORTCHANNEL|PortChannel9")
    switch.config.set("PORTCHANNEL|PortChannel0", mtu="1500")
    wait_for(lambda: sorted(switch.tables()["states"]) == ["PortChannel0", "PortChannel1",
                                                           "PortChannel9"])
