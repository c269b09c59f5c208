"""The executor's settings for Gazebo, on a simple base that speeds up and brakes as the car there does.

These missions are too many or too long for the real server, which flies those of test_flights.py.
"""

from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pytest
import shapely

import made_up
import wrsn_planner
from stand_ins.awkward import Habits
from stand_ins.rig import Rig
from stand_ins.track_judge import walls_of
from wrsn_planner import Fleet, Perpetual, load_scenario
from wrsn_planner.sim.gazebo.car import BODY_SHARE
from wrsn_planner.sim.runner.pace import GAZEBO_BASE, GAZEBO_RELAY_RESERVE

EXAMPLES = sorted(path.stem for path in Path(wrsn_planner.__file__).with_name("examples").glob("*.yaml"))
FLOWN_WHOLE = ["fleet", "office", "testbed", "warehouse"]
DEFAULT_ACCEL_M_S2 = 1.0


class GazeboRig(Rig):
    """A mission that keeps every true position. `brakes` scales the base's acceleration, and nobody is told."""

    def __init__(self, scenario, brakes=1.0, **settings):
        habits = Habits(brake_m_s2=brakes * (scenario.vehicle.accel_m_s2 or DEFAULT_ACCEL_M_S2))
        planner = {"relay_reserve": GAZEBO_RELAY_RESERVE}
        super().__init__(scenario, habits, planner=planner, **asdict(GAZEBO_BASE) | settings)
        self.positions = []

    def move(self):
        super().move()
        self.positions += [base.pose.position for base in self.bases.values()]


def drive(scenario, **options):
    """Run a mission, check that it went well, and return its summary and first plan."""
    rig = GazeboRig(scenario, **options)
    summary = {"first_plan": rig.planner.current.plan} | rig.run(60_000)
    assert summary["outcome"] == "complete"
    assert not rig.blocked
    if scenario.obstacles:
        clearance_m = shapely.MultiPoint(rig.positions).distance(walls_of(scenario))
        assert clearance_m > BODY_SHARE * scenario.vehicle.radius_m
    if scenario.objective != "utility":
        assert summary["charged"] == summary["sensors"]
    return summary


@pytest.mark.long
@pytest.mark.parametrize("name", [name for name in EXAMPLES if name not in FLOWN_WHOLE])
def test_every_other_bundled_example_completes(name):
    scenario = load_scenario(name)
    if scenario.perpetual:  # weeks cannot be driven, so two sensors are low from the start
        low = [replace(sensor, level_j=0.05 * sensor.capacity_j) for sensor in scenario.sensors[:2]]
        perpetual = Perpetual(threshold=0.02, duration_s=300)
        scenario = replace(scenario, sensors=[*low, *scenario.sensors[2:]], perpetual=perpetual)
    assert drive(scenario)["length_m"] > 1


@pytest.mark.parametrize("accel_m_s2", [None, 0.5])
@pytest.mark.parametrize("speed_m_s", [0.2, 1.0, 2.0])
def test_slow_and_fast_cars_touch_no_wall(speed_m_s, accel_m_s2):
    assert drive(made_up.corridor(speed_m_s, accel_m_s2))["replans"] <= 2


@pytest.mark.parametrize("settings", [{}, {"response_s": 0.5, "goal_tolerance_m": 0.02}], ids=["gazebo", "defaults"])
def test_a_base_that_brakes_far_more_slowly_than_it_should(settings):
    assert drive(made_up.corridor(2.0, 1.5), brakes=0.25, **settings)["replans"] <= 2


def test_an_overshoot_is_taken_back_for_a_dock():
    line = load_scenario("relay-line")
    assert drive(replace(line, sensors=line.sensors[:3]), brakes=0.1)["replans"] == 0


@pytest.mark.long
def test_a_base_that_runs_a_little_late_still_meets_the_deadlines():
    site = made_up.indoors(made_up.offices(30, 4))
    deadlines = np.random.default_rng(1).uniform(60, 450, 30)
    sensors = [replace(sensor, deadline_s=at_s) for sensor, at_s in zip(site.sensors, deadlines, strict=True)]
    summary = drive(replace(site, sensors=sensors, objective="utility"))
    assert summary["utility"] == pytest.approx(summary["first_plan"].metrics.utility, rel=0.02)


def test_a_fleet_of_two_completes():
    scenario = replace(load_scenario("testbed"), objective="makespan", fleet=Fleet(chargers=2))
    assert drive(scenario)["chargers"] == 2
