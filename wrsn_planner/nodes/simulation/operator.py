"""The simulated operator: works the stop button, gives a robot its pose, and calls resume, all over ROS.

Mishaps are the scenario's scripted events. After a stop button or a power cut, a robot waits until a person calls the
`resume` service of its executor, the node that drives it. In lockstep, the simulator keeps the time and has the nodes
tick in rounds, so it can hold the clock until a message has had its effect.
"""

import math
import time
from collections.abc import Sequence
from enum import Enum, auto
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

import wrsn_planner.msg as msg

from ...mission.messages import Pose, Status
from ...model.mishaps import PowerCut, StopButton
from ...sim.topics import EMERGENCY_STOP, EMERGENCY_STOP_STATE, INITIAL_POSE, RESUME, robot_topic
from ...sim.world.world import World
from .. import convert
from ..mission_node import MissionNode
from ..qos import HISTORY, LATCHED, LATEST, QUEUE

_PATIENCE_S = 3.0
"""Wall time for which the operator waits for a robot to show the effect of one message."""
_SAY_AGAIN_S = 0.25
"""Wall time after which a pose is published again."""
_RETRY_S = 1.0
"""Simulated time from a resume that fails to the next."""
_MOST_TRIES = 10
_SAME_POSE = 1e-3
"""Metres and radians within which a robot shows the pose that it was given."""


class Operator:
    """Does what the world's mishaps ask of a person. It joins the ROS graph only for a mission that needs one.

    `gives_poses` is False for robots that know where they are, even after a power cut.
    """

    def __init__(self, node: MissionNode, names: Sequence[str], gives_poses: bool = True) -> None:
        self._node = node
        self._gives_poses = gives_poses
        self._names = names
        self._button: _Button | None = None
        self._restarts: dict[str, _Restart] = {}

    @property
    def awaits_reply(self) -> bool:
        """Whether a call of resume is under way. A robot answers that without a tick."""
        return any(restart.stage is _Stage.CALLING for restart in self._restarts.values())

    def begin(self, world: World) -> None:
        """Take up a new mission's world, and drop what was left to do in the last."""
        needed = any(isinstance(event, StopButton | PowerCut) for event in world.scenario.simulation.events)
        if needed and self._button is None:
            self._button = _Button(self._node, self._names)
            self._restarts = {name: _Restart(self._node, self._names, name) for name in self._names}
            self._node.listen(msg.ChargerStatus, "charger_status", self._on_status, QUEUE)
        for restart in self._restarts.values():
            restart.finish()

    def work_button(self, world: World) -> None:
        """Press or release the stop button, if the world has."""
        if self._button:
            self._button.set(world.stop_pressed)

    def act(self, world: World) -> bool:
        """Take the next step of whatever is due. Returns whether its effect is still on the way.

        In lockstep, call this after each round, and hold the clock for as long as it returns True.
        """
        if self._button is None:
            return False
        if self._button.is_on_the_way(world):
            return True
        for call in world.operator_calls():
            needs_pose = self._gives_poses and call.pose is not None
            self._restarts[call.charger].begin(world.now_s, needs_pose)
        busy = [restart.act(world) for restart in self._restarts.values()]
        return any(busy)

    def wake_s(self, world: World) -> float:
        """Return the world's time at which a failed call is next tried again, or infinity."""
        return min((each.due_s for each in self._restarts.values() if each.due_s > world.now_s), default=math.inf)

    def _on_status(self, message: Any) -> None:
        if message.charger in self._restarts:
            self._restarts[message.charger].status = convert.from_ros(message, Status)


class _Button:
    """The stop button of all robots. Each executor says on its own topic what it takes the button's state to be."""

    def __init__(self, node: MissionNode, names: Sequence[str]) -> None:
        self._node = node
        self._pressed = False
        self._changed_at: float | None = None
        self._known = dict.fromkeys(names, False)
        self._out = node.create_publisher(Bool, EMERGENCY_STOP, LATCHED)
        for name in names:
            topic = robot_topic(names, name, EMERGENCY_STOP_STATE)
            node.listen(msg.StopState, topic, partial(self._on_state, name), HISTORY)

    def set(self, pressed: bool) -> None:
        """Publish the button's state, if it is new."""
        if pressed != self._pressed:
            self._pressed = pressed
            self._changed_at = time.monotonic()
            self._out.publish(Bool(data=pressed))

    def is_on_the_way(self, world: World) -> bool:
        """Return True until every live robot has the last change, and once more so that each can act on it."""
        if self._changed_at is None:
            return False
        behind = [name for name, known in self._known.items() if known != self._pressed and world.computers[name].alive]
        if not behind:
            self._changed_at = None
        elif time.monotonic() - self._changed_at > _PATIENCE_S:
            self._node.get_logger().warning(f"{', '.join(behind)}: no sign of having heard the stop button; going on")
            self._changed_at = None
        return True

    def _on_state(self, name: str, message: Any) -> None:
        self._known[name] = message.pressed


class _Stage(Enum):
    """How far the operator has come with letting one robot go on."""

    IDLE = auto()
    DUE = auto()
    LOCATING = auto()
    CALLING = auto()
    CHECKING = auto()


class _Restart:
    """Lets one robot go on: first its pose if it needs one, then resume, until that succeeds or is pointless."""

    def __init__(self, node: MissionNode, names: Sequence[str], name: str) -> None:
        self.stage = _Stage.IDLE
        self.status: Status | None = None
        self.due_s = math.inf
        """The world's time of the next try."""
        self._node = node
        self._name = name
        self._needs_pose = False
        self._tries = 0
        self._stage_began_at = 0.0
        self._pose_sent_at = -math.inf
        self._reply: Any = None
        self._pose_out = node.create_publisher(
            PoseWithCovarianceStamped, robot_topic(names, name, INITIAL_POSE), LATEST
        )
        self._resume = node.create_client(Trigger, robot_topic(names, name, RESUME))

    def begin(self, now_s: float, needs_pose: bool) -> None:
        """Take up a call that is due at `now_s`."""
        self._needs_pose |= needs_pose
        self._tries = 0
        self.due_s = now_s
        self._enter(_Stage.DUE)

    def finish(self) -> None:
        """Drop the call."""
        self._needs_pose = False
        self.due_s = math.inf
        self._enter(_Stage.IDLE)

    def act(self, world: World) -> bool:
        """Take the next step, and return whether the robot has still to show its effect."""
        if self.stage is _Stage.IDLE:
            return False
        if self.stage is _Stage.DUE:
            return self._try(world)
        if self.stage is _Stage.LOCATING:
            self._locate(world)
        elif self.stage is _Stage.CALLING:
            self._await_reply()
        else:
            self._check(world)
        return True

    def _enter(self, stage: _Stage) -> None:
        self.stage = stage
        self._stage_began_at = time.monotonic()

    def _is_overdue(self) -> bool:
        return time.monotonic() - self._stage_began_at > _PATIENCE_S

    def _try(self, world: World) -> bool:
        """Begin a try if it is time for one, and return whether it was."""
        if world.now_s < self.due_s or world.stop_pressed or not world.computers[self._name].alive:
            return False
        self._tries += 1
        if self._needs_pose:
            self._enter(_Stage.LOCATING)
            self._give_pose(world)
        else:
            self._call()
        return True

    def _give_pose(self, world: World) -> None:
        message = PoseWithCovarianceStamped(header=convert.header(world.wall_clock_s(self._name)))
        message.pose.pose = convert.pose_to_ros(world.chargers[self._name].pose)
        self._pose_out.publish(message)
        self._pose_sent_at = time.monotonic()

    def _locate(self, world: World) -> None:
        if self._shows(world.chargers[self._name].pose) or self._is_overdue():
            self._call()
        elif time.monotonic() - self._pose_sent_at > _SAY_AGAIN_S:
            self._give_pose(world)

    def _shows(self, pose: Pose) -> bool:
        """Return whether the robot's last status has it at `pose`."""
        if self.status is None or not self.status.located:
            return False
        off_m = pose.distance_to((self.status.x, self.status.y))
        return max(off_m, abs(pose.turn_to(self.status.yaw))) <= _SAME_POSE

    def _call(self) -> None:
        self._enter(_Stage.CALLING)
        self._reply = self._resume.call_async(Trigger.Request())
        self._reply.add_done_callback(lambda _: self._node.wake())

    def _await_reply(self) -> None:
        if self._reply.done() and self._reply.result().success:
            self.finish()
        elif self._reply.done():
            self._enter(_Stage.CHECKING)
        elif self._is_overdue():
            self._resume.remove_pending_request(self._reply)
            self._enter(_Stage.CHECKING)

    def _check(self, world: World) -> None:
        """Decide what follows a call that has failed. A robot that is not halted has no need of another."""
        if self.status is not None and not self.status.halted:
            self.finish()
        elif self._tries >= _MOST_TRIES:
            why = self._reply.result().message if self._reply.done() else "it does not answer"
            self._node.get_logger().warning(f"{self._name} would not resume in {self._tries} tries: {why}")
            self.finish()
        else:
            self.due_s = world.now_s + _RETRY_S
            self._enter(_Stage.DUE)
