"""Finding the robot through a chain of transforms."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_planner.mission.executor.frames import Frames, Link, NoTransformError
from wrsn_planner.mission.messages import Pose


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


def test_a_map_that_hangs_below_a_common_frame_is_reached_upward():
    frames = Frames()
    frames.add("map", link("world", Pose(1, 0, math.pi / 2)))
    frames.add("base_link", link("world", Pose(1, 2, math.pi / 2)))
    found = frames.locate("map", "base_link", link("odom", Pose(9, 9, 0), 0.0), 0.1, 0.4, 10)
    assert found == pytest.approx((2, 0, 0))
