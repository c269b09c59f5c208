"""Solves that take time, and the words that their plans carry."""

from concurrent.futures import Future
from dataclasses import replace

import pytest

from builders import CAR, field
from planner_rig import PlannerRig, behind_a_wall
from wrsn_planner.mission.messages import ChargerState, Mission, Request
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings
from wrsn_planner.mission.planner.parameters import PlannerSettings
from wrsn_planner.mission.planner.planner import Planner


def test_a_stale_solve_is_cancelled_and_a_burst_is_planned_once():
    mission = Mission("m", field([(3, 0)], demand_j=4, vehicle=replace(CAR, standoff_m=0.5)))
    submitted = []

    def submit(solver, task):
        future = Future()
        submitted.append((solver, task, future))
        return future

    def finish():
        solver, task, future = submitted[-1]
        future.set_result(solver(task))
        return planner.tick(0.0)

    planner = Planner(mission, PlannerSettings(), "sc", {}, submit)
    monitor = Monitor(mission, MonitorSettings())
    planner.tick(0.0)
    assert finish().revision == 1
    for burst in ("a", "b"):
        for k in range(20):
            monitor.on_request(Request(sensor_id=f"{burst}{k}", x=k, y=5, demand_j=1))
        planner.on_network(monitor.tick(0.0))
        planner.tick(0.0)
    _, stale, _ = submitted[-1]
    assert stale.cancel.is_set()
    assert finish() is None
    issued = finish()
    assert (issued.revision, issued.changes, len(submitted)) == (2, 40, 3)


@pytest.mark.parametrize(
    ("news", "status", "words"),
    [
        ({"changes": 1}, {}, "the network changed"),
        ({"power_scale": 0.5}, {}, "sensors report 50% of the modelled power"),
        ({"wall_db_per_m": 12.3}, {}, "the walls seem to take 12 dB a metre"),
        ({}, {"needs_plan": True}, "a charger needs a new plan"),
        ({}, {"battery_j": 100}, "the battery is too low for the plan"),
        ({}, {"state": ChargerState.DONE, "next_stop": 99}, "2 sensor(s) left short"),
    ],
)
def test_a_plan_says_why_it_was_made(news, status, words):
    rig = PlannerRig(behind_a_wall(), "sc")
    assert rig.first.reason == "first plan"
    rig.planner.on_network(replace(rig.network, **news))
    assert rig.report(**status).reason == words


def test_a_caller_s_words_are_kept_as_they_are():
    rig = PlannerRig(field([(3, 0)]), "sc")
    rig.planner.replan("the battery {charger}")
    assert rig.planner.tick(0.0).reason == "the battery {charger}"
