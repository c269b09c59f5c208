"""Carries the executor's commands to the base: velocities, Nav2 goals or waypoints, under a watchdog."""

import math
import time
from typing import TYPE_CHECKING

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped

from ..mission.executor.executor import Executor
from ..mission.executor.robot import Command, Goal
from ..mission.executor.watchdog_link import BASE, NAV2, Beat, Brakes, WatchdogLink
from ..mission.executor.wiring import BaseSettings, deafness
from ..model.errors import InputError
from . import convert
from .common import LATCHED, LATEST, MissionNode

if TYPE_CHECKING:
    from .nav2 import Nav2Base

_STOP_REPEATS_S, _LONGEST_STOP_S = 1.0, 10.0
"""Zero velocity is sent for so long, or longer while the base rolls on. Then `cmd_vel` is free for others."""


class Driver:
    """Call `sense` before the executor's tick, and `drive` after it."""

    def __init__(self, node: MissionNode, base: BaseSettings, logic: Executor) -> None:
        self._node, self._base, self._logic = node, base, logic
        self._goal: Goal | None = None
        self._moved_s = -math.inf
        kind = TwistStamped if base.stamped_cmd_vel else Twist
        self._velocity_out = node.create_publisher(kind, base.cmd_vel_topic, LATEST)
        self._waypoint_out = node.create_publisher(PoseStamped, "waypoint", LATCHED)
        self._nav2 = self._connect_nav2() if logic.settings.base == "nav2" else None
        brakes = Brakes(
            node.get_namespace(),
            node.resolve_topic_name(base.cmd_vel_topic),
            base.stamped_cmd_vel,
            self._nav2.action if self._nav2 else "",
            node.resolve_topic_name("waypoint") if logic.settings.base == "waypoints" else "",
            base.map_frame,
        )
        self._topic = brakes.cmd_vel
        # The built-in simulator's base has a timeout, and its clock may stand still.
        self._watchdog = None if node.lockstep else WatchdogLink(f"{__package__}.watchdog", brakes)

    @property
    def is_stopping(self) -> bool:
        """Whether the base may still be moving for us."""
        return time.monotonic() - self._moved_s < _STOP_REPEATS_S

    def sense(self) -> str:
        """Tell the executor what the base lacks. Returns what must come before the robot may act at all."""
        if not self._watchdog:
            return ""
        senses = self._logic.senses
        if self._nav2:
            if self._watchdog.fired:
                self._nav2.start_afresh()
            senses.goal_waits = self._nav2.waits
        if self._node.due("listeners", time.monotonic(), 0.5):
            heard_as = [info.topic_type for info in self._node.get_subscriptions_info_by_topic(self._topic)]
            senses.deaf = deafness(self._topic, self._base.stamped_cmd_vel, heard_as)
        needed = BASE * bool(self._velocity_out.get_subscription_count()) | NAV2 * bool(self._nav2 and self._nav2.there)
        return "" if self._watchdog.is_ready(needed) else "the watchdog"

    def stop_leftovers(self, now_s: float) -> None:
        """Undo what a predecessor may have left."""
        self.halt()
        if self._nav2:
            self._nav2.cancel_all_before(now_s)

    def halt(self) -> None:
        """Send zero velocity for a while, whoever was driving."""
        self._moved_s = time.monotonic()

    def drive(self, command: Command, now_s: float) -> None:
        senses, nav2, now = self._logic.senses, self._nav2, time.monotonic()
        if nav2:
            nav2.follow(command.goal, now_s)
        if command.goal != self._goal:
            # A follower of waypoints has no cancel, so when it must stop, it is sent to where it stands.
            halted = senses.pose if self._logic.settings.base == "waypoints" else None
            if pose := command.goal.pose if command.goal else halted:
                self._waypoint_out.publish(convert.stamped_pose(pose, now_s, self._base.map_frame))
            self._goal = command.goal
        if any(command.velocity or ()) or (nav2.busy if nav2 else command.velocity is None):
            self._moved_s = now
        rolls_on = now - self._moved_s < _LONGEST_STOP_S and senses.moves(3 * self._logic.settings.still_m_s)
        if self._watchdog:
            self._watchdog.beat(Beat(self.is_stopping, now_s, nav2.uuid.hex() if nav2 else "", senses.pose))
        if command.velocity and (self.is_stopping or rolls_on or self._node.lockstep):
            self._velocity_out.publish(convert.velocity_to_ros(command.velocity, self._base.stamped_cmd_vel, now_s))

    def close(self) -> None:
        if self._watchdog:
            self._watchdog.close()

    def _connect_nav2(self) -> "Nav2Base":
        try:
            from .nav2 import Nav2Base
        except ImportError as error:
            raise InputError(f"base: nav2 needs nav2_msgs (sudo apt install ros-jazzy-nav2-msgs): {error}") from None
        senses, base = self._logic.senses, self._base
        return Nav2Base(self._node, base.nav2_action, base.map_frame, lambda end: setattr(senses, "goal_result", end))
