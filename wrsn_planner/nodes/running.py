"""Running a node as a process: its signals, its exit status, and a fresh start if DDS has left it deaf.

A node is deaf if DDS discovery has failed for it: it knows of no other node, or gets nothing on a latched topic that
another publishes.
"""

import math
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ..model.errors import InputError
from .mission_node import MissionNode

BAD_INPUT = 2
"""The exit status of a node that refused its parameters, or of a simulator that refused its mission."""
CRASHED = 3
"""The exit status of a node that raised an exception."""
NO_CLOCK = 4
"""The exit status of a simulator that has waited too long for Gazebo's clock."""
ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_DISCOVERY_S = 6.0
"""How long after the start of its process a node should have heard its peers."""
_SECOND_LOOK_S = 1.0


class _DeafnessCheck:
    """Finds a node deaf if it seems so at `first_look_s`, on the monotonic clock, and again a moment later."""

    def __init__(self, node: MissionNode, first_look_s: float) -> None:
        self._node = node
        # A node that was slow to build still gets some time for discovery.
        self._next_look_s = max(first_look_s, time.monotonic() + _DISCOVERY_S / 2)
        self._seemed_deaf = False

    def is_deaf(self) -> bool:
        if time.monotonic() <= self._next_look_s:
            return False
        if not self._node.seems_deaf():
            self._next_look_s = math.inf
            return False
        if self._seemed_deaf:
            return True
        self._seemed_deaf = True
        self._next_look_s = time.monotonic() + _SECOND_LOOK_S
        return False


def spin(make_node: Callable[[], MissionNode]) -> int:
    """Run a node until it ends or a signal ends it, and return the exit status.

    A node that seems deaf soon after its start is closed and built again, once. Bad parameters give one line of error.
    """
    signals: list[int] = []
    for number in ENDING_SIGNALS:  # rclpy's own handlers would shut publishing off before the node could close
        signal.signal(number, lambda received, _: signals.append(received))
    status = _run(make_node, signals, first_look_s=time.monotonic() + _DISCOVERY_S)
    if status is not None:
        return status
    with placeholder():
        return _run(make_node, signals, first_look_s=math.inf) or 0


@contextmanager
def placeholder() -> Iterator[None]:
    """Hold the lowest free participant number in the DDS domain, so that the next node gets another.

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


def _run(make_node: Callable[[], MissionNode], signals: list[int], first_look_s: float) -> int | None:
    """Build a node, run it and close it. Return its exit status, or None if it was closed because it is deaf."""
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = make_node()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        rclpy.shutdown()
        return BAD_INPUT
    warnings.showwarning = lambda message, *_, **__: node.get_logger().warning(str(message))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    deafness = _DeafnessCheck(node, first_look_s)
    try:
        while not signals and node.exit_status is None:
            executor.spin_once(timeout_sec=node.tick_if_due())
            if deafness.is_deaf():
                node.get_logger().warning(
                    "this node hears nothing from the others, so it is rebuilding itself as a new DDS participant; "
                    "if they are running and it stays deaf, check ROS_DOMAIN_ID and the network"
                )
                return None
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
