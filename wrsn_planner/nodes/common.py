"""What every node shares: parameters, QoS, ticking, and a start and an end that are safe."""

import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

import wrsn_planner.msg as msg

from ..mission.settings import Settings
from ..model.errors import InputError
from ..planners.algorithm import Param

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""State: a late subscriber gets the current value."""
LATEST = QoSProfile(depth=1)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Hears reliable and best-effort publishers alike."""
QUEUE = QoSProfile(depth=100)
BURST = QoSProfile(depth=5000)
COMPUTING = -1.0
"""A wake time that asks the simulator to hold its clock."""

S = TypeVar("S", bound=Settings)


class MissionNode(Node):
    """A node that takes in messages, then ticks: on a timer or, with `lockstep`, when the simulator says."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.exit_status: int | None = None
        """Set it to end the node."""
        self.lockstep = False
        self._kind = name
        self._listeners: list[tuple[Any, Callable[[Any], None]]] = []
        self._periodic_s: dict[str, float] = {}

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

    def listen(self, kind: Any, topic: str, callback: Callable[[Any], None], qos: QoSProfile) -> None:
        """Subscribe. A message that `callback` finds wrong is refused, and the node lives on."""

        def guarded(message: Any) -> None:
            try:
                callback(message)
            except InputError as error:
                self.refuse(topic, error)

        self._listeners.append((self.create_subscription(kind, topic, guarded, qos), guarded))

    def refuse(self, what: str, error: Exception) -> None:
        """Report a message that cannot be used."""
        self.get_logger().error(f"{what} refused: {error}", throttle_duration_sec=1.0)

    def start_ticking(self, period_s: float, step_topic: str = "sim/step", name: str = "") -> None:
        """Call this last in the constructor. In lockstep the node is known by `name`, or else by its own."""
        if not self.lockstep:
            self.create_timer(period_s, lambda: self._drain_and_tick(self.now_s()), clock=steady_clock())
            return
        answers = self.create_publisher(msg.SimStep, f"{step_topic}/done", QUEUE)

        def on_step(step: Any) -> None:
            step.wake_s = float(self._drain_and_tick(step.now_s))
            answers.publish(step)

        self.create_subscription(msg.SimStep, f"{step_topic}/{name or self._kind}", on_step, LATEST)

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

    def now_s(self) -> float:
        """ROS time."""
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def drain(self) -> None:
        """Take every message that has arrived. rclpy alone takes one a topic a turn, so a tick could overtake them."""
        for subscription, callback in self._listeners:
            for _ in range(subscription.qos_profile.depth):
                with subscription.handle:
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    break
                callback(taken[0])

    def tick(self, now_s: float) -> float:
        """Do the node's work, and return the time at which it next needs to."""
        raise NotImplementedError

    def close(self) -> None:
        """Make things safe. It runs on every exit that can be caught, while publishing still works."""

    def _drain_and_tick(self, now_s: float) -> float:
        self.drain()
        return self.tick(now_s)


def steady_clock() -> Clock:
    """For timers that must fire even when simulated time stands still."""
    return Clock(clock_type=ClockType.STEADY_TIME)


def spin(make_node: Callable[[], MissionNode]) -> int:
    """Run a node until it ends or is told to. Bad parameters give one line and exit status 2."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # rclpy's own handlers would shut publishing off
        signal.signal(number, lambda received, _: signals.append(received))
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
    try:
        while not signals and node.exit_status is None:
            executor.spin_once(timeout_sec=0.05)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown()
    return node.exit_status or 0
