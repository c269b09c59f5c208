"""Robots start, refill and end at their homes, which the planner, the executors and the simulator must agree on."""

import math
from dataclasses import replace

import pytest

from builders import CAR, field
from stand_ins.rig import Rig
from wrsn_planner import Fleet, InputError, Plan, Route, Stop, replay
from wrsn_planner.mission.planner.mission_manager import MissionManager
from wrsn_planner.mission.planner.parameters import PlannerSettings
from wrsn_planner.sim.runner.offline import OfflineMission, solve_at_once

BERTHS = ((0.0, 1.0), (0.0, -1.0))
SITE = field(
    [(4, 2), (4, -2), (5, 2), (5, -2)],
    vehicle=replace(CAR, radius_m=0.2, battery_j=80),
    fleet=Fleet(chargers=2, berths=BERTHS),
    depot_yaw=2.0,
)


def plan_with_names(*names):
    """Return a plan in which each of two robots serves a sensor, refills, and serves another."""
    routes = []
    for name, y in zip(names, (2, -2), strict=True):
        routes.append(Route(name, (Stop(4, y, dwell_s=2), Stop(*SITE.depot), Stop(5, y, dwell_s=2))))
    plan = Plan(routes=tuple(routes))
    return replace(plan, metrics=replay(SITE, plan).metrics)


def new_manager(folder):
    return MissionManager(PlannerSettings(), folder, solve_at_once)


def test_robots_with_names_of_their_own_start_refill_and_end_on_their_berths():
    mission = OfflineMission(SITE, plan=plan_with_names("tom", "c1"), closed_loop=False)
    robots = [mission.world.chargers[name] for name in ("tom", "c1")]
    assert [robot.pose for robot in robots] == [(*berth, 2.0) for berth in BERTHS]
    assert mission.run(20_000)["outcome"] == "complete"
    for robot, berth in zip(robots, BERTHS, strict=True):
        assert robot.pose.position == pytest.approx(berth, abs=0.01)
        assert SITE.vehicle.battery_j - robot.battery_j < 0.7 * robot.spent_j


def test_a_restarted_planner_remembers_who_has_which_berth(tmp_path):
    plan = plan_with_names("tom", "c1")
    new_manager(tmp_path).start(SITE, "joint", {}, plan)
    restarted = new_manager(tmp_path)
    assert restarted.start(SITE, "joint", {}, plan)
    assert restarted.planner.mission.home_of("c1") == BERTHS[1]


def test_the_planner_refuses_bad_berths_in_a_scenario_that_was_made_in_python():
    crowded = replace(SITE, fleet=Fleet(chargers=2, berths=[(0, 0), (0.1, 0)]))
    with pytest.raises(InputError, match="the robots would overlap"):
        new_manager(None).open(crowded, "joint", {})


def test_the_depot_s_heading_replaces_the_one_that_odometry_is_configured_with():
    rig = Rig(field([(1, 0)], depot_yaw=math.pi / 2), odom_origin="depot", odom_yaw_rad=-1.0)
    rig.until(lambda: rig.command.transmit)
    assert rig.executor.inputs.pose == pytest.approx(rig.base.pose, abs=0.02)
