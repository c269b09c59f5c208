"""Requests, deadlines, and what is learned of the site."""

import json
import math

import numpy as np
import pytest

from builders import field
from stand_ins.monitoring import credit, under_way
from wrsn_planner import Boards, InputError, load_scenario
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.mission.messages import Action, Mission, Report, Request, Service
from wrsn_planner.mission.monitor.learning import Learner, SiteEstimate
from wrsn_planner.mission.monitor.ledger import Ledger
from wrsn_planner.mission.monitor.ledger_records import ledger_to_record, restore_ledger
from wrsn_planner.mission.monitor.outcome import describe
from wrsn_planner.report.page.data import mission_run
from wrsn_planner.sim.runner.offline import OfflineMission


def test_a_new_demand_counts_from_now_and_a_repeat_does_not():
    ledger = Ledger(field([(1, 1)]))
    asked = Request(sensor_id="s1", action=Action.DEMAND, demand_j=3)
    ledger.report(Report(sensor_id="s1", harvested_j=2), 0.0)
    assert ledger.accounts["s1"].state == Service.CHARGED
    ledger.request(asked, 1.0)
    ledger.report(Report(sensor_id="s1", harvested_j=3), 2.0)
    ledger.request(asked, 3.0)
    ledger.request(Request(sensor_id="s1", action=Action.MOVE, x=5), 3.0)
    state = ledger.accounts["s1"].snapshot(3.0)
    assert (state.remaining_j, state.total_j, state.x, ledger.changes) == (2, 3, 5, 2)


@pytest.mark.parametrize(
    "fields", [{"x": float("nan")}, {"demand_j": -1}, {"deadline_s": -1}, {"action": "sett"}, {"drain_w": 1}]
)
def test_a_bad_request_changes_nothing(fields):
    ledger = Ledger(field([(1, 1)]))
    before = ledger.accounts["s1"].snapshot(0)
    with pytest.raises(InputError):
        ledger.request(Request(sensor_id="s1", **fields), 0.0)
    assert ledger.accounts["s1"].snapshot(0) == before
    assert ledger.changes == 0


def test_utility_counts_only_the_energy_that_came_by_the_deadline(tmp_path):
    mission = Mission("m", field([(1, 1), (2, 2)], demand_j=10, deadline_s=20, objective="utility"))
    monitor = under_way(tmp_path, mission=mission)
    credit(monitor, 2, 18.0)
    credit(monitor, 4, 22.0)  # half of this step was in time
    credit(monitor, 10, 25.0)
    assert mission_run(load_history(tmp_path))["figures"]["Utility"] == pytest.approx(0.3)
    monitor.write_summary()
    assert monitor.summary["utility"] == pytest.approx(0.3)


def test_the_summary_sets_the_utility_reached_beside_the_planned(tmp_path):
    mission = OfflineMission(load_scenario("deadline-testbed"), "edf", folder=tmp_path)
    summary = mission.run()
    planned = load_history(tmp_path).revisions[0].plan.metrics.utility
    assert summary["planned_utility"] == planned
    assert f"utility {summary['utility']:.2f} of {planned:.2f} planned" in describe(summary)
    figures = mission_run(load_history(tmp_path))["figures"]
    assert (figures["Utility"], figures["Planned utility"]) == (summary["utility"], planned)
    mission.monitor.write_summary()
    assert mission.monitor.summary["source"] == "ledger"
    assert mission.monitor.summary["utility"] == pytest.approx(summary["utility"], abs=1e-3)


def test_one_shaded_sensor_does_not_move_the_power_scale():
    scenario = field([(1, 0)] * 3)
    learner = Learner(scenario, SiteEstimate(1.0, 0.0, 0.0, {}))
    learner.expose(scenario.receivers, [(name, 2.0) for name in scenario.index], (0, 0), None, 2.0)
    for name, joules in (("s1", 1.2), ("s2", 0.02), ("s3", 1.22)):
        learner.report(name, joules, True)
    estimate = learner.update_estimate()
    assert estimate.power_scale == pytest.approx(0.6)
    assert estimate.gains["s1"] == ()
    assert np.argmin(estimate.gains["s2"]) == 4  # from the west
    assert estimate.gains["s2"][0] == 1


def test_two_reports_with_no_exposure_between_them_both_count():
    scenario = field([(1, 0)])
    learner = Learner(scenario, SiteEstimate(1.0, 0.0, 0.0, {}))
    learner.expose(scenario.receivers, [("s1", 2.0)], (0, 0), None, 2.0)
    learner.report("s1", 1.2, True)
    learner.report("s1", 0.8, True)
    assert learner.update_estimate().power_scale == pytest.approx(1.0)


def test_a_board_s_step_and_power_reach_its_state_and_outlast_a_restart():
    scenario = field([(1, 1)], boards=Boards(first_j=0.039, packet_j=0.013))
    ledger = Ledger(scenario)
    assert ledger.accounts["s1"].snapshot(0.0).step_j == 0.039
    ledger.report(Report(sensor_id="s1", harvested_j=0.04, power_w=math.inf, step_j=0.012), 1.0)
    ledger.accounts["s1"].gain = 0.5
    ledger.accounts["s1"].offset_x_m = 0.2
    restored = Ledger(scenario)
    restore_ledger(restored, json.loads(json.dumps(ledger_to_record(ledger, {"s1"}, {"s1"}), allow_nan=False)))
    state = restored.accounts["s1"].snapshot(1.0)
    assert (state.power_w, state.step_j, state.gain, state.offset_x_m) == (math.inf, 0.012, 0.5, 0.2)
    restored.request(Request(sensor_id="s1", action=Action.MOVE, x=5), 2.0)
    state = restored.accounts["s1"].snapshot(2.0)
    assert (state.power_w, state.step_j, state.gain, state.offset_x_m) == (-1, 0.012, 1, 0)


@pytest.mark.parametrize("fields", [{"power_w": math.nan}, {"power_w": -2.0}, {"step_j": -1.0}, {"step_j": math.inf}])
def test_a_report_with_a_bad_power_or_step_is_refused(fields):
    ledger = Ledger(field([(1, 1)]))
    with pytest.raises(InputError, match=next(iter(fields))):
        ledger.report(Report(sensor_id="s1", harvested_j=0.5, **fields), 1.0)
    assert ledger.accounts["s1"].total_j == 0
