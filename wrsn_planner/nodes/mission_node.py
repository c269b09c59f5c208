"""The base class of the mission's nodes: their parameters, subscriptions, clocks and ticks.

A tick is one round of a node's work. Messages are left in their queues and delivered just before it, so that it acts on
all that has arrived. Durations are taken from the steady clock, and ROS time serves only for stamps.

In lockstep, the built-in simulator keeps the time. It sends each node a step, which asks for one tick. The node answers
with its wake time, at which it next needs one, and the simulator may leap to the earliest of those.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

import wrsn_planner.msg as msg

from ..files.checkpoint import checkpoint_folder
from ..mission.clocks import ForwardClock, PeerClock
from ..mission.settings import Settings
from ..model.errors import InputError
from ..planners.algorithm import Param
from ..sim.runner.ticks import TickTimer
from .polling import PolledGroup, take_waiting
from .qos import LATEST, QUEUE

IDLE_PERIOD_S = 0.2
"""The time between the ticks of a node that has nothing pressing to do."""
COMPUTING = -1.0
"""A wake time that asks the simulator to hold its clock."""

_JOINING_S = 1.5
"""A restarted node holds the simulator's clock this long. It would leap for hours before DDS had matched the peers."""
_NEVER_SILENT = ("planner_status", "network")
"""Latched topics on which a subscriber gets a message as soon as it has found the publisher."""
_MOST_PEERS = 10_000
_NO_UPPER_LIMIT = 1e18
_CLOCK_TOPIC = "/clock"

S = TypeVar("S", bound=Settings)


class _Listener(NamedTuple):
    subscription: Subscription
    callback: Callable[[Any, int], None]


class MissionNode(Node):
    """A node that takes in messages, then ticks: every `period_s` or, with `lockstep`, when the simulator says.

    A subclass writes `tick`, and may override `period_s`, `close`, `refuse` and `before_step`.
    """

    def __init__(self, name: str) -> None:
        # These two come first, since rclpy subscribes to the simulator's clock while it builds the node.
        self._polled_group = PolledGroup()
        self._clock_in: Subscription | None = None
        super().__init__(name)
        self.exit_status: int | None = None
        """Set it to end the node."""
        self.ended_by: int | None = None
        """The signal that has ended the node, for `close` to see."""
        self.lockstep = False
        """Whether the built-in simulator says when to tick."""
        self.step = msg.SimStep()
        """The simulator's latest word on this node's computer. In lockstep, it is also the request for a tick."""
        self._default_name = name
        self._listeners: list[_Listener] = []
        self._unheard_topics: set[str] = set()
        self._task_ran_at_s: dict[str, float] = {}
        self._tick_timer = TickTimer()
        self._joining_until_s: float | None = None
        self._sim_clock = ForwardClock()
        self._peer_clocks: dict[str, PeerClock] = {}

    # What a subclass fills in

    def tick(self, now_s: float) -> float:
        """Do the node's work at `now_s` on the steady clock, and return the time at which it next needs to."""
        raise NotImplementedError

    def period_s(self) -> float:
        """Return how long after this tick the next is due."""
        return IDLE_PERIOD_S

    def close(self) -> None:
        """Make things safe. It runs on every exit that can be caught, while publishing still works."""

    def refuse(self, what: str, error: Exception) -> None:
        """Report a message that cannot be used."""
        self.get_logger().error(f"{what} refused: {error}", throttle_duration_sec=1.0)

    def before_step(self, previous: Any) -> None:
        """Act on `step` before the tick, and in lockstep before any message too. `previous` is the step before it."""

    # Parameters

    def declare(self, param: Param, prefix: str = "", read_only: bool = True) -> Any:
        """Declare a parameter and return its checked value. Typing is dynamic, so that 3 is as good as 3.0."""
        descriptor = ParameterDescriptor(
            description=param.help,
            additional_constraints=_describe_constraints(param),
            read_only=read_only,
            dynamic_typing=True,
        )
        declared = self.declare_parameter(prefix + param.name, param.default, descriptor)
        return param.parse(declared.value)

    def settings(self, kind: type[S]) -> S:
        """Declare each field of `kind` as a parameter, and return the settings that were given."""
        return kind(**{param.name: self.declare(param) for param in kind.params()})

    def declare_lockstep(self) -> None:
        """Declare the parameter `lockstep`, and keep its value."""
        self.lockstep = self.declare(Param("lockstep", bool, False, "tick when the built-in simulator says"))

    def folder(self) -> Path | None:
        """Declare the parameter `out`, and return that folder, or None if it is not set."""
        out = self.declare(Param("out", str, "", "folder for the journal and for what lets a restart resume"))
        return Path(out).expanduser() if out else None

    def checkpoint_folder(self, out: Path | None) -> Path | None:
        """Return where in `out` this node keeps what must outlive it."""
        return checkpoint_folder(out, self.is_simulated)

    # Messages

    def create_subscription(self, msg_type: Any, topic: str, *arguments: Any, **options: Any) -> Subscription:
        """Subscribe as any node does, except that rclpy's own subscription to /clock is left for `ros_time_s` to read.

        Gazebo sends its clock at every step of its physics, and to be woken for each would cost more than the ticks.
        """
        is_ros_clock = topic == _CLOCK_TOPIC and "callback_group" not in options
        if not is_ros_clock:
            return super().create_subscription(msg_type, topic, *arguments, **options)
        self._clock_in = super().create_subscription(
            msg_type, topic, *arguments, callback_group=self._polled_group, **options
        )
        return self._clock_in

    def listen(
        self, kind: Any, topic: str, callback: Callable[[Any], None], qos: QoSProfile, urgent: bool = False
    ) -> None:
        """Subscribe. A message waits for the next tick, unless it is `urgent` and brings that tick forward.

        If `callback` raises InputError, the message is refused and the node carries on.
        """
        self.listen_with_stamp(kind, topic, lambda message, _: callback(message), qos, urgent)

    def listen_with_stamp(
        self, kind: Any, topic: str, callback: Callable[[Any, int], None], qos: QoSProfile, urgent: bool = False
    ) -> None:
        """Subscribe like `listen`, and also give `callback` the time of publishing in nanoseconds, or 0 if unknown."""

        def deliver(message: Any, stamp_ns: int) -> None:
            self._unheard_topics.discard(topic)
            try:
                callback(message, stamp_ns)
            except InputError as error:
                self.refuse(topic, error)

        def deliver_and_wake(message: Any) -> None:
            deliver(message, 0)
            self.wake()

        if topic in _NEVER_SILENT:
            self._unheard_topics.add(topic)
        group = None if urgent else self._polled_group
        subscription = self.create_subscription(kind, topic, deliver_and_wake, qos, callback_group=group)
        self._listeners.append(_Listener(subscription, deliver))

    def drain(self) -> None:
        """Deliver every message that has arrived, so that the tick which follows cannot overtake one."""
        for listener in self._listeners:
            for received in take_waiting(listener.subscription):
                listener.callback(received.message, received.stamp_ns)

    def seems_deaf(self) -> bool:
        """Return whether the node knows of no other, or has had nothing on a latched topic that another publishes."""
        if all(name.startswith(self.get_name()) for name in self.get_node_names()):
            return True
        return any(self.count_publishers(self.resolve_topic_name(topic)) for topic in self._unheard_topics)

    # Clocks

    @property
    def is_simulated(self) -> bool:
        """Whether the node runs on a simulator's clock."""
        return self.lockstep or bool(self.get_parameter("use_sim_time").value)

    def ros_time_s(self) -> float:
        """Return the time for the stamps of outgoing messages. It may be set, so no duration is taken from it."""
        if self.lockstep:
            return max(float(self.step.now_s + self.step.clock_offset_s), 0.0)
        if self._clock_in and self.is_simulated:
            for received in take_waiting(self._clock_in):
                self._clock_in.callback(received.message)
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def steady_s(self) -> float:
        """Return the time on the clock that never jumps back and that no time server sets. `tick` is given it."""
        if self.lockstep:
            return float(self.step.now_s)
        if self.is_simulated:
            return self._sim_clock.read(self.ros_time_s())
        return time.monotonic()

    def sent_at_s(self, sender: str, message: Any) -> float:
        """Return when a message with the fields `steady_s` and `stamp_s` was sent, on this node's steady clock."""
        sent_s = float(message.steady_s if message.steady_s >= 0 else message.stamp_s)
        if self.lockstep:  # every node has the simulator's clock
            return sent_s
        if len(self._peer_clocks) > _MOST_PEERS:
            self._peer_clocks.clear()
        peer_clock = self._peer_clocks.setdefault(sender, PeerClock())
        return peer_clock.to_local(sent_s, self.steady_s())

    # Ticks

    def wake(self) -> None:
        """Tick as soon as possible."""
        self._tick_timer.wake()

    def due(self, task: str, now_s: float, period_s: float) -> bool:
        """Return whether the periodic `task` should run now. If so, its next period starts."""
        last_s = self._task_ran_at_s.get(task)
        if last_s is not None and 0 <= now_s - last_s < period_s:
            return False
        self._task_ran_at_s[task] = now_s
        return True

    def tick_if_due(self) -> float:
        """Tick if it is time, and return how many seconds the caller may wait for services and urgent messages."""
        if self.lockstep:
            return IDLE_PERIOD_S
        timer = self._tick_timer
        if timer.is_due(time.monotonic(), self.steady_s()):
            self.drain()
            now_s = self.steady_s()
            timer.begin_tick(time.monotonic(), now_s)
            self.tick(now_s)
            timer.period_s = self.period_s()
        return timer.wait_s(time.monotonic(), self.steady_s())

    def follow_steps(self, step_topic: str = "sim/step", name: str = "") -> None:
        """Hear the simulator's steps as `name`, or else by the node's own. Call this last in the constructor.

        In lockstep each step is answered. With Gazebo a step asks for no tick, and only says how the computer stands.
        """
        topic = f"{step_topic}/{name or self._default_name}"
        if not self.lockstep:
            if self.is_simulated:
                self.listen(msg.SimStep, topic, self._note_step, LATEST)
            return
        answers = self.create_publisher(msg.SimStep, f"{step_topic}/done", QUEUE)

        def on_step(step: Any) -> None:
            step.wake_s = self._take_step(step)
            answers.publish(step)

        self.create_subscription(msg.SimStep, topic, on_step, LATEST)

    def _note_step(self, step: Any) -> None:
        previous = self.step
        self.step = step
        self.before_step(previous)

    def _take_step(self, step: Any) -> float:
        """Tick at the simulator's request, and return when the node next needs to, or COMPUTING."""
        self._note_step(step)
        if self._joining_until_s is None:
            joins_late = step.now_s > 0
            self._joining_until_s = time.monotonic() + (_JOINING_S if joins_late else 0.0)
        self.drain()
        wake_s = float(self.tick(step.now_s))
        return COMPUTING if time.monotonic() < self._joining_until_s else wake_s


def _describe_constraints(param: Param) -> str:
    """Return a parameter's choices and limits as text, for `ros2 param describe`."""
    constraints = list(param.choices)
    if param.above is not None:
        constraints.append(f"above {param.above:g}")
    if param.least is not None:
        constraints.append(f"at least {param.least:g}")
    if param.most < _NO_UPPER_LIMIT:
        constraints.append(f"at most {param.most:g}")
    return ", ".join(constraints)
