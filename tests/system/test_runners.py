"""The runners other than lacp, with traffic, through link failures and restarts."""

SONIC_LAG_PATHS = {
    "setup.kernel_team_mode_name": str, "team_device.ifinfo.dev_addr": str, "setup.pid": int,
    "team_device.ifinfo.ifindex": int, "runner.active": bool, "runner.fallback": bool,
    "runner.fast_rate": bool}
SONIC_PORT_PATHS = {
    "ifinfo.dev_addr": str, "ifinfo.ifindex": int, "runner.aggregator.id": int, "link.up": bool,
    "link_watches.list.link_watch_0.up": bool, "runner.aggregator.selected": bool,
    "runner.selected": bool, "runner.state": str,
    **{f"runner.{side}_lacpdu_info.{key}": kind for side in ("actor", "partner")
       for key, kind in {"system": str, "port": int, "state": int}.items()}}


def test_a_static_lag_shows_all_that_sonic_reads(lab):
    ours, _ = lab.pair(None, config={"runner": {"name": "loadbalance"}})
    up, down = ours.ports
    down.cut()
    ours.start()
    ours.wait_for_state(f"ports.{down.name}.runner.aggregator.selected", False)

    assert {path: type(ours.state(path)) for path in SONIC_LAG_PATHS} == SONIC_LAG_PATHS
    for port in ours.ports:
        assert {path: type(ours.state(f"ports.{port.name}.{path}"))
                for path in SONIC_PORT_PATHS} == SONIC_PORT_PATHS
    assert ours.state(f"ports.{up.name}.runner.aggregator.selected") is True
    assert "runner: loadbalance" in ours.teamdctl("state")
