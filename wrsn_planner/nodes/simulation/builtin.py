"""The simulator's built-in backend: it moves the bases itself, and keeps the time in lockstep with the nodes.

In lockstep, the clock stands while each node ticks once and answers with its wake time, at which it next needs a tick.
An executor is the node that drives one robot, and its lease is leave to transmit for a short time. The operator is a
simulated person, who works the stop button and lets halted robots go on.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

import wrsn_planner.msg as msg

from ...sim.runner.pace import IDLE_STEP_S, SHORTEST_STEP_S, command_margin_s
from ...sim.topics import CMD_VEL, LEASE, ODOMETRY, executor_step_name, robot_frames, robot_topic
from ...sim.world.mishaps import Computer
from ...sim.world.world import World
from .. import convert
from ..mission_node import MissionNode
from ..qos import LATEST
from .instruments import Instruments
from .lockstep import Lockstep
from .operator import Operator
from .rviz import Transforms

_FRAME_S = 0.05
"""In real time or slower, poses are published this often."""
_LONGEST_PACED_STEP_S = 0.3
_RESTING_STEP_S = 0.3
_SHARED_NODES = ("monitor", "planner")


@dataclass
class _Step:
    """The world runs to `until_s`, at `speed` times real time or, with 0, at once. It is shown every `frame_s`."""

    until_s: float
    speed: float
    frame_s: float = _FRAME_S


class BuiltinBackend:
    """Takes turns: a round in which every node ticks, then a step of the world to when the first is due again.

    `after_step` is called with the world at the end of each step.
    """

    def __init__(
        self, node: MissionNode, names: Sequence[str], speed: float, after_step: Callable[[World], None]
    ) -> None:
        self._speed = speed
        self._after_step = after_step
        self._world: World | None = None
        self._step: _Step | None = None
        """None while the nodes tick."""
        self._paced_at = 0.0
        self._ended = False
        self._velocities: dict[str, Twist] = {}
        self._instruments = [Instruments(node, names, name) for name in names]
        self._operator = Operator(node, names)
        self._frames = {name: robot_frames(names, name) for name in names}
        self._transforms = Transforms(node, names)
        self._clock_out = node.create_publisher(Clock, "/clock", LATEST)
        self._odometry_out = {}
        for name in names:
            topic = partial(robot_topic, names, name)
            self._odometry_out[name] = node.create_publisher(Odometry, topic(ODOMETRY), LATEST)
            node.listen(Twist, topic(CMD_VEL), partial(self._on_velocity, name), LATEST)
            node.listen(msg.TransmitterLease, topic(LEASE), partial(self._on_lease, name), LATEST)
        node.listen(msg.SensorRequest, "requests", self._end_step_early, LATEST, urgent=True)
        self._lockstep = Lockstep(node, [*_SHARED_NODES, *map(executor_step_name, names)], node.wake)
        self._lockstep.begin(0.0, {})

    def begin(self, world: World) -> None:
        """Take up a new mission's world. The clock goes on from where it stands."""
        world.now_s = self._world.now_s if self._world else 0.0
        self._world = world
        self._operator.begin(world)

    def end(self) -> None:
        """Stop the clock for good. The monitor is busy with its summary, and need not answer."""
        self._ended = True

    def period_s(self) -> float:
        """Return the wall time after which `tick` has something to do, unless a message comes."""
        if self._step is None or self._ended:
            return self._lockstep.patience_s()
        if self._world is None:
            return _FRAME_S
        if not self._step.speed:
            return 0.0
        left_s = (self._step.until_s - self._world.now_s) / self._step.speed
        return max(min(left_s, self._step.frame_s) - (time.monotonic() - self._paced_at), 0.0)

    def tick(self) -> None:
        """When the nodes have ticked, run the world to the next wake time, then ask them again."""
        if self._ended:
            return
        if self._step is None:
            if not self._lockstep.done() or self._waits_for_operator():
                return
            self._paced_at = time.monotonic()
            self._step = self._plan_step(self._world) if self._world else _Step(0.0, 0.0)
        if self._world:
            self._run(self._world, self._step)
        elif time.monotonic() - self._paced_at > _FRAME_S:
            self._step = None
            self._lockstep.begin(0.0, {})

    def _waits_for_operator(self) -> bool:
        """Let the operator act, and return whether the clock must stand. The nodes then tick again at the same time."""
        if self._world is None or not self._operator.act(self._world):
            return False
        if not self._operator.awaits_reply:
            self._show_bases(self._world)
            self._begin_round(self._world)
        return True

    def _plan_step(self, world: World) -> _Step:
        """Give the bases this round's commands, and return the step that follows."""
        self._command_bases(world, math.inf)  # the world's wake time depends on whether a robot sets off
        wake_s = min(self._lockstep.wake_s, world.wake_s(), self._operator.wake_s(world))
        # While a node does not answer, or nothing at all is due, the world runs in real time and does not leap.
        if self._lockstep.absent:
            step = _Step(min(wake_s, world.now_s + IDLE_STEP_S), 1.0)
        elif math.isinf(wake_s):
            step = _Step(world.now_s + _RESTING_STEP_S, 1.0, _RESTING_STEP_S)
        elif self._speed:  # so that a pause is heard soon
            step = _Step(min(wake_s, world.now_s + self._speed * _LONGEST_PACED_STEP_S), self._speed)
        else:
            step = _Step(wake_s, 0.0)
        step.until_s = max(step.until_s, world.now_s + SHORTEST_STEP_S)
        self._command_bases(world, step.until_s + command_margin_s(world.scenario))
        self._velocities.clear()
        return step

    def _command_bases(self, world: World, until_s: float) -> None:
        for name, twist in self._velocities.items():
            world.chargers[name].command(twist.linear.x, twist.angular.z, until_s)

    def _run(self, world: World, step: _Step) -> None:
        """Run as much of `step` as its speed allows by now. At its end, begin the next round."""
        left_s = max(step.until_s - world.now_s, 0.0)
        span_s = left_s
        if step.speed:
            passed_s = time.monotonic() - self._paced_at
            if passed_s < min(step.frame_s, left_s / step.speed) - 1e-3:
                return
            span_s = min(left_s, (passed_s + 2e-3) * step.speed)
            self._paced_at = time.monotonic()
        world.advance(span_s)
        self._show_bases(world)
        if span_s == left_s:
            self._step = None
            for instruments in self._instruments:
                instruments.show(world)
            self._operator.work_button(world)
            self._after_step(world)
            self._begin_round(world)

    def _begin_round(self, world: World) -> None:
        computers = {name: Computer(clock_offset_s=world.clock_offset_s) for name in _SHARED_NODES}
        computers |= {executor_step_name(name): computer for name, computer in world.computers.items()}
        self._lockstep.begin(world.now_s, computers)

    def _show_bases(self, world: World) -> None:
        self._clock_out.publish(Clock(clock=convert.time_to_ros(world.now_s)))
        self._transforms.show(world, {name: charger.odometry for name, charger in world.chargers.items()})
        for name, charger in world.chargers.items():
            frames = self._frames[name]
            message = Odometry(header=convert.header(world.wall_clock_s(name), frames.odom), child_frame_id=frames.base)
            message.pose.pose = convert.pose_to_ros(charger.odometry)
            message.twist.twist.linear.x = float(charger.speed_m_s)
            message.twist.twist.angular.z = float(charger.turn_rad_s)
            self._odometry_out[name].publish(message)

    def _end_step_early(self, _: Any) -> None:
        if self._world and self._step:
            self._step.until_s = min(self._step.until_s, self._world.now_s + 1e-3)

    def _on_velocity(self, name: str, message: Twist) -> None:
        self._velocities[name] = message

    def _on_lease(self, name: str, message: Any) -> None:
        """Count a lease from the round's time, since its stamp is on a clock that may have been set."""
        if self._world:
            until_s = self._lockstep.now_s + message.duration_s
            self._world.chargers[name].lease_until_s = until_s if message.duration_s > 0 else 0.0
