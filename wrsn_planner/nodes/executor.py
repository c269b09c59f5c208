"""The executor node."""

import math
import sys
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Empty
from std_srvs.srv import Trigger

import wrsn_planner.msg as msg

from ..mission.executor.control import Executor
from ..mission.executor.robot import Command, ExecutorSettings, Goal
from ..mission.messages import HandOver, PlannerStatus, Pose, Status
from ..mission.settings import Settings, setting
from ..model.errors import InputError
from . import convert
from .common import BEST_EFFORT, LATCHED, LATEST, QUEUE, MissionNode, spin

_STOP_REPEATS_S = 1.0
"""With another node driving the base, zero velocity is sent for only this long, so as not to fight it."""


@dataclass(frozen=True, kw_only=True)
class BaseSettings(Settings):
    """How the executor node talks to the base."""

    stamped_cmd_vel: bool = setting(False, "send TwistStamped, as ros2_control and TurtleBot3 expect, not Twist")
    odom_origin: str = setting(
        "depot",
        "where odometry's zero is: at the depot, at the map's origin, or wherever /tf puts it",
        choices=("depot", "map", "tf"),
    )
    odom_yaw_rad: float = setting(0.0, "with odom_origin depot, the robot's heading on the map when odometry was zero")
    rate_hz: float = setting(20.0, "rate of the control loop, which also renews the lease", least=10, most=200)


class ExecutorNode(MissionNode):
    """Drives one charger. In a namespace named after its charger, it finds the shared topics one level up."""

    def __init__(self) -> None:
        super().__init__("executor")
        self.declare_lockstep()
        settings, self._base = self.settings(ExecutorSettings), self.settings(BaseSettings)
        self._logic = Executor(settings, self.folder(), ideal=self.lockstep)
        parent, _, own = self.get_namespace().rpartition("/")
        shared = f"{parent}/" if own == settings.charger else ""
        self._odom_on_map: Pose | None = Pose(0.0, 0.0, 0.0) if self._base.odom_origin == "map" else None
        self._odom_frame = "odom"
        self._goal: Goal | None = None
        self._status: Status | None = None
        self._moved_s = -math.inf
        self._nav2 = self._connect_nav2() if settings.base == "nav2" else None

        self._velocity_out = self.create_publisher(
            TwistStamped if self._base.stamped_cmd_vel else Twist, "cmd_vel", LATEST
        )
        self._lease_out = self.create_publisher(msg.TransmitterLease, "transmitter/lease", LATEST)
        self._waypoint_out = self.create_publisher(PoseStamped, "waypoint", LATCHED)
        self._status_out = self.create_publisher(msg.ChargerStatus, f"{shared}charger_status", QUEUE)
        self._offer_out = self.create_publisher(msg.HandOver, f"{shared}handover/offer", QUEUE)
        self._unreachable_out = self.create_publisher(PointStamped, f"{shared}unreachable", QUEUE)
        self._subscribe(shared)
        for verb in ("start", "pause", "resume", "cancel"):
            self.create_service(Trigger, f"~/{verb}", partial(self._on_service, verb))
        self.start_ticking(1 / self._base.rate_hz, f"{shared}sim/step", f"charger_{settings.charger}")

    def tick(self, now_s: float) -> float:
        command = self._logic.tick(now_s)
        self._lease_out.publish(
            msg.TransmitterLease(stamp=convert.time_to_ros(now_s), duration_s=self._logic.lease_s())
        )
        self._drive(command, now_s)
        if command.hand_over:
            self._offer_out.publish(convert.to_ros(command.hand_over, msg.HandOver))
        while self._logic.unreachable:
            point = convert.point_to_ros(*self._logic.unreachable.popleft())
            self._unreachable_out.publish(PointStamped(header=convert.header(now_s), point=point))
        self._tell(self._logic.status(), now_s)
        return now_s + command.valid_s

    def close(self) -> None:
        """Transmitter off, goal cancelled, zero velocity. It is said several times, since nothing follows."""
        for _ in range(4):
            self._lease_out.publish(msg.TransmitterLease(stamp=convert.time_to_ros(self.now_s())))
            self._moved_s = self.now_s()
            self._drive(Command(state="cancelled"), self.now_s())
            if self._nav2 and self.executor:
                self.executor.spin_once(timeout_sec=0.0)
            time.sleep(0.03)

    def _subscribe(self, shared: str) -> None:
        logic = self._logic
        self.listen(msg.Mission, f"{shared}mission", self._on_mission, LATCHED)
        self.listen(msg.Plan, f"{shared}charging_plan", lambda m: logic.on_orders(convert.orders_from_ros(m)), LATCHED)
        self.listen(
            msg.NetworkState, f"{shared}network", lambda m: logic.on_network(convert.network_from_ros(m)), LATCHED
        )
        self.listen(Empty, f"{shared}monitor_heartbeat", lambda _: logic.on_monitor_heartbeat(), LATEST)
        self.listen(
            msg.PlannerStatus,
            f"{shared}planner_status",
            lambda m: logic.on_planner(convert.from_ros(m, PlannerStatus)),
            LATEST,
        )
        self.listen(
            msg.ChargerStatus, f"{shared}charger_status", lambda m: logic.on_partner(convert.from_ros(m, Status)), QUEUE
        )
        self.listen(
            msg.HandOver, f"{shared}handover/done", lambda m: logic.on_handed_over(convert.from_ros(m, HandOver)), QUEUE
        )
        self.listen(Bool, f"{shared}emergency_stop", lambda m: logic.on_emergency_stop(m.data), QUEUE)
        self.listen(msg.TransmitterState, "transmitter/state", lambda m: logic.on_transmitter(m.state), BEST_EFFORT)
        self.listen(BatteryState, "battery_state", self._on_battery, LATEST if self.lockstep else BEST_EFFORT)
        if self._base.odom_origin == "tf":
            from tf2_msgs.msg import TFMessage

            self.listen(TFMessage, "/tf", self._on_transforms, QUEUE)
            self.listen(TFMessage, "/tf_static", self._on_transforms, LATCHED)
        self.listen(Odometry, "odom", self._on_odometry, LATEST if self.lockstep else BEST_EFFORT)

    def _connect_nav2(self) -> Any:
        try:
            from .nav2 import Nav2Base
        except ImportError as error:
            raise InputError(f"base: nav2 needs nav2_msgs (sudo apt install ros-jazzy-nav2-msgs): {error}") from None
        return Nav2Base(self, lambda goal, failure: setattr(self._logic.senses, "goal_result", (goal, failure)))

    def _drive(self, command: Command, now_s: float) -> None:
        if self._nav2:
            self._nav2.follow(command.goal, now_s)
        if command.goal != self._goal:
            # A follower of waypoints has no cancel, so when it must stop, it is sent to where it stands.
            halted = self._logic.senses.pose if self._logic.settings.base == "waypoints" else None
            if pose := command.goal.pose if command.goal else halted:
                self._waypoint_out.publish(convert.stamped_pose(pose, now_s))
            self._goal = command.goal
        if command.velocity != (0.0, 0.0) or (self._nav2 and self._nav2.cancelling):
            self._moved_s = now_s
        if command.velocity and (self._logic.settings.base == "cmd_vel" or now_s - self._moved_s < _STOP_REPEATS_S):
            twist = Twist()
            twist.linear.x, twist.angular.z = map(float, command.velocity)
            stamped = TwistStamped(header=convert.header(now_s, "base_link"), twist=twist)
            self._velocity_out.publish(stamped if self._base.stamped_cmd_vel else twist)

    def _tell(self, status: Status, now_s: float) -> None:
        before, self._status = self._status, status
        changed = not before or (before.state, before.detail) != (status.state, status.detail)
        if changed and status.state in ("paused", "cancelled", "failed", "holding"):
            self.get_logger().warning(f"{status.state}: {status.detail}".rstrip(": "))
        elif status.state == "idle" and status.detail and self.due("idle", time.monotonic(), 10.0) and before:
            self.get_logger().info(status.detail)
        if self._logic.checkpoint.error:
            self.get_logger().error(self._logic.checkpoint.error, throttle_duration_sec=60.0)
        switched = before and bool(before.transmitting_for_s) != bool(status.transmitting_for_s)
        if self.due("status", now_s, 0.1) or changed or switched or self.lockstep:
            self._status_out.publish(convert.to_ros(status, msg.ChargerStatus))

    def _on_service(self, verb: str, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self._logic.command(verb)
        return response

    def _on_mission(self, message: Any) -> None:
        mission = convert.mission_from_ros(message)
        self._logic.on_mission(mission)
        if self._base.odom_origin == "depot":
            self._odom_on_map = Pose(*mission.scenario.depot, self._base.odom_yaw_rad)

    def _on_transforms(self, message: Any) -> None:
        for link in message.transforms:
            if (link.header.frame_id, link.child_frame_id) == (convert.MAP_FRAME, self._odom_frame):
                self._odom_on_map = convert.pose_from_ros(link.transform.translation, link.transform.rotation)

    def _on_odometry(self, message: Odometry) -> None:
        self._odom_frame = message.header.frame_id or self._odom_frame
        pose, linear = message.pose.pose, message.twist.twist.linear
        local, speed = convert.pose_from_ros(pose.position, pose.orientation), math.hypot(linear.x, linear.y)
        if not all(map(math.isfinite, (*local, speed))):
            raise InputError("the pose or the speed is not finite")
        if self._odom_on_map:
            self._logic.on_odometry(self._odom_on_map.compose(local), speed)

    def _on_battery(self, message: BatteryState) -> None:
        """The driver's percentage, else its charge over its capacity, as a share of the scenario's battery_j."""
        mission, share = self._logic.mission, message.percentage
        if not math.isfinite(share) and message.capacity > 0:
            share = message.charge / message.capacity
        if not 0 <= share <= 1.001:
            raise InputError(f"percentage: expected a share from 0 to 1, got {share:g}")
        if mission and mission.scenario.vehicle.battery_j:
            self._logic.senses.battery_j = min(share, 1.0) * mission.scenario.vehicle.battery_j


def main() -> int:
    return spin(ExecutorNode)


if __name__ == "__main__":
    sys.exit(main())
