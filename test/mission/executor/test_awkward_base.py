"""Whole missions at 20 Hz on a base and a Nav2 that fight back."""

import math
from dataclasses import replace

import pytest
import shapely

from builders import field
from stand_ins.awkward import Habits
from stand_ins.rig import Rig
from wrsn_planner import Friis, Vehicle, load_scenario
from wrsn_planner.mission.executor.inputs import GoalResult
from wrsn_planner.mission.messages import Pose
from wrsn_planner.model.solids import merged

NAV2 = {"base": "nav2", "accept_radius_m": 0.4}


def room(demand_j=0.05, **changes):
    charging = Friis(alpha=0.0046, beta=0.23, transmit_w=30, beam_deg=60, range_m=1.5)
    vehicle = Vehicle(speed_m_s=0.3, move_j_per_m=5.59, standoff_m=0.4, radius_m=0.2)
    return field([(4, 0), (4, 3)], demand_j, charging=charging, vehicle=vehicle, **changes)


def assert_clean(rig):
    summary = rig.run(40_000)
    assert (summary["outcome"], summary["charged"]) == ("complete", summary["sensors"])
    assert rig.blocked == []
    assert rig.most_switch_ons <= 2


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("nav2", [False, True], ids=["plain", "nav2"])
def test_the_warehouse_is_charged_in_spite_of_every_habit(nav2, seed):
    settings = NAV2 | {"margin_m": 0.25} if nav2 else {"margin_m": 0.1}
    assert_clean(Rig(load_scenario("warehouse"), Habits.worst(seed, nav2), **settings))


@pytest.mark.parametrize("noise_m_s", [0.02, 0.05, 0.1])
def test_noise_and_jumps_do_not_flick_the_relay(noise_m_s):
    assert_clean(Rig(room(demand_j=0.5), Habits(speed_noise_m_s=noise_m_s, jump_m=0.05, jump_every_s=3), margin_m=0.1))


@pytest.mark.parametrize("push", [Pose(0.01, 0, 0), Pose(0, 0.005, 0), Pose(0, 0, 0.03)], ids=["on", "aside", "round"])
def test_a_real_push_cuts_the_transmitter_in_spite_of_noise(push):
    rig = Rig(room(demand_j=5), Habits(speed_noise_m_s=0.05))
    rig.until(lambda: rig.command.transmit)
    rig.wait(5)
    for _ in range(6):
        rig.base.pose = rig.base.pose.compose(push)
        rig.step()
    assert not rig.command.transmit


def test_a_robot_that_is_pushed_again_and_again_gives_up():
    rig = Rig(room(demand_j=50), most_switch_ons=4)
    rig.step()
    while rig.command.state != "failed":
        rig.until(lambda: rig.command.transmit or rig.command.state == "failed")
        while rig.command.transmit:
            rig.base.pose = rig.base.pose.compose(Pose(-0.02, 0, 0))
            rig.step()
    assert rig.most_switch_ons == 4
    assert "moved 4 times" in rig.command.detail


@pytest.mark.parametrize("settings", [{}, NAV2], ids=["plain", "nav2"])
def test_a_base_whose_motors_are_off_is_blamed_and_no_stop_is(settings):
    rig = Rig(room(), **settings)
    rig.base.obeys = False
    rig.wait(300)
    assert rig.command.state == "holding"
    assert "base does not move" in rig.command.detail
    rig.base.obeys = True
    assert_clean(rig)


@pytest.mark.parametrize(
    "code, blames", [(0, False), (107, False), (207, False), (204, True), (206, True), (208, True)]
)
def test_only_a_code_that_speaks_of_the_place_makes_it_an_obstacle(code, blames):
    rig = Rig(room(), **NAV2)
    for _ in range(4):
        rig.until(lambda: rig.command.goal)
        rig.wait(0.3)
        rig.executor.inputs.goal_result = GoalResult(rig.command.goal.id, "aborted", code)
        rig.wait(0.2)
    assert bool(rig.blocked) == blames


def test_the_last_stretch_under_nav2_saves_a_plan_for_deadlines():
    summary = Rig(load_scenario("deadline-testbed"), sensor_radius_m=0, **NAV2).run(60_000)
    assert summary["utility"] >= 0.85 * summary["planned_utility"]


def test_the_last_stretch_under_nav2_keeps_the_cost_near_the_plans():
    summary = Rig(load_scenario("testbed"), **NAV2).run(60_000)
    assert summary["charged"] == 6
    assert summary["measured_energy_j"] <= 1.1 * summary["planned_energy_j"]


def test_a_charger_docks_by_contact_under_nav2():
    line = load_scenario("relay-line")
    assert_clean(Rig(replace(line, sensors=line.sensors[:2]), planner={"relay_reserve": 0.1}, **NAV2))


def test_nav2_is_given_time_for_its_recoveries():
    assert_clean(Rig(room(), Habits(person=(3, 45)), retries=0, **NAV2))


def test_a_blocked_spot_is_tried_again_when_people_have_moved_on():
    walls = [[(-1, y), (5, y), (5, y + 0.2), (-1, y + 0.2)] for y in (-0.7, 0.5)]
    walls += [[(x, -0.7), (x + 0.2, -0.7), (x + 0.2, 0.7), (x, 0.7)] for x in (-1.2, 5)]
    corridor = replace(room(obstacles=walls), sensors=room().sensors[:1])
    rig = Rig(corridor, Habits(person=(4, 100)))
    rig.until(lambda: rig.blocked)
    assert rig.run(40_000)["outcome"] == "complete"


def test_a_robot_that_nav2_leaves_inside_a_stand_off_backs_out():
    rig = Rig(room(), **NAV2)
    rig.until(lambda: rig.nav2.goal)
    goal = rig.nav2.goal
    sensor = min(room().xy, key=lambda xy: math.dist(xy, rig.nav2.goal.position))
    rig.base.pose = Pose(*(goal.position + 0.2 * (sensor - goal.position) / math.dist(sensor, goal.position)), goal.yaw)
    rig.until(lambda: rig.command.transmit)
    assert math.dist(rig.base.pose.position, sensor) >= 0.4
    assert_clean(rig)


def test_an_obstacle_that_nav2_does_not_know_is_avoided():
    scenario = room(obstacles=[[(1.5, -1), (2, -1), (2, 4), (1.5, 4)]])
    rig = Rig(scenario, Habits(nav2_sees_obstacles=False), margin_m=0.25, **NAV2)
    wall = merged(scenario.obstacles)
    while not rig.world.finished:
        rig.step()
        assert wall.distance(shapely.Point(rig.base.pose.position)) > 0.15
    assert_clean(rig)
