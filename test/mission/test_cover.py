"""Whole missions in which a robot of a fleet drops out, and the others do its work."""

import math
from dataclasses import replace

import pytest

from builders import CAR, RADIO, field
from made_up import box
from stand_ins.rig import Rig
from wrsn_planner import Fleet, Perpetual, Sensor
from wrsn_planner.mission.messages import ChargerState
from wrsn_planner.mission.monitor.outcome import describe
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.model.mishaps import Breakdown, PowerCut
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.runner.offline import OfflineMission

SOLID = replace(CAR, radius_m=0.2, standoff_m=0.2)
SHORT_RANGE = replace(RADIO, range_m=1.5)
SPOTS = [(8, 3), (12, 3), (-8, 3), (-12, 3)]
ROOM = [
    box(6, -4, 0.2, 3.65),
    box(6, 0.35, 0.2, 3.65),
    box(6, 4, 8, 0.2),
    box(6, -4.2, 8, 0.2),
    box(14, -4.2, 0.2, 8.4),
]
"""Its only door is at (6, 0)."""


def fleet_mission(*events, spots=SPOTS, closed_loop=True, **changes):
    site = {"demand_j": 20, "objective": "makespan", "charging": SHORT_RANGE, "vehicle": SOLID}
    scenario = field(spots, fleet=Fleet(chargers=2), simulation=Simulation(events=events), **site | changes)
    return OfflineMission(scenario, effort=0.05, closed_loop=closed_loop)


def until(mission, condition):
    for _ in range(5000):
        if condition():
            return
        mission.step(0.1)
    pytest.fail("the mission never got there")


def break_down(mission, charger, for_s=None):
    mission.world.schedule(Breakdown(at_s=mission.world.track_s, charger=charger, for_s=for_s))


def harvested_j(mission):
    return [mote.counter_j for mote in mission.world.field.motes.values()]


def visitor_of_the_room(mission):
    routes = mission.planner.current.plan.routes
    return next(route.charger for route in routes if any(stop.x > 6 for stop in route.stops))


@pytest.mark.parametrize("objective", ["energy", "charge_time", "makespan", "utility"])
def test_the_others_take_over_from_a_robot_that_dies(objective):
    mission = fleet_mission(Breakdown(at_s=5, charger="c1"), objective=objective, deadline_s=500)
    summary = mission.run(20_000)
    assert (summary["outcome"], summary["charged"], summary["replans"]) == ("complete", 4, 1)
    (dropout,) = summary["dropouts"]
    assert (dropout["charger"], dropout["why"], dropout["relieved_by"]) == ("c1", "silent", ["c2"])
    assert dropout["at_s"] == pytest.approx(15, abs=0.5)
    assert "silent; c2 took over its" in describe(summary)
    assert summary["duration_s"] < 130


@pytest.mark.parametrize("closed_loop", [True, False])
@pytest.mark.parametrize("outage", [Breakdown, PowerCut])
def test_a_robot_that_dies_in_a_dwell_and_comes_back_does_nothing_twice(outage, closed_loop):
    mission = fleet_mission(demand_j=100, closed_loop=closed_loop)
    until(mission, lambda: mission.executors["c1"].status().state is ChargerState.DWELLING)
    mission.world.schedule(outage(at_s=mission.world.track_s + 10, charger="c1", for_s=40))
    summary = mission.run(20_000)
    assert summary["outcome"] == "complete"
    assert harvested_j(mission) == pytest.approx([101] * 4, abs=2)
    assert summary["power_scale"] == pytest.approx(1, abs=0.01)
    assert summary["dropouts"][0]["back_s"] == pytest.approx(summary["dropouts"][0]["at_s"] + 30, abs=1)
    assert mission.planner.current.reason == "c1 rejoined"


def test_no_stop_is_planned_where_a_dead_robot_stands():
    mission = fleet_mission(demand_j=60)
    until(mission, lambda: mission.executors["c1"].status().state is ChargerState.DWELLING)
    break_down(mission, "c1")
    summary = mission.run(20_000)
    assert (summary["outcome"], summary["replans"]) == ("complete", 1)
    wreck = mission.world.chargers["c1"].pose.position
    assert min(math.dist(stop.position, wreck) for stop in mission.planner.current.plan.routes[0].stops) > 0.4


def test_a_robot_that_is_never_heard_is_absent_on_the_depot_while_the_other_refills_at_its_berth():
    mission = fleet_mission(vehicle=replace(SOLID, battery_j=130))
    del mission.executors["c1"]
    summary = mission.run(20_000)
    assert (summary["outcome"], summary["charged"], summary["replans"]) == ("complete", 4, 1)
    assert (summary["dropouts"][0]["x"], summary["dropouts"][0]["y"]) == mission.mission.home_of("c1")
    assert summary["lowest_battery_j"] > 0


@pytest.mark.parametrize(("for_s", "outcome"), [(None, "failed"), (100, "complete")])
def test_sensors_behind_a_robot_in_the_only_door_wait_a_while_for_it(for_s, outcome):
    mission = fleet_mission(spots=[(11, 0), (-11, 0)], obstacles=ROOM)
    visitor = visitor_of_the_room(mission)
    until(mission, lambda: mission.world.chargers[visitor].pose.x > 5.9)
    break_down(mission, visitor, for_s)
    summary = mission.run(20_000)
    assert summary["outcome"] == outcome
    assert 100 < summary["duration_s"] < 150
    if for_s is None:
        assert list(summary["not_charged"]) == ["s1"]
        assert f"{visitor} out of service and in the way" in summary["reason"]


def test_a_robot_that_is_shut_in_serves_the_room_and_is_reported():
    mission = fleet_mission(spots=[(12, 3), (12, -3), (12, 0), (9, 3)], obstacles=ROOM, demand_j=60)
    chargers = mission.world.chargers
    until(mission, lambda: min(charger.pose.x for charger in chargers.values()) > 5.9)
    last, first = sorted(chargers, key=lambda name: chargers[name].pose.x)
    break_down(mission, last)
    summary = mission.run(20_000)
    assert (summary["outcome"], summary["charged"]) == ("complete", 4)
    assert list(summary["not_home"]) == [first]
    assert summary["duration_s"] < 150


@pytest.mark.parametrize("for_s", [None, 600])
def test_a_draining_network_is_kept_alive_without_the_robot_on_the_depot(for_s):
    sensors = [Sensor(f"s{k}", x, y, 0, capacity_j=100, level_j=60, drain_w=0.05) for k, (x, y) in enumerate(SPOTS)]
    site = {"sensors": sensors, "perpetual": Perpetual(threshold=0.3, duration_s=2000)}
    mission = fleet_mission(vehicle=replace(SOLID, battery_j=900), **site)
    until(mission, lambda: mission.world.now_s > 1)
    silenced = mission.executors.pop("c1")
    if for_s:
        while mission.world.now_s < for_s:
            mission.step(50)
        mission.executors["c1"] = silenced
    summary = mission.run(50_000)
    assert summary["outcome"] == "complete"
    assert summary["lowest_level"] >= 0.3
    assert [dropout["back_s"] is None for dropout in summary["dropouts"]] == [for_s is None]


def test_a_fleet_with_small_batteries_needs_no_replan_for_its_berths():
    scenario = field(
        SPOTS, demand_j=40, objective="makespan", charging=SHORT_RANGE, vehicle=replace(SOLID, battery_j=150)
    )
    summary = OfflineMission(replace(scenario, fleet=Fleet(chargers=2, berths=[(0, -3), (1, -3)])), effort=0.05).run()
    assert (summary["outcome"], summary["replans"]) == ("complete", 0)
    assert summary["lowest_battery_j"] > 0


def test_a_robot_whose_motors_are_off_is_relieved_and_rejoins_once_it_has_driven():
    scenario = field(SPOTS, demand_j=60, objective="makespan", charging=SHORT_RANGE, vehicle=SOLID)
    rig = Rig(replace(scenario, fleet=Fleet(chargers=2)), planner={"effort": 0.05})
    rig.wait(6)
    rig.bases["c2"].obeys = False
    assert rig.until(lambda: rig.planner.current.reason == "c2 dropped out") < 30
    rig.wait(25)
    assert rig.planner.current.revision == 2
    rig.bases["c2"].obeys = True
    rig.until(lambda: rig.planner.current.reason == "c2 rejoined", 30)
    summary = rig.run(20_000)
    assert summary["outcome"] == "complete"
    assert [dropout["why"] for dropout in summary["dropouts"]] == ["stuck"]


def test_a_robot_that_was_out_of_touch_stands_until_it_has_the_plan_in_force():
    mission = fleet_mission(demand_j=100)
    executor = mission.executors["c1"]
    until(mission, lambda: executor.status().transmitting_for_s > 0)
    del mission.executors["c1"]
    until(mission, lambda: mission.planner.current.revision == 2)
    executor.tick(mission.world.now_s)
    mission.sense("c1", executor)
    executor.on_monitor_heartbeat()
    executor.on_planner_heartbeat(revision=2)
    assert executor.tick(mission.world.now_s + 0.1).reason.cause is Cause.NO_PLANNER


def test_a_robot_that_clears_the_only_door_after_the_last_round_leaves_no_warning_behind():
    sensors = [Sensor(name, x, 0, 0, capacity_j=100, level_j=31, drain_w=0.02) for name, x in (("in", 11), ("out", -4))]
    mission = fleet_mission(sensors=sensors, perpetual=Perpetual(threshold=0.3, duration_s=200), obstacles=ROOM)
    chargers = mission.world.chargers
    until(mission, lambda: max(charger.pose.x for charger in chargers.values()) > 5.9)
    break_down(mission, max(chargers, key=lambda name: chargers[name].pose.x), for_s=220)
    while not mission.planner.status().warning:
        assert mission.world.now_s < 200
        mission.step()
    while mission.world.now_s < 300:
        mission.step(10)
    assert not mission.planner.status().warning
