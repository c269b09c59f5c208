"""What passes between Gazebo and the nodes, and how often: the configuration of ros_gz_bridge, and Gazebo's rates."""

from collections.abc import Sequence
from typing import NamedTuple

from ..topics import CMD_VEL, MATERIAL_COLOR, ODOMETRY, TRUE_POSE, WHEEL_ODOMETRY, gazebo_topic, robot_topic

WORLD = "wrsn"
"""The world's name in Gazebo, which is part of its topics' names."""
PHYSICS_STEP_S = 0.025
"""Gazebo sends its clock at every step. It averages a car's speed over ten, so longer ones would make that late."""
TRUE_POSE_HZ = 20
"""How often a car publishes its true pose, in simulated time."""
WHEEL_ODOMETRY_HZ = 20
"""How often a car publishes the pose that its wheels have counted, in simulated time."""


class _Channel(NamedTuple):
    """The message types and the direction of a bridged topic, named as ros_gz_bridge has them."""

    ros_type_name: str
    gz_type_name: str
    direction: str
    lazy: bool = False
    """Whether the bridge carries the topic only while it has a subscriber."""


_CLOCK_TO_ROS = _Channel("rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")
_ODOMETRY_TO_ROS = _Channel("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS")
_ODOMETRY_ON_DEMAND = _ODOMETRY_TO_ROS._replace(lazy=True)
_TWIST_TO_GAZEBO = _Channel("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ")
_COLOUR_TO_GAZEBO = _Channel("ros_gz_interfaces/msg/MaterialColor", "gz.msgs.MaterialColor", "ROS_TO_GZ")


def bridge_config(names: Sequence[str]) -> list[dict[str, object]]:
    """Return the configuration of ros_gz_bridge for the robots `names`, with an entry for each topic.

    `odom` carries the true pose, since wheel odometry drifts. The executor steers by it as it would by a localiser.
    """
    entries = [
        _entry("/clock", "/clock", _CLOCK_TO_ROS),
        _entry(MATERIAL_COLOR, f"/world/{WORLD}/material_color", _COLOUR_TO_GAZEBO),
    ]
    for name in names:
        for ros_topic, gz_topic, channel in (
            (CMD_VEL, CMD_VEL, _TWIST_TO_GAZEBO),
            (ODOMETRY, TRUE_POSE, _ODOMETRY_TO_ROS),
            (TRUE_POSE, TRUE_POSE, _ODOMETRY_TO_ROS),
            (WHEEL_ODOMETRY, WHEEL_ODOMETRY, _ODOMETRY_ON_DEMAND),
        ):
            entries.append(_entry(robot_topic(names, name, ros_topic), gazebo_topic(name, gz_topic), channel))
    return entries


def _entry(ros_topic: str, gz_topic: str, channel: _Channel) -> dict[str, object]:
    return {"ros_topic_name": ros_topic, "gz_topic_name": gz_topic, **channel._asdict()}
