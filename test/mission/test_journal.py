import json
import shutil
from pathlib import Path

import pytest

from builders import field
from wrsn_planner import InputError, load_scenario
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.mission.messages import Mission, Network, Report, Request
from wrsn_planner.mission.monitor import store
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings
from wrsn_planner.mission.planner.mission_manager import MissionManager
from wrsn_planner.mission.planner.parameters import PlannerSettings
from wrsn_planner.sim.offline import solve_at_once

MISSION = Mission("m", field([(1, 1), (2, 2)], demand_j=99))


def monitor_in(folder, mission=MISSION):
    return Monitor(mission, MonitorSettings(), folder)


def credit(monitor, joules):
    monitor.on_report(Report(sensor_id="s1", harvested_j=joules))
    return monitor.tick(0.0).sensors[0].total_j


def test_a_power_cut_at_any_byte_loses_nothing_that_was_published(tmp_path):
    monitor, journal, sizes = monitor_in(tmp_path), tmp_path / "journal.jsonl", {}
    for joules in (1, 2, 3):
        assert credit(monitor, joules) == joules
        sizes[joules] = journal.stat().st_size
    whole = journal.read_bytes()
    for cut in range(sizes[1], len(whole) + 1, 7):
        journal.write_bytes(whole[:cut])
        resumed = monitor_in(tmp_path)
        assert resumed.store.ledger.accounts["s1"].total_j >= max(
            joules for joules, size in sizes.items() if size <= cut
        )
        assert credit(resumed, 4) == 4 == load_history(tmp_path).harvest["s1"][-1][1]


def test_requests_and_unreachable_stops_survive(tmp_path):
    monitor = monitor_in(tmp_path)
    monitor.on_request(Request(sensor_id="new", x=3, demand_j=1, deadline_s=9, capacity_j=5, drain_w=0.1))
    monitor.on_request(Request(sensor_id="s1", action="remove"))
    monitor.on_unreachable((4.0, 5.0))
    assert monitor.tick(0.0) == monitor_in(tmp_path).tick(0.0)


def test_a_full_disk_is_reported_and_the_journal_catches_up(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monitor = monitor_in(tmp_path)
    credit(monitor, 1)
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        assert credit(monitor, 2) == 2 and "No space left" in monitor.events[-1].text
    monitor.tick(0.0)
    assert not monitor.store.error and monitor_in(tmp_path).store.ledger.accounts["s1"].total_j == 2


def test_another_missions_journal_is_kept_aside(tmp_path):
    credit(monitor_in(tmp_path), 5)
    assert credit(monitor_in(tmp_path, Mission("other", MISSION.scenario)), 1) == 1
    assert load_history(tmp_path / "journal.1.jsonl").harvest["s1"] == [(0, 5)]


def test_a_long_journal_starts_anew_from_a_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 3000)
    monitor = monitor_in(tmp_path)
    for joules in range(1, 40):
        credit(monitor, joules)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 8000
    assert monitor_in(tmp_path).store.ledger.accounts["s1"].total_j == 39


def test_a_journal_of_version_1_resumes_and_a_newer_one_is_refused(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "files/version-1/journal.jsonl", tmp_path)
    monitor = monitor_in(tmp_path, Mission("offline", load_history(tmp_path).scenario))
    assert monitor.store.resumed and [sensor.state for sensor in monitor.tick(0.0).sensors] == ["charged"] * 3
    from wrsn_planner.files.journal import begin_journal

    begin_journal(tmp_path / "journal.jsonl", {"version": 2}, [])
    with pytest.raises(InputError, match="version: 2 is newer"):
        load_history(tmp_path)


def test_the_planner_resumes_after_a_crash_and_starts_afresh_after_an_end(tmp_path):
    def start(algorithm="sc"):
        dispatch = MissionManager(PlannerSettings(), tmp_path, solve_at_once)
        return dispatch.start(load_scenario("testbed"), algorithm, {}, None), dispatch

    resumed, first = start()
    orders = first.planner.tick(0.0)
    first.save()
    assert not resumed and json.loads((tmp_path / "planner.json").read_text())["version"] == 1
    resumed, second = start()
    assert resumed and second.planner.current == orders
    second.planner.on_network(Network(mission_id=orders.mission_id, steady_s=0, outcome="complete"))
    second.close()
    assert not start()[0] and not start("bc")[0]
