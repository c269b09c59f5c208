"""Carries the executor's commands to the base: velocities, Nav2 goals or waypoints, under a watchdog.

The executor is the logic that follows one robot's route. The watchdog is a second process, which stops the base if the
executor's beats, one message a tick, stop coming. The robot may act only while the watchdog can reach the base. In
lockstep, where the built-in simulator says when to tick, there is no watchdog.
"""

import math
import time
from typing import TYPE_CHECKING

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped

from ..mission.executor.commands import STAND_STILL, Command, Goal
from ..mission.executor.inputs import GoalResult, Interference, RobotInputs
from ..mission.executor.settings import BaseKind, ExecutorSettings
from ..mission.executor.watchdog_link import Beat, Brakes, Reach, WatchdogLink
from ..mission.executor.wiring import BaseSettings, missing_listener
from ..mission.messages import ChargerState
from ..mission.reasons import Cause, Reason, because
from ..model.errors import InputError
from . import convert
from .mission_node import MissionNode
from .qos import LATCHED, LATEST

if TYPE_CHECKING:
    from .nav2_servers import Nav2Servers

_STOP_REPEATS_S = 1.0
_LONGEST_STOP_S = 10.0
"""Zero velocity is sent for _STOP_REPEATS_S, or up to this long while the base rolls on. Then `cmd_vel` is free."""
_LOOK_FOR_LISTENERS_EVERY_S = 0.5
_HALTS = (ChargerState.HOLDING, ChargerState.PAUSED, ChargerState.CANCELLED, ChargerState.FAILED)


class Driver:
    """The link to one base. Call `sense` before the executor's tick, and `drive` after it."""

    def __init__(self, node: MissionNode, settings: ExecutorSettings, base: BaseSettings) -> None:
        self.is_taken_over = False
        """Whether the last `sense` found that someone has cancelled our goal in Nav2, or sent their own."""
        self._node = node
        self._settings = settings
        self._base = base
        self._goal: Goal | None = None
        self._goal_result: GoalResult | None = None
        self._moved_s = -math.inf
        kind = TwistStamped if base.stamped_cmd_vel else Twist
        self._velocity_out = node.create_publisher(kind, base.cmd_vel_topic, LATEST)
        self._velocity_topic: str = node.resolve_topic_name(base.cmd_vel_topic)
        self._waypoint_out = node.create_publisher(PoseStamped, "waypoint", LATCHED)
        self._nav2 = self._connect_nav2() if settings.base == BaseKind.NAV2 else None
        stop_topic = node.resolve_topic_name(base.stop_topic) if self._nav2 and base.stop_topic else ""
        self._stop_topic: str = "" if stop_topic == self._velocity_topic else stop_topic
        self._stop_out = node.create_publisher(kind, self._stop_topic, LATEST) if self._stop_topic else None
        # The built-in simulator's base has a timeout, and its clock may stand still.
        self._watchdog = None if node.lockstep else WatchdogLink(f"{__package__}.watchdog", self._brakes())

    @property
    def is_stopping(self) -> bool:
        """Whether the base may still be moving for us."""
        return time.monotonic() - self._moved_s < _STOP_REPEATS_S

    def sense(self, inputs: RobotInputs) -> Reason | None:
        """Note in `inputs` how Nav2's goal stands, and whether anything listens on `cmd_vel`.

        Return the reason why the robot must wait if the watchdog is not ready, and otherwise None.
        """
        if not self._watchdog:
            return None
        needed = Reach.BASE if self._velocity_out.get_subscription_count() else Reach.NOTHING
        if self._nav2:
            if self._watchdog.fired:
                self._nav2.give_up()  # the watchdog has cancelled the goal, so it must be sent again
            needed |= self._nav2.served
            inputs.goal_result = self._goal_result
            inputs.goal_waits = because(Cause.NO_NAV2, missing=self._nav2.missing) if self._nav2.missing else None
        if self._node.due("listeners", time.monotonic(), _LOOK_FOR_LISTENERS_EVERY_S):
            listeners = self._node.get_subscriptions_info_by_topic(self._velocity_topic)
            heard_as = [listener.topic_type for listener in listeners]
            missing = missing_listener(self._velocity_topic, self._base.stamped_cmd_vel, heard_as)
            inputs.deaf = because(Cause.DEAF_BASE, missing=missing) if missing else None
        restarts_before = self._watchdog.restarts
        is_ready = self._watchdog.is_ready(needed)
        if self._watchdog.restarts > restarts_before:
            self._node.get_logger().warning(
                f"the watchdog had died, frozen or lost the base, and has been restarted ({self._watchdog.restarts} "
                "so far); the robot waits until the new one is ready"
            )
        if self._nav2:
            self._heed(self._nav2, self._watchdog.has_braked)
        return None if is_ready else because(Cause.NO_WATCHDOG)

    def stop_leftovers(self) -> None:
        """Stop the base, and cancel any goal that an executor left before it was restarted."""
        self.halt()
        if self._nav2:
            self._nav2.cancel_all_before(self._node.ros_time_s())

    def halt(self) -> None:
        """Send zero velocity for a while, whoever was driving."""
        self._moved_s = time.monotonic()

    def drive(self, command: Command, inputs: RobotInputs) -> None:
        """Send `command` to the base, and a beat to the watchdog."""
        stamp_s = self._node.ros_time_s()
        if self._nav2:
            self._nav2.follow(command, stamp_s)
        self._send_waypoint(command.goal, inputs, stamp_s)
        driven_by_others = self._nav2.is_busy if self._nav2 else command.velocity is None
        if command.steers or driven_by_others:
            self._moved_s = time.monotonic()
        if self._watchdog:
            goal_id = self._nav2.uuid.hex() if self._nav2 else ""
            self._watchdog.beat(Beat(self.is_stopping, stamp_s, goal_id, inputs.pose))
        rolls_on = time.monotonic() - self._moved_s < _LONGEST_STOP_S and inputs.moves(self._settings.moving_m_s)
        if command.velocity and (self.is_stopping or rolls_on or self._node.lockstep):
            self._velocity_out.publish(convert.velocity_to_ros(command.velocity, self._base.stamped_cmd_vel, stamp_s))
        if self._nav2 and command.state in _HALTS and (self.is_stopping or rolls_on):
            self._stop_past_nav2(self._nav2, command, stamp_s)

    def close(self) -> None:
        """Let the watchdog go."""
        if self._watchdog:
            self._watchdog.close()

    def _heed(self, nav2: "Nav2Servers", watchdog_has_braked: bool) -> None:
        """Note whether a person has taken Nav2 over. Their own goal is not to be fought with our zero velocities."""
        interference = nav2.take_interference()
        is_by_watchdog = interference is Interference.CANCELLED_OURS and watchdog_has_braked
        self.is_taken_over = interference is not None and not is_by_watchdog
        if interference is Interference.SENT_THEIRS:
            self._moved_s = -math.inf

    def _stop_past_nav2(self, nav2: "Nav2Servers", command: Command, stamp_s: float) -> None:
        """Send zero velocity straight to the base, since the nodes of Nav2 that would pass it on may be dead."""
        if command.steers or nav2.is_driving:  # a robot that tries again after a fault still shows HOLDING
            return
        out = self._stop_out or self._velocity_out
        out.publish(convert.velocity_to_ros(STAND_STILL, self._base.stamped_cmd_vel, stamp_s))

    def _send_waypoint(self, goal: Goal | None, inputs: RobotInputs, stamp_s: float) -> None:
        """Publish a new goal. A follower of waypoints has no cancel, so to stop it is sent to where it stands."""
        if goal == self._goal:
            return
        self._goal = goal
        pose = goal.pose if goal else None
        if goal is None and self._settings.base == BaseKind.WAYPOINTS:
            pose = inputs.pose
        if pose:
            self._waypoint_out.publish(convert.stamped_pose(pose, stamp_s, self._base.map_frame))

    def _brakes(self) -> Brakes:
        by_waypoints = self._settings.base == BaseKind.WAYPOINTS
        return Brakes(
            namespace=self._node.get_namespace(),
            cmd_vel=self._velocity_topic,
            stamped=self._base.stamped_cmd_vel,
            action=self._nav2.navigator.action if self._nav2 else "",
            waypoint=self._node.resolve_topic_name("waypoint") if by_waypoints else "",
            frame=self._base.map_frame,
            stop_topic=self._stop_topic,
            dock_actions=[client.action for client in self._nav2.docking.values()] if self._nav2 else (),
        )

    def _connect_nav2(self) -> "Nav2Servers":
        try:
            from .nav2_servers import Nav2Servers
        except ImportError as error:
            raise InputError(f"base: nav2 needs nav2_msgs (sudo apt install ros-jazzy-nav2-msgs): {error}") from None
        return Nav2Servers(self._node, self._settings, self._base, self._on_goal_result)

    def _on_goal_result(self, result: GoalResult) -> None:
        self._goal_result = result
