"""What the executor makes of batteries, transforms and the stop button."""

import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_planner.mission.emergency import StopLatch
from wrsn_planner.mission.executor.battery import BatteryEstimate, BatteryGauge
from wrsn_planner.mission.executor.frames import Frames, Link, NoTransformError
from wrsn_planner.mission.executor.localisation import OdometryAge
from wrsn_planner.mission.messages import Pose

NAN = math.nan


@pytest.mark.parametrize(
    ("readings", "share"),
    [
        ([(0.5, NAN, NAN)], 0.5),
        ([(108.0, NAN, NAN)], 1.0),
        ([(40.0, 0, 0), (1.0, 0, 0)], 0.01),
        ([(NAN, NAN, NAN)], None),
        ([(0.0, 0, 0)], None),
        ([(0.0, 1.5, 6.0)], 0.25),
        ([(0.05, 0, 0), (0.0, 0, 0)], 0.0),
    ],
)
def test_batteries_are_read_as_drivers_fill_them(readings, share):
    gauge = BatteryGauge()
    assert [gauge.read(10.0 * k, *reading) for k, reading in enumerate(readings)][-1] == share


def link(parent, pose, heard_s=None):
    return Link(parent, (pose.x, pose.y, 0.0), (0.0, 0.0, math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)), heard_s)


@given(st.lists(st.builds(Pose, *[st.floats(-3, 3)] * 3), min_size=1, max_size=6))
def test_any_chain_of_transforms_is_followed(poses):
    frames = Frames()
    expected = Pose(0, 0, 0)
    for k, pose in enumerate(poses):
        frames.add(f"f{k + 1}", link(f"f{k}", pose, 0.0 if k % 2 else None))
        expected = expected.compose(pose)
    found = frames.locate("f0", f"f{len(poses)}", link("odom", Pose(9, 9, 0), 0.0), 0.1, 0.4, 10)
    assert found[:2] == pytest.approx(expected[:2])
    assert math.cos(found.yaw - expected.yaw) == pytest.approx(1)


def test_a_missing_or_stale_transform_is_named():
    frames = Frames()
    odometry = link("odom", Pose(1, 0, 0), 20.0)
    with pytest.raises(NoTransformError, match="from map to odom"):
        frames.locate("map", "base_link", odometry, 20.0, 0.4, 10)
    frames.add("odom", link("map", Pose(0, 2, 0), 15.0))
    assert frames.locate("map", "base_link", odometry, 20.0, 0.4, 10) == (1, 2, 0)
    with pytest.raises(NoTransformError, match="fresh transform from map to odom"):
        frames.locate("map", "base_link", odometry, 20.0, 0.4, 3)


def test_a_press_outlives_a_restart_and_an_old_release(tmp_path):
    StopLatch(tmp_path / "stop.json").on_button(True, 50 * 10**9, live=True)
    latch = StopLatch(tmp_path / "stop.json")
    latch.on_button(False, 10 * 10**9, live=False)
    latch.on_peer(False, 20 * 10**9)
    assert latch.pressed
    latch.on_button(False, 60 * 10**9, live=True)
    assert not latch.pressed


def test_a_battery_that_is_not_present_is_not_read():
    gauge = BatteryGauge()
    assert gauge.read(0.0, 0.6, NAN, NAN, present=True) == 0.6
    assert gauge.read(10.0, 0.9, NAN, NAN, present=False) is None


def test_a_driver_that_never_sets_present_is_read_while_its_value_changes():
    gauge = BatteryGauge()
    shares = [gauge.read(10.0 * k, share, NAN, NAN, present=False) for k, share in enumerate([1.0, 0.4, 0.4, 0.3])]
    assert shares == [None, 0.4, None, 0.3]


def test_the_estimate_goes_on_falling_when_the_driver_dies():
    battery = BatteryEstimate()
    battery.capacity_j = 100.0
    battery.on_reading(0.5)
    battery.update(0.0, metered_j=7.0)
    battery.book_refill()
    assert (battery.level_j, battery.is_measured) == (50.0, True)
    battery.update(60.0, metered_j=20.0)
    assert (battery.level_j, battery.is_measured) == (30.0, False)
    battery.book_refill()
    assert battery.level_j == 100.0


@pytest.mark.parametrize(("skew_s", "lag_s"), [(0, 0), (3, 0), (-120, 0), (0, 2), (120, 2)])
def test_a_driver_that_lags_is_told_from_a_clock_that_is_off(skew_s, lag_s):
    age = OdometryAge(timeout_s=0.4)
    for step in range(5):
        wall_s = 1e9 + 0.05 * step
        age_s = age.age_s(wall_s + skew_s - lag_s, wall_s + skew_s, wall_s, steady_s=0.05 * step)
    assert age_s == pytest.approx(lag_s, abs=1e-3)


def test_children_of_one_parent_share_a_launch_and_others_do_not():
    command = [sys.executable, "-c", "from wrsn_planner.mission.launches import *; print(launch_identity())"]
    first = subprocess.check_output(command)
    assert subprocess.check_output(command) == first
    assert subprocess.check_output(["timeout", "60", *command]) != first
