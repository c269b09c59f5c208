"""What the launch files share."""

from typing import Any

from launch.actions import EmitEvent
from launch.events import Shutdown
from launch_ros.actions import Node

PACKAGE = "wrsn_planner"


def mission_node(executable: str, **options: Any) -> Node:
    """A node that is started again if it is killed. Any exit of its own ends the launch, with an error unless it is 0.

    The simulator is the world, so it cannot be started again.
    """
    revivable = executable != "simulator"

    def on_exit(event: Any, context: Any) -> list[EmitEvent]:
        crashed = event.returncode < 0 or (event.returncode == 1 and executable != "monitor")
        if context.is_shutdown or (crashed and revivable):
            return []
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
