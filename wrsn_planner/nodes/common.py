"""What every node shares: parameters, QoS, ticking, and a start and an end that are safe."""

import math
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

import wrsn_planner.msg as msg

from ..files.checkpoint import checkpoint_folder
from ..mission.clocks import ForwardClock, PeerClock
from ..mission.settings import Settings
from ..model.errors import InputError
from ..planners.algorithm import Param

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""State: a late subscriber gets the current value."""
LATEST = QoSProfile(depth=1)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Hears reliable and best-effort publishers alike."""
QUEUE = QoSProfile(depth=100)
HISTORY = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""Events: a late subscriber gets those that it missed."""
BURST = QoSProfile(depth=5000)
IDLE_PERIOD_S = 0.2
_FASTEST = 20.0
_MOST_PEERS = 10_000
_ALONE_S, _LOOK_EVERY_S = 6.0, 1.0
_JOINING_S = 1.5
"""A restarted node holds the simulator's clock this long. It would leap for hours before DDS had matched the peers."""
_NEVER_SILENT = ("planner_status", "network")
CRASHED = 3
"""The exit status of a node that raised."""
NO_CLOCK = 4
"""That of a simulator that has waited too long for Gazebo."""
COMPUTING = -1.0
"""A wake time that asks the simulator to hold its clock."""

S = TypeVar("S", bound=Settings)


class _Polled(ReentrantCallbackGroup):
    """rclpy never waits for these subscriptions. Each wait costs it a millisecond, so ticks read them instead."""

    def can_execute(self, entity: object) -> bool:
        return False


class MissionNode(Node):
    """A node that takes in messages, then ticks: every `period_s` or, with `lockstep`, when the simulator says."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.exit_status: int | None = None
        """Set it to end the node."""
        self.ended_by: int | None = None
        """The signal that has ended the node, for `close` to see."""
        self.lockstep = False
        self.next_tick_s = 0.0
        """On the monotonic clock."""
        self._kind, self._polled = name, _Polled()
        self._listeners: list[tuple[Any, Callable[[Any, int], None]]] = []
        self._unheard: set[str] = set()
        self._periodic_s: dict[str, float] = {}
        self._pace, self._paced = 1.0, (0.0, math.inf)
        self._joined_s: float | None = None
        self.step = msg.SimStep()
        """In lockstep, the simulator's latest request for a tick."""
        self._sim_clock = ForwardClock()
        self._peer_clocks: dict[str, PeerClock] = {}

    def declare(self, param: Param, prefix: str = "", read_only: bool = True) -> Any:
        """Declare a parameter and return its checked value. Typing is dynamic, so that 3 is as good as 3.0."""
        limits = {"above": param.above, "at least": param.least, "at most": param.most if param.most < 1e18 else None}
        constraints = ", ".join([*param.choices, *(f"{k} {v:g}" for k, v in limits.items() if v is not None)])
        descriptor = ParameterDescriptor(
            description=param.help, additional_constraints=constraints, read_only=read_only, dynamic_typing=True
        )
        return param.parse(self.declare_parameter(prefix + param.name, param.default, descriptor).value)

    def settings(self, kind: type[S]) -> S:
        """Declare each field of `kind` as a parameter."""
        return kind(**{param.name: self.declare(param) for param in kind.params()})

    def folder(self) -> Path | None:
        """Declare `out`."""
        out = self.declare(Param("out", str, "", "folder for the journal and for what lets a restart resume"))
        return Path(out).expanduser() if out else None

    def checkpoint_folder(self, out: Path | None) -> Path | None:
        """Return where in `out` this node keeps what must outlive it."""
        return checkpoint_folder(out, self.is_simulated)

    @property
    def is_simulated(self) -> bool:
        """Whether the node runs on a simulator's clock."""
        return self.lockstep or bool(self.get_parameter("use_sim_time").value)

    def listen(
        self, kind: Any, topic: str, callback: Callable[[Any], None], qos: QoSProfile, urgent: bool = False
    ) -> None:
        """Subscribe. A message waits for the next tick, unless it is `urgent` and brings that forward."""
        self.listen_with_stamp(kind, topic, lambda message, _: callback(message), qos, urgent)

    def listen_with_stamp(
        self, kind: Any, topic: str, callback: Callable[[Any, int], None], qos: QoSProfile, urgent: bool = False
    ) -> None:
        """`callback` is also told when the message was sent, or 0. One that it finds wrong is refused."""

        def guarded(message: Any, stamp_ns: int) -> None:
            self._unheard.discard(topic)
            try:
                callback(message, stamp_ns)
            except InputError as error:
                self.refuse(topic, error)

        def at_once(message: Any) -> None:
            guarded(message, 0)
            self.wake()

        self._unheard |= {topic} & {*_NEVER_SILENT}
        group = None if urgent else self._polled
        self._listeners.append((self.create_subscription(kind, topic, at_once, qos, callback_group=group), guarded))

    def seems_deaf(self) -> bool:
        """Whether it knows of no other node, or has had nothing on a latched topic that another one publishes."""
        alone = all(name.startswith(self.get_name()) for name in self.get_node_names())
        return alone or any(self.count_publishers(self.resolve_topic_name(topic)) for topic in self._unheard)

    def wake(self) -> None:
        """Tick as soon as possible."""
        self.next_tick_s = 0.0

    def period_s(self) -> float:
        """How long after this tick the next is due."""
        return IDLE_PERIOD_S

    def refuse(self, what: str, error: Exception) -> None:
        """Report a message that cannot be used."""
        self.get_logger().error(f"{what} refused: {error}", throttle_duration_sec=1.0)

    def follow_steps(self, step_topic: str = "sim/step", name: str = "") -> None:
        """In lockstep, answer the simulator as `name`, or else by the node's own. Call this last in the constructor."""
        if not self.lockstep:
            return
        answers = self.create_publisher(msg.SimStep, f"{step_topic}/done", QUEUE)

        def on_step(step: Any) -> None:
            previous = self.step
            self.step = step
            self.before_step(previous)
            if self._joined_s is None:
                self._joined_s = time.monotonic() + (_JOINING_S if step.now_s > 0 else 0.0)
            wake_s = float(self._drain_and_tick(step.now_s))
            step.wake_s = COMPUTING if time.monotonic() < self._joined_s else wake_s
            answers.publish(step)

        self.create_subscription(msg.SimStep, f"{step_topic}/{name or self._kind}", on_step, LATEST)

    def before_step(self, previous: Any) -> None:
        """In lockstep, act on `step` before any message is taken in. `previous` is the step before it."""

    def declare_lockstep(self) -> None:
        """Declare `lockstep`."""
        self.lockstep = self.declare(Param("lockstep", bool, False, "tick when the built-in simulator says"))

    def due(self, task: str, now_s: float, period_s: float) -> bool:
        """Whether a periodic task should run now."""
        last_s = self._periodic_s.get(task)
        if last_s is not None and 0 <= now_s - last_s < period_s:
            return False
        self._periodic_s[task] = now_s
        return True

    def ros_time_s(self) -> float:
        """Return the time for the stamps of outgoing messages. It may be set, so no duration is taken from it."""
        if self.lockstep:
            return max(float(self.step.now_s + self.step.clock_offset_s), 0.0)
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
        return self._peer_clocks.setdefault(sender, PeerClock()).to_local(sent_s, self.steady_s())

    def drain(self) -> None:
        """Take every message that has arrived. rclpy alone takes one a topic a turn, so a tick could overtake them."""
        for subscription, callback in self._listeners:
            for _ in range(subscription.qos_profile.depth):
                with subscription.handle:
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    break
                callback(taken[0], taken[1].get("source_timestamp") or 0)

    def tick(self, now_s: float) -> float:
        """Do the node's work at `now_s` on the steady clock, and return the time at which it next needs to."""
        raise NotImplementedError

    def close(self) -> None:
        """Make things safe. It runs on every exit that can be caught, while publishing still works."""

    def tick_if_due(self) -> float:
        """Returns how long to wait for services and urgent messages."""
        if self.lockstep:
            return IDLE_PERIOD_S
        if (began_s := time.monotonic()) >= self.next_tick_s:
            self.drain()
            self.next_tick_s = math.inf
            self.tick(now_s := self.steady_s())
            if (passed_s := began_s - self._paced[0]) > 0.5:  # a simulation may run faster than the wall clock
                self._pace, self._paced = min(max((now_s - self._paced[1]) / passed_s, 1.0), _FASTEST), (began_s, now_s)
            self.next_tick_s = min(self.next_tick_s, began_s + self.period_s() / self._pace)
        return max(self.next_tick_s - time.monotonic(), 0.0)

    def _drain_and_tick(self, now_s: float) -> float:
        self.drain()
        return self.tick(now_s)


def spin(make_node: Callable[[], MissionNode]) -> int:
    """Run a node until it ends or is told to. Bad parameters give one line and exit status 2."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # rclpy's own handlers would shut publishing off
        signal.signal(number, lambda received, _: signals.append(received))
    if (status := _run(make_node, signals, time.monotonic() + _ALONE_S)) is not None:
        return status
    with placeholder():
        return _run(make_node, signals, math.inf) or 0


@contextmanager
def placeholder() -> Iterator[None]:
    """Takes the lowest free number in the DDS domain, so that the next node gets another.

    After a process was frozen and then killed, Fast DDS's peers may go on writing to a shared-memory port that is
    gone, and whoever gets its number hears nothing.
    """
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    holder = rclpy.create_node(f"_placeholder_{os.getpid()}", context=context, start_parameter_services=False)
    try:
        yield
    finally:
        holder.destroy_node()
        context.shutdown()


def _run(make_node: Callable[[], MissionNode], signals: list[int], look_round_s: float) -> int | None:
    """The exit status, or None if the node seems deaf at `look_round_s` and again a moment later."""
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        rclpy.shutdown()
        return 2
    warnings.showwarning = lambda message, *_, **__: node.get_logger().warning(str(message))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    look_round_s, suspect = max(look_round_s, time.monotonic() + _ALONE_S / 2), False
    try:
        while not signals and node.exit_status is None:
            executor.spin_once(timeout_sec=node.tick_if_due())
            if time.monotonic() > look_round_s:
                if (deaf := node.seems_deaf()) and suspect:
                    return None
                look_round_s, suspect = time.monotonic() + _LOOK_EVERY_S if deaf else math.inf, deaf
    except Exception:
        traceback.print_exc()
        node.exit_status = CRASHED
    finally:
        node.ended_by = signals[0] if signals else None
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    return node.exit_status or 0
