"""What the launch files share."""

import time
from collections.abc import Callable
from typing import Any

from launch.actions import EmitEvent
from launch.events import Shutdown
from launch_ros.actions import Node

from .running import CRASHED, NO_CLOCK

PACKAGE = "wrsn_planner"
_MOST_FAILURES, _WITHIN_S = 5, 600.0


def mission_node(executable: str, **options: Any) -> Node:
    """A node that is started again if it crashes, a few times. Any other exit ends the launch, with an error unless 0.

    The simulator is the world, so it cannot be started again. The count is kept here, since Humble's launch has none.
    """
    revivable = executable != "simulator"
    failures_s: list[float] = []

    def on_exit(event: Any, context: Any) -> list[EmitEvent]:
        if context.is_shutdown:
            return []
        status = event.returncode
        if revivable and (status < 0 or status == CRASHED or (status == 1 and executable != "monitor")):
            failures_s.append(time.monotonic())
            if sum(failures_s[-1] - at_s < _WITHIN_S for at_s in failures_s) < _MOST_FAILURES:
                return []
            raise RuntimeError(f"the {executable} node has failed {_MOST_FAILURES} times; its log is above")
        if status == NO_CLOCK:
            raise RuntimeError("no clock comes from Gazebo; see its log above, or use backend:=builtin")
        if event.returncode:
            raise RuntimeError(f"the {executable} node ended with status {event.returncode}; its log is above")
        return [EmitEvent(event=Shutdown(reason=f"the {executable} node has ended"))]

    return Node(
        package=PACKAGE,
        executable=executable,
        output="screen",
        respawn=revivable,
        respawn_delay=0.5,
        on_exit=on_exit,
        **options,
    )


def essential(name: str) -> Callable[[Any, Any], None]:
    """An `on_exit` for a process whose end, with any status, fails the launch."""

    def on_exit(event: Any, context: Any) -> None:
        if not context.is_shutdown:
            raise RuntimeError(f"{name} ended with status {event.returncode} before the mission did; its log is above")

    return on_exit
