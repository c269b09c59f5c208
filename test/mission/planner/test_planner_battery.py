"""The battery gets the robot home by a real path, under every objective."""

import math
from dataclasses import replace

import pytest

from planner_rig import PlannerRig, behind_a_wall, crosses_the_wall, dwells, refills_first
from wrsn_planner import InfeasibleError, Perpetual, Sensor, replay
from wrsn_planner.mission.executor.modes import Trigger
from wrsn_planner.mission.messages import ChargerState
from wrsn_planner.planners.legs import Legs
from wrsn_planner.sim.runner.offline import OfflineMission

OBJECTIVES = ["energy", "charge_time", "makespan", "chargers", "utility"]
BEHIND = (6, 0.5)
STATUS_PERIOD_S = 0.5


def with_costly_turns(scenario):
    return replace(scenario, vehicle=replace(scenario.vehicle, turn_rad_s=1.0, turn_j_per_rad=2.0))


def drive_until_dwelling(mission):
    for _ in range(20_000):
        mission.step(STATUS_PERIOD_S)
        if mission.executors["c1"].status().state == ChargerState.DWELLING:
            return
    pytest.fail("the robot never began a dwell")


def drive_to_the_end(mission):
    """Return the true path."""
    path = []
    for _ in range(20_000):
        path.append(mission.world.chargers["c1"].pose.position)
        if mission.world.finished:
            return path
        mission.step(STATUS_PERIOD_S)
    pytest.fail("the mission never ended")


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_battery_that_runs_low_behind_a_wall_is_refilled_and_the_mission_goes_on(objective):
    mission = OfflineMission(behind_a_wall(objective=objective, deadline_s=2000), effort=0.05)
    drive_until_dwelling(mission)
    mission.world.chargers["c1"].battery_j = 55.0  # the straight way home takes 13 J, and the real one 44 J
    path = drive_to_the_end(mission)
    summary = mission.run()
    assert (summary["outcome"], summary["charged"]) == ("complete", 2)
    assert summary["lowest_battery_j"] > 0
    assert summary["replans"] <= 3
    assert not crosses_the_wall(path)


def test_a_perpetual_mission_goes_home_to_refill_and_goes_on():
    sensors = [Sensor("s1", 6, 1, 0, capacity_j=50, drain_w=0.05)]
    scenario = behind_a_wall(sensors=sensors, perpetual=Perpetual(threshold=0.3, duration_s=1500))
    mission = OfflineMission(scenario, effort=0.05)
    drive_until_dwelling(mission)
    mission.world.chargers["c1"].battery_j = 55.0
    drive_to_the_end(mission)
    summary = mission.run()
    assert summary["outcome"] == "complete"
    assert summary["lowest_battery_j"] > 0
    assert summary["lowest_level"] > 0.2


def test_the_way_back_to_the_route_is_measured_round_the_wall():
    rig = PlannerRig(behind_a_wall(objective="utility", deadline_s=2000))
    stops = rig.first.plan.routes[0].stops
    last = stops.index(dwells(rig.first.plan.routes[0])[-1])
    battery_j = 5 * stops[last].dwell_s + 65  # enough to drive home, and for 10 m more
    assert rig.report(at=(5, 0), next_stop=last, battery_j=battery_j) is None
    assert rig.report(at=(3.5, 0), next_stop=last, battery_j=battery_j).reason == "the battery is too low for the plan"


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("algorithm", ["joint", "sc"])
def test_a_robot_with_only_enough_for_the_way_home_refills_before_any_dwell(objective, algorithm):
    scenario = with_costly_turns(behind_a_wall(objective=objective, deadline_s=2000, demand_j=0.2))
    rig = PlannerRig(scenario, algorithm)
    battery_j = 1.02 * Legs(scenario).energy_j(BEHIND, (0, 0)) + 2
    plan = rig.ask(at=BEHIND, battery_j=battery_j).plan
    assert plan.routes[0].start.position == BEHIND
    assert refills_first(plan.routes[0])
    assert replay(scenario, plan).feasible
    assert plan.metrics.utility == pytest.approx(rig.first.plan.metrics.utility, abs=0.05)


def test_an_unknown_battery_goes_by_the_meters_across_a_restart_and_a_refill():
    rig = PlannerRig(behind_a_wall())
    assert rig.ask(at=BEHIND, travel_j=50, transmit_j=100).plan.routes[0].start.battery_j == pytest.approx(250 - 12)

    route = rig.ask(at=BEHIND, boot=1, transmit_j=195).plan.routes[0]
    assert route.start.battery_j < 55
    assert refills_first(route)

    refill = [stop.position for stop in route.stops].index((0, 0))
    assert rig.report(boot=1, transmit_j=195, travel_j=44, next_stop=refill) is None
    assert rig.report(boot=1, transmit_j=195, travel_j=44, next_stop=refill + 1) is None
    route = rig.ask(at=(1, 0), boot=1, transmit_j=196, travel_j=45).plan.routes[0]
    assert route.start.battery_j == pytest.approx(398 - 12)


def test_plans_that_are_refused_get_a_wider_reserve_and_then_the_robot_is_sent_home():
    rig = PlannerRig(with_costly_turns(behind_a_wall()))
    plans = []
    while not rig.planner.error and len(plans) < 30:
        plans.append(rig.ask(at=BEHIND, battery_j=300).plan)
    assert plans[0].routes[0].start.battery_j == pytest.approx(300 - 12)
    assert plans[1].routes[0].start.battery_j < 300 - 12 - 3 * math.pi * 2
    assert "c1 reached no stop in 20 plans" in rig.planner.error
    assert not dwells(plans[-1].routes[0])


def test_a_robot_that_transmits_between_its_plans_may_ask_for_any_number():
    rig = PlannerRig(behind_a_wall(), "sc")
    for count in range(25):
        assert dwells(rig.ask(at=BEHIND, battery_j=300, transmit_j=count).plan.routes[0])
    assert not rig.planner.error


def test_a_failed_replan_sends_everyone_home_round_the_wall_and_keeps_its_error():
    rig = PlannerRig(behind_a_wall())
    rig.report("c1", at=BEHIND)
    rig.failure = InfeasibleError("nothing fits")
    retreat = rig.ask("c1", at=BEHIND)
    (route,) = retreat.plan.routes
    assert not dwells(route)
    assert not crosses_the_wall(route.corners((0, 0)))

    assert rig.ask(at=BEHIND, revision=retreat.revision - 1) is None, "the robot has not heard of the plan yet"
    assert rig.planner.status().busy, "the monitor must not end the mission in the field"
    assert rig.report(state=ChargerState.RETURNING, at=(6, 5), next_stop=1) is None
    assert rig.report(state=ChargerState.DONE, next_stop=len(route.stops)) is None
    assert (rig.planner.status().error, rig.planner.status().busy) == ("nothing fits", False)
    assert rig.solves == 2

    rig.failure = None
    rig.planner.replan("asked")
    assert dwells(rig.planner.tick(0.0).plan.routes[0])
    assert not rig.planner.error


def test_a_mission_whose_replans_fail_ends_failed_at_the_depot(monkeypatch):
    def fail(*args, **kwargs):
        raise InfeasibleError("nothing fits")

    mission = OfflineMission(behind_a_wall(), effort=0.05)
    drive_until_dwelling(mission)
    monkeypatch.setattr("wrsn_planner.mission.planner.replanning.solve", fail)
    mission.executors["c1"].command(Trigger.CANCEL)
    mission.executors["c1"].command(Trigger.START)
    path = drive_to_the_end(mission)
    summary = mission.run()
    assert (summary["outcome"], summary["reason"]) == ("failed", "nothing fits")
    assert math.dist(path[-1], (0, 0)) < 0.1
    assert not crosses_the_wall(path)
