"""Nav2's navigator and its docking server as one base. It needs nav2_msgs, so it is imported only for such a base.

The executor is our node that drives a robot, and its predecessor is the same node before a restart.
"""

from collections.abc import Callable
from typing import Any

from nav2_msgs import action

from ..mission.executor.commands import Command, DockMove, Goal
from ..mission.executor.inputs import GoalResult, Interference
from ..mission.executor.settings import ExecutorSettings
from ..mission.executor.watchdog_link import Reach
from ..mission.executor.wiring import BaseSettings
from .convert import stamped_pose
from .mission_node import MissionNode
from .nav2 import GoalClient


class Nav2Servers:
    """Gives each command's goal to the action that it is for, and has only one of them drive at a time."""

    def __init__(
        self, node: MissionNode, settings: ExecutorSettings, base: BaseSettings, on_result: Callable[[GoalResult], None]
    ) -> None:
        self._settings = settings
        self._frame = base.map_frame
        self.navigator = GoalClient(node, action.NavigateToPose, base.nav2_action, self._navigate_goal, on_result)
        self.docking: dict[DockMove, GoalClient] = {}
        """The docking server's actions, if a dock is named."""
        if settings.dock_id:
            self.docking = {
                DockMove.DOCK: GoalClient(node, action.DockRobot, base.dock_action, self._dock_goal, on_result),
                DockMove.UNDOCK: GoalClient(node, action.UndockRobot, base.undock_action, self._undock_goal, on_result),
            }
        self._clients = [self.navigator, *self.docking.values()]
        self._wanted = self.navigator
        """The action that the last command's goal was for."""

    @property
    def missing(self) -> str:
        """What is missing for Nav2 to work on the goal, or "" if nothing is."""
        return self._wanted.missing

    @property
    def served(self) -> Reach:
        """The servers that are there, and that the watchdog must therefore be able to reach."""
        served = Reach.NAV2 if self.navigator.is_served else Reach.NOTHING
        if self.docking and all(client.is_served for client in self.docking.values()):
            served |= Reach.DOCKING
        return served

    @property
    def is_busy(self) -> bool:
        """Whether Nav2 may be driving for us."""
        return any(client.is_busy for client in self._clients)

    @property
    def is_driving(self) -> bool:
        """Whether a Nav2 that lives is working on our goal."""
        return any(client.is_driving for client in self._clients)

    @property
    def uuid(self) -> bytes:
        """The id of the latest goal, or else of one that is being cancelled. It is empty if there is neither."""
        return next((client.uuid for client in self._clients if client.uuid), b"")

    def follow(self, command: Command, now_s: float) -> None:
        """Send, keep or cancel goals as `command` asks. Call this at every tick, with the ROS time."""
        self._wanted = self.docking[command.dock_goal.move] if command.dock_goal else self.navigator
        others = [client for client in self._clients if client is not self._wanted]
        for client in others:
            client.follow(None, now_s)
        # One action does not pre-empt another, so a new goal waits until the others' have been cancelled.
        must_wait = any(client.is_busy for client in others)
        self._wanted.follow(None if must_wait else command.dock_goal or command.goal, now_s)

    def give_up(self) -> None:
        """Drop the present goal. `follow` will cancel it, or send it anew if it is still wanted."""
        for client in self._clients:
            client.give_up()

    def cancel_all_before(self, now_s: float) -> None:
        """Cancel every goal from before the ROS time `now_s`, which a predecessor may have left."""
        for client in self._clients:
            client.cancel_all_before(now_s)

    def take_interference(self) -> Interference | None:
        """Return what someone else has done since the last call, if anything. A goal of their own counts for most."""
        found = [client.take_interference() for client in self._clients]
        if Interference.SENT_THEIRS in found:
            return Interference.SENT_THEIRS
        return Interference.CANCELLED_OURS if Interference.CANCELLED_OURS in found else None

    def _navigate_goal(self, goal: Goal, now_s: float) -> Any:
        return action.NavigateToPose.Goal(pose=stamped_pose(goal.pose, now_s, self._frame))

    def _dock_goal(self, *_: object) -> Any:
        # We bring the robot to the staging pose ourselves. The server would do it with a goal of its own for the
        # navigator, which could not be told from an operator's.
        return action.DockRobot.Goal(use_dock_id=True, dock_id=self._settings.dock_id, navigate_to_staging_pose=False)

    def _undock_goal(self, *_: object) -> Any:
        return action.UndockRobot.Goal(dock_type=self._settings.dock_type)
