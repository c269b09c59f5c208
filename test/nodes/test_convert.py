"""Conversions between ROS messages and the mission's dataclasses."""

import pytest
from scipy.spatial.transform import Rotation

from wrsn_planner import Plan, Route, Start, Stop, Transfer
from wrsn_planner.mission.messages import PlanRevision
from wrsn_planner.model.plan import Metrics

pytestmark = pytest.mark.ros


def test_a_plan_survives_the_trip_through_its_message():
    from wrsn_planner.nodes import convert

    stops = (Stop(1, 2, 3, yaw=0.0), Stop(4, 5, leave_s=9))
    metrics = Metrics(energy_j=1, length_m=2, charge_time_s=3, makespan_s=4, utility=5, stops=1, chargers=2)
    routes = (Route("c1", stops, Start(1, 1, 0.0)), Route("c2", ()))
    transfers = (Transfer(1, "c1", "c2", 2, "pack"),)
    plan = Plan(algorithm="x", routes=routes, transfers=transfers, metrics=metrics, bound=0.0)
    revision = PlanRevision(mission_id="m", revision=3, reason="why", plan=plan, power_scale=0.5, changes=7)
    assert convert.plan_from_ros(convert.plan_to_ros(revision, 12.5)) == revision


def test_a_tilted_robot_keeps_its_heading():
    from geometry_msgs.msg import Point, Quaternion

    from wrsn_planner.nodes import convert

    x, y, z, w = Rotation.from_euler("ZYX", [2.0, 0.3, -0.4]).as_quat()  # yaw, pitch and roll
    pose = convert.pose_from_ros(Point(x=1.0, y=2.0), Quaternion(x=x, y=y, z=z, w=w))
    assert pose.position == (1.0, 2.0)
    assert pose.yaw == pytest.approx(2.0)


@pytest.mark.parametrize(("capacity", "expected"), [(4.0, 4.0), (0.0, 5.0), (float("nan"), 5.0)])
def test_a_battery_with_no_measured_capacity_has_its_design_capacity(capacity, expected):
    from sensor_msgs.msg import BatteryState

    from wrsn_planner.nodes import convert

    assert convert.battery_capacity(BatteryState(capacity=capacity, design_capacity=5.0)) == expected
