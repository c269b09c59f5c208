"""The simulator's Gazebo backend: the world follows Gazebo's clock and its robots' true poses.

The world is our model of what Gazebo lacks: the sensors, the transmitters and the batteries. A lease is a robot's leave
to transmit for a short time. The operator is a simulated person, who works the stop button and lets halted robots go
on.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

import wrsn_planner.msg as msg

from ...sim.gazebo.following import Sighting, follow
from ...sim.topics import LEASE, TRUE_POSE, robot_topic
from ...sim.world.world import World
from .. import convert
from ..mission_node import MissionNode
from ..qos import BEST_EFFORT, LATEST
from ..running import NO_CLOCK
from .instruments import Instruments
from .operator import Operator
from .outages import Outages
from .rviz import Transforms

_PERIOD_S = 0.05
_MOST_AHEAD_S = 5.0
"""A pose may overtake /clock, but not by this much."""


class GazeboBackend:
    """Ends the node if no clock comes for `clock_timeout_s` of wall time.

    `after_step` is called with the world after each tick.
    """

    def __init__(
        self, node: MissionNode, names: Sequence[str], clock_timeout_s: float, after_step: Callable[[World], None]
    ) -> None:
        self._node = node
        self._clock_timeout_s = clock_timeout_s
        self._after_step = after_step
        self._world: World | None = None
        self._clock_heard_at = time.monotonic()
        self._sightings: dict[str, Sighting] = {}
        self._instruments = [Instruments(node, names, name) for name in names]
        self._operator = Operator(node, names, gives_poses=False)
        self._outages = Outages(node, names)
        self._transforms = Transforms(node, names, with_wheel_odometry=True)
        for name in names:
            topic = partial(robot_topic, names, name)
            node.listen(msg.TransmitterLease, topic(LEASE), partial(self._on_lease, name), LATEST)
            node.listen(Odometry, topic(TRUE_POSE), partial(self._on_true_pose, name), LATEST)
        node.listen(Clock, "/clock", self._on_clock, BEST_EFFORT)

    def begin(self, world: World) -> None:
        """Take up a new mission's world."""
        world.now_s = self._node.ros_time_s()
        self._world = world
        self._operator.begin(world)
        self._outages.begin(world)

    def end(self) -> None:
        """Do nothing: Gazebo runs on until it is stopped, and the world follows it."""

    def period_s(self) -> float:
        """Return the time between ticks."""
        return _PERIOD_S

    def tick(self) -> None:
        """Bring the world up to Gazebo's time."""
        if time.monotonic() - self._clock_heard_at > self._clock_timeout_s:
            self._node.get_logger().error(
                f"no /clock has come from Gazebo for {self._clock_timeout_s:g} s: is it or its bridge stuck?"
            )
            self._node.exit_status = NO_CLOCK
        world = self._world
        if world is None:
            return
        follow(world, self._sightings, self._node.ros_time_s())
        for instruments in self._instruments:
            instruments.show(world)
        self._outages.play(world)
        self._operator.work_button(world)
        self._operator.act(world)
        self._after_step(world)
        self._transforms.show(world, {name: charger.pose for name, charger in world.chargers.items()})

    def _on_clock(self, _: Clock) -> None:
        self._clock_heard_at = time.monotonic()

    def _on_lease(self, name: str, message: Any) -> None:
        if self._world:
            until_s = convert.time_from_ros(message.stamp) + message.duration_s
            self._world.chargers[name].lease_until_s = until_s if message.duration_s > 0 else 0.0

    def _on_true_pose(self, name: str, message: Odometry) -> None:
        pose = convert.pose_from_ros(message.pose.pose.position, message.pose.pose.orientation)
        clock_s = self._node.ros_time_s()
        stamp_s = convert.time_from_ros(message.header.stamp)
        is_from_another_clock = stamp_s > clock_s + _MOST_AHEAD_S
        self._sightings[name] = Sighting(clock_s if is_from_another_clock else stamp_s, pose)
