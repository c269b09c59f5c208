"""What the launch files share: declaring their arguments, and restarting nodes that crash.

A node's exit status decides what follows. CRASHED is that of a node which raised an exception, and NO_CLOCK that of a
simulator which waited in vain for Gazebo.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

from launch.actions import DeclareLaunchArgument, EmitEvent, OpaqueFunction
from launch.events import Shutdown
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from ..planners.algorithm import Param
from .running import CRASHED, NO_CLOCK

PACKAGE = "wrsn_planner"
_MOST_FAILURES = 5
_FAILURES_WITHIN_S = 600.0
_RESPAWN_DELAY_S = 0.5


def describe_launch(arguments: Sequence[Param], start: Callable[[Any], list[Any]]) -> LaunchDescription:
    """Return a launch that declares `arguments`, and then runs the actions that `start` returns for its context."""
    declared = [
        DeclareLaunchArgument(argument.name, default_value=str(argument.default), description=argument.help)
        for argument in arguments
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def mission_node(executable: str, **options: Any) -> Node:
    """Return the launch action for one of our nodes. `options` are passed on to launch_ros's `Node`.

    A node that crashes is started again, a few times. Any other exit ends the launch, with an error unless its status
    is 0. The failures are counted here, since Humble's launch has no limit on respawning.
    """
    can_restart = executable != "simulator"  # it holds the state of the world
    failed_at_s: list[float] = []

    def on_exit(event: Any, context: Any) -> list[EmitEvent]:
        if context.is_shutdown:
            return []
        status = event.returncode
        if can_restart and _is_crash(executable, status):
            now_s = time.monotonic()
            failed_at_s.append(now_s)
            recent = [at_s for at_s in failed_at_s if now_s - at_s < _FAILURES_WITHIN_S]
            if len(recent) < _MOST_FAILURES:
                return []
            raise RuntimeError(f"the {executable} node has failed {_MOST_FAILURES} times; its log is above")
        if status == NO_CLOCK:
            raise RuntimeError("no clock comes from Gazebo; see its log above, or use backend:=builtin")
        if status:
            raise RuntimeError(f"the {executable} node ended with status {status}; its log is above")
        return [EmitEvent(event=Shutdown(reason=f"the {executable} node has ended"))]

    return Node(
        package=PACKAGE,
        executable=executable,
        output="screen",
        respawn=can_restart,
        respawn_delay=_RESPAWN_DELAY_S,
        on_exit=on_exit,
        **options,
    )


def _is_crash(executable: str, status: int) -> bool:
    """Return whether an exit status means that a node was killed by a signal or by an exception."""
    if status == 1:  # Python's status for an uncaught exception, but also the monitor's for a mission that failed
        return executable != "monitor"
    return status < 0 or status == CRASHED


def essential(name: str) -> Callable[[Any, Any], None]:
    """Return an `on_exit` handler for a process whose end, with any status, fails the launch."""

    def on_exit(event: Any, context: Any) -> None:
        if not context.is_shutdown:
            raise RuntimeError(f"{name} ended with status {event.returncode} before the mission did; its log is above")

    return on_exit
