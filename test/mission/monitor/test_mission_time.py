"""Mission time comes from the monitor's own steady clock alone."""

import pytest

from stand_ins.monitoring import credit, monitor_in, status, under_way
from wrsn_planner.mission.clocks import host_clock_id


@pytest.mark.parametrize("skew_s", [-120, 120, 1e9, float("nan")])
def test_a_peers_clock_cannot_move_mission_time(skew_s):
    monitor = monitor_in(None)
    for tenth in range(101):
        now_s = 500 + tenth / 10
        monitor.on_status(status(now_s + skew_s))
        monitor.on_status(status(now_s, charger="c2"))
        credit(monitor, tenth, now_s, stamp_s=1e9)
    assert monitor.store.elapsed_s == pytest.approx(10)


@pytest.mark.parametrize(
    ("clock_id", "now_s", "elapsed_s"),
    [("first boot", 1050, 50), ("second boot", 9000, 20), ("second boot", 5, 20)],
    ids=["respawn", "reboot, clock ahead", "reboot, clock behind"],
)
def test_mission_time_runs_through_a_respawn_and_stands_through_a_reboot(tmp_path, clock_id, now_s, elapsed_s):
    credit(under_way(tmp_path, at_s=1000, clock_id="first boot"), 1, 1020)
    monitor_in(tmp_path, clock_id=clock_id).write_summary()  # one that is ended before its first tick
    monitor = monitor_in(tmp_path, clock_id=clock_id)
    assert monitor.tick(now_s).elapsed_s == elapsed_s
    assert monitor_in(tmp_path, clock_id=clock_id).tick(now_s + 3).elapsed_s == elapsed_s + 3


@pytest.mark.parametrize(("readings_s", "elapsed_s"), [([0, 130], 30), ([0, 1, 6], 25)], ids=["runs on", "restarts"])
def test_a_simulators_clock_reads_zero_until_it_is_heard(tmp_path, readings_s, elapsed_s):
    credit(under_way(tmp_path, at_s=100), 1, 120)
    monitor = monitor_in(tmp_path)
    for now_s in readings_s:
        monitor.tick(now_s)
    assert monitor.store.elapsed_s == elapsed_s


def test_the_hosts_clock_keeps_its_id_within_a_boot():
    assert host_clock_id() == host_clock_id()
