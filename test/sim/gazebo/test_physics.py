"""The product's own Gazebo worlds, driven by the real executor logic on Gazebo's physics engine."""

import importlib.util
import platform
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import made_up
import wrsn_planner
from builders import RADIO, field
from wrsn_planner import Fleet, Perpetual, Vehicle, load_scenario

EXAMPLES = sorted(path.stem for path in Path(wrsn_planner.__file__).with_name("examples").glob("*.yaml"))


@pytest.fixture
def drive(skip_or_fail):
    """A function that runs a mission on DART, checks that it went well, and returns its summary and first plan."""
    if not importlib.util.find_spec("dartpy"):
        if platform.machine() == "x86_64":
            skip_or_fail("needs dartpy")
        pytest.skip("needs dartpy")
    from stand_ins.physics import PhysicsRig

    def drive(scenario, **options):
        rig = PhysicsRig(scenario, **options)
        summary = {"first_plan": rig.planner.current.plan} | rig.run(60_000)
        assert summary["outcome"] == "complete"
        assert not rig.touched
        assert not rig.blocked
        if scenario.objective != "utility":
            assert summary["charged"] == summary["sensors"]
        return summary

    return drive


def corridor(speed_m_s, accel_m_s2=None):
    """Return a site with long legs that end at walls."""
    walls = [
        [(-1, 1), (6, 1), (6, 1.2), (-1, 1.2)],
        [(7, -1), (7.2, -1), (7.2, 4), (7, 4)],
        [(-1, 2.2), (7, 2.2), (7, 2.4), (-1, 2.4)],
    ]
    vehicle = Vehicle(speed_m_s=speed_m_s, accel_m_s2=accel_m_s2, move_j_per_m=1, radius_m=0.2)
    charging = replace(RADIO, range_m=0.5, beam_deg=90)
    return field([(6.9, 0), (3, 2.1)], obstacles=walls, vehicle=vehicle, charging=charging)


@pytest.mark.long
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_bundled_example_completes(drive, name):
    scenario = load_scenario(name)
    if scenario.perpetual:  # weeks cannot be driven, so two sensors are low from the start
        low = [replace(sensor, level_j=0.05 * sensor.capacity_j) for sensor in scenario.sensors[:2]]
        perpetual = Perpetual(threshold=0.02, duration_s=300)
        scenario = replace(scenario, sensors=[*low, *scenario.sensors[2:]], perpetual=perpetual)
    assert drive(scenario)["length_m"] > 1


@pytest.mark.parametrize("accel_m_s2", [None, 0.5])
@pytest.mark.parametrize("speed_m_s", [0.2, 1.0, 2.0])
def test_slow_and_fast_cars_touch_no_wall(drive, speed_m_s, accel_m_s2):
    assert drive(corridor(speed_m_s, accel_m_s2))["replans"] <= 2


@pytest.mark.parametrize("settings", [{}, {"response_s": 0.5, "goal_tolerance_m": 0.02}], ids=["gazebo", "defaults"])
def test_a_base_that_brakes_far_more_slowly_than_it_should(drive, settings):
    assert drive(corridor(2.0, 1.5), brakes=0.25, **settings)["replans"] <= 2


def test_an_overshoot_is_taken_back_for_a_dock(drive):
    line = load_scenario("relay-line")
    assert drive(replace(line, sensors=line.sensors[:3]), brakes=0.1)["replans"] == 0


@pytest.mark.long
def test_a_base_that_runs_a_little_late_still_meets_the_deadlines(drive):
    site = made_up.indoors(made_up.offices(30, 4))
    deadlines = np.random.default_rng(1).uniform(60, 450, 30)
    sensors = [replace(sensor, deadline_s=at_s) for sensor, at_s in zip(site.sensors, deadlines, strict=True)]
    summary = drive(replace(site, sensors=sensors, objective="utility"))
    assert summary["utility"] == pytest.approx(summary["first_plan"].metrics.utility, rel=0.02)


def test_a_fleet_of_two_completes(drive):
    scenario = replace(load_scenario("testbed"), objective="makespan", fleet=Fleet(chargers=2))
    assert drive(scenario)["chargers"] == 2
