"""Chargers that drop out, pause, lose their pose, are shoved or run late, and messages that are lost or repeated."""

from dataclasses import replace

import pytest

from builders import CAR, field
from planner_rig import SHORT_RANGE, PlannerRig, behind_a_wall, crosses_the_wall, dwells
from wrsn_planner import Fleet, Sensor, replay
from wrsn_planner.mission.executor.modes import Trigger
from wrsn_planner.mission.messages import Action, ChargerState, Service
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.sim.runner.offline import OfflineMission

TURNING = replace(CAR, turn_rad_s=2.0)
NEW_LAUNCH = {"state": ChargerState.IDLE, "cause": Cause.NEW_LAUNCH, "located": False}


def two_sides(objective):
    """Two chargers, and deadlines that only both can meet."""
    site = {"demand_j": 20, "deadline_s": 42, "charging": SHORT_RANGE, "fleet": Fleet(chargers=2)}
    return field([(20, 0), (-20, 0)], objective=objective, **site)


def urgent_and_patient():
    """The urgent sensor comes first, but after 20 s only the patient one can still be served."""
    sensors = [Sensor("urgent", 15, 0, 20, 25), Sensor("patient", -15, 0, 20, 62)]
    return field([], sensors=sensors, objective="utility", charging=SHORT_RANGE, vehicle=TURNING)


def run_until(mission, now_s):
    while mission.world.now_s < now_s:
        mission.step(0.5)


def test_under_utility_another_charger_takes_over_from_one_that_drops_out():
    sensors = [Sensor("east", 20, 0, 20, 42), Sensor("west", -20, 0, 20, 42), Sensor("west too", -20, 2, 20, 42)]
    mission = OfflineMission(replace(two_sides("utility"), sensors=sensors), effort=0.05)
    westward = next(route for route in mission.planner.current.plan.routes if route.stops[0].x < 0)
    run_until(mission, 2)
    mission.executors[westward.charger].command(Trigger.CANCEL)
    run_until(mission, 60)
    summary = mission.run(20_000)
    assert mission.planner.current.reason == f"{westward.charger} dropped out"
    assert summary["replans"] == 1
    assert set(summary["not_charged"]) == {"east"}, "the charger that is left turns round for the better half"


@pytest.mark.parametrize("objective", ["makespan", "utility"])
@pytest.mark.parametrize("state", [ChargerState.CANCELLED, ChargerState.FAILED])
def test_a_charger_that_drops_out_and_rejoins_causes_one_replan_each_time(objective, state):
    rig = PlannerRig(two_sides(objective), fruitless_visits=1)
    assert rig.report("c1") is None
    without = rig.report("c2", state=state)
    assert without.reason == "c2 dropped out"
    assert [route.charger for route in without.plan.routes] == ["c1"]
    assert rig.report("c2", state=state, revision=1) is None
    assert not rig.planner.requests, "a dropout is no visit"

    together = rig.ask("c2", revision=1)
    assert together.reason == "c2 rejoined"
    assert [len(dwells(route)) for route in together.plan.routes] == [1, 1]
    assert rig.ask("c2", revision=1) is None


def test_under_utility_a_long_pause_brings_a_new_order_of_stops():
    mission = OfflineMission(urgent_and_patient(), effort=0.05)
    assert dwells(mission.planner.current.plan.routes[0])[0].x > 0
    run_until(mission, 2)
    mission.executors["c1"].command(Trigger.PAUSE)
    run_until(mission, 30)
    assert mission.planner.current.revision == 1
    mission.executors["c1"].command(Trigger.RESUME)
    summary = mission.run(20_000)
    assert "behind its schedule" in mission.planner.current.reason
    assert summary["replans"] == 1
    assert summary["utility"] == pytest.approx(1, abs=0.02)


def test_under_utility_a_calm_mission_keeps_its_plan():
    summary = OfflineMission(urgent_and_patient(), effort=0.05).run(20_000)
    assert summary["replans"] == 0
    assert summary["utility"] == pytest.approx(2, abs=0.02)


def test_a_delay_that_costs_no_utility_causes_no_replan():
    rig = PlannerRig(behind_a_wall(objective="utility", deadline_s=2000))
    rig.report(state=ChargerState.PAUSED)
    assert rig.report(after_s=500) is None
    assert "behind its schedule" in rig.report(after_s=1490).reason


def test_a_little_lateness_counts_only_after_a_shove():
    rig = PlannerRig(urgent_and_patient())
    assert rig.report(at=(3, 0), after_s=8) is None
    assert "behind its schedule" in rig.report(at=(2, 0), after_s=0.1).reason


def test_a_robot_that_is_stuck_causes_few_replans():
    sensors = [Sensor(f"s{k}", 5, k, 100, 30 * k) for k in range(1, 11)]
    rig = PlannerRig(replace(urgent_and_patient(), sensors=sensors))
    for _ in range(280):
        rig.report(after_s=1.0)
    assert 1 <= rig.planner.current.revision - 1 <= 5


def test_a_robot_whose_statuses_are_lost_does_not_seem_late():
    rig = PlannerRig(urgent_and_patient())
    rig.report(at=(1, 0), after_s=1.0)
    assert rig.planner.tick(40.0) is None


@pytest.mark.parametrize("objective", ["energy", "utility"])
@pytest.mark.parametrize("waiting", [{"state": ChargerState.PAUSED}, NEW_LAUNCH], ids=["paused", "new launch"])
def test_a_suspended_robot_costs_its_sensors_no_visit_and_causes_no_replan(objective, waiting):
    rig = PlannerRig(behind_a_wall(objective=objective, deadline_s=100), fruitless_visits=1)
    stops = len(rig.first.plan.routes[0].stops)
    for _ in range(50):
        assert rig.report(at=(6, 0), after_s=10, next_stop=stops - 1, battery_j=20, **waiting) is None
    assert rig.solves == 1
    assert not rig.planner.requests


def test_a_robot_without_a_pose_keeps_its_last_one_until_it_is_found_elsewhere():
    rig = PlannerRig(behind_a_wall())
    rig.report(at=(6, 0))
    rig.report(boot=1, **NEW_LAUNCH)
    rig.planner.replan("asked")
    assert rig.planner.tick(0.0).plan.routes[0].start.position == (6, 0)

    found = rig.ask(at=(3, 0), boot=1, revision=1)
    assert found.plan.routes[0].start.position == (3, 0)
    assert rig.ask(at=(3, 0), boot=1, revision=1) is None


def test_a_robot_without_a_pose_can_still_drop_out():
    rig = PlannerRig(two_sides("makespan"))
    rig.report("c1")
    assert rig.report("c2", state=ChargerState.CANCELLED, located=False).reason == "c2 dropped out"


def test_a_respawned_robot_under_utility_does_not_drive_its_finished_stops_again():
    rig = PlannerRig(behind_a_wall(objective="utility", deadline_s=2000))
    served = replace(rig.network.sensors[0], state=Service.CHARGED, received_j=20)
    rig.planner.on_network(replace(rig.network, sensors=(served, rig.network.sensors[1])))
    plan = rig.ask(at=(6, 0), boot=1).plan
    assert [stop.y < 0 for stop in dwells(plan.routes[0])] == [True]


@pytest.mark.parametrize("objective", ["energy", "utility"])
@pytest.mark.parametrize("spot", [(4.55, 0), (6, 1.05)], ids=["in the clearance", "in a stand-off"])
def test_a_replan_works_from_where_a_robot_was_shoved(objective, spot):
    scenario = behind_a_wall(objective=objective, deadline_s=2000)
    rig = PlannerRig(scenario)
    assert rig.report(at=spot, battery_j=400) is None
    plan = rig.ask(at=spot, battery_j=400).plan
    assert replay(scenario, plan).feasible
    assert plan.metrics.utility == pytest.approx(2, abs=0.02)
    assert not crosses_the_wall([spot, *plan.routes[0].corners((0, 0))])


def test_late_copies_of_old_messages_change_nothing():
    rig = PlannerRig(two_sides("makespan"))
    rig.planner.on_network(replace(rig.network, steady_s=5.0, changes=1))
    assert rig.planner.tick(5.0).reason == "the network changed"
    rig.planner.on_network(rig.network)
    assert rig.report("c1", after_s=5) is None
    assert rig.report("c2") is None
    assert rig.report("c2", after_s=-3, state=ChargerState.CANCELLED) is None


def test_the_request_to_give_up_is_repeated_until_the_monitor_shows_it():
    rig = PlannerRig(field([(5, 0)]), fruitless_visits=1)
    for _ in range(5):
        rig.report(state=ChargerState.DONE, next_stop=1, after_s=1.0)
    assert [request.action for request in rig.planner.requests] == [Action.ABANDON] * 2
    assert rig.planner.status().busy
    abandoned = replace(rig.network.sensors[0], state=Service.ABANDONED)
    rig.planner.on_network(replace(rig.network, sensors=(abandoned,), changes=1))
    assert rig.planner.tick(10.0).reason == "the network changed"
    assert len(rig.planner.requests) == 2
