"""What a simulation adds for RViz: the robots' transforms, and a sensor wherever the user clicks."""

import itertools
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from geometry_msgs.msg import TransformStamped

from ...mission.messages import Pose, Request
from ...model.checks import Point
from ...sim.topics import robot_frames
from ...sim.world.world import World
from .. import convert
from ..mission_node import MissionNode
from ..qos import QUEUE


class Transforms:
    """Publishes each robot's frames as a perfect localiser would, or nothing where tf2_msgs is not installed.

    `with_wheel_odometry` adds the frame in which Gazebo's wheel odometry counts, which is where the robot starts.
    """

    def __init__(self, node: MissionNode, names: Sequence[str], with_wheel_odometry: bool = False) -> None:
        self._names = names
        self._with_wheel_odometry = with_wheel_odometry
        self._out = None
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            return
        self._kind = TFMessage
        self._out = node.create_publisher(TFMessage, "/tf", QUEUE)

    def show(self, world: World, odometry: Mapping[str, Pose]) -> None:
        """Publish each robot's `odometry`, and the link from the map that puts the robot at its true pose."""
        if not self._out or not self._out.get_subscription_count():
            return
        links = []
        for name, charger in world.chargers.items():
            frames = robot_frames(self._names, name)
            origin = charger.pose.compose(odometry[name].inverse())
            links.append(_link(world.now_s, convert.MAP_FRAME, frames.odom, origin))
            links.append(_link(world.now_s, frames.odom, frames.base, odometry[name]))
            if self._with_wheel_odometry:
                links.append(_link(world.now_s, convert.MAP_FRAME, frames.wheel_odom, charger.start))
        self._out.publish(self._kind(transforms=links))


def clicked_request(world: World, at: Point, number: int) -> Request:
    """Return the request of a new sensor at the point `at`, which asks for as much as a typical one."""
    name = next(f"clicked-{k}" for k in itertools.count(number) if f"clicked-{k}" not in world.field.motes)
    demands = [sensor.demand_j or sensor.capacity_j or 0.0 for sensor in world.scenario.sensors]
    return Request(sensor_id=name, x=at[0], y=at[1], demand_j=median([d for d in demands if d] or [1.0]))


def _link(now_s: float, parent: str, child: str, pose: Pose) -> Any:
    link = TransformStamped(header=convert.header(now_s, parent), child_frame_id=child)
    link.transform.translation.x = float(pose.x)
    link.transform.translation.y = float(pose.y)
    link.transform.rotation = convert.pose_to_ros(pose).orientation
    return link
