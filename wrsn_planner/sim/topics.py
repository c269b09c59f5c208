"""The names of topics and frames that the nodes, the Gazebo world and its bridge must agree on."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..model.errors import InputError

CMD_VEL = "cmd_vel"
ODOMETRY = "odom"
TRUE_POSE = "true_pose"
WHEEL_ODOMETRY = "wheel_odom"
BATTERY_STATE = "battery_state"
LEASE = "transmitter/lease"
"""Permission to transmit for a short time. The transmitter goes off unless the executor keeps renewing it."""
TRANSMITTER_STATE = "transmitter/state"
EMERGENCY_STOP = "emergency_stop"
EMERGENCY_STOP_STATE = "emergency_stop_state"
INITIAL_POSE = "initialpose"
RESUME = "executor/resume"
MATERIAL_COLOR = "sim/material_color"
"""Recolours a visual in Gazebo."""
_ROS_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


class RobotFrames(NamedTuple):
    """A robot's frames, as in REP 105. `wheel_odom` is where Gazebo's wheel odometry starts from."""

    odom: str
    base: str
    wheel_odom: str


def robot_frames(names: Sequence[str], name: str) -> RobotFrames:
    """Return a robot's frames. In a fleet they begin with its name. The mission's namespace does not change them."""
    return RobotFrames(
        odom=robot_topic(names, name, "odom"),
        base=robot_topic(names, name, "base_link"),
        wheel_odom=robot_topic(names, name, "wheel_odom"),
    )


def check_ros_name(name: str) -> None:
    """Raise InputError unless `name` can be a part of a namespace."""
    if not _ROS_NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot be a ROS name: use a letter, then letters, digits and underscores")


def robot_namespace(names: Sequence[str], name: str) -> str:
    """Return a robot's namespace: its name in a fleet, and none for a lone robot, as on a real base."""
    return name if len(names) > 1 else ""


def robot_topic(names: Sequence[str], name: str, topic: str) -> str:
    """Return `topic` of one robot, relative to the mission's namespace."""
    return f"{robot_namespace(names, name)}/{topic}".lstrip("/")


def gazebo_topic(name: str, topic: str) -> str:
    """Return `topic` of one robot on Gazebo's side of the bridge."""
    return f"/model/{name}/{topic}"


def executor_step_name(name: str) -> str:
    """Return the name under `sim/step/` at which the simulator reaches the executor of the robot `name`."""
    return f"charger_{name}"
