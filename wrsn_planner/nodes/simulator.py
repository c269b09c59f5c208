"""The simulator node."""

import math
import sys
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState

import wrsn_planner.msg as msg

from ..mission.messages import HandOver, Network, Pose
from ..mission.settings import Settings, setting
from ..sim.ground_truth import World
from ..sim.pace import COMMAND_MARGIN_S, IDLE_STEP_S
from ..sim.topics import CMD_VEL, ODOMETRY, TRUE_POSE, robot_topic
from . import convert
from .common import BEST_EFFORT, BURST, LATCHED, LATEST, NO_CLOCK, QUEUE, MissionNode, spin
from .lockstep import Lockstep
from .stage import Transforms, clicked_request

_FRAME_S = 0.05
"""In real time or slower, poses are published this often."""
_LONGEST_PACED_STEP_S = 0.3
_RESTING_STEP_S = 0.3
_GAZEBO_PERIOD_S = 0.02
_REPORT_EVERY_S = 0.2


@dataclass(frozen=True, kw_only=True)
class SimulatorSettings(Settings):
    """The simulator's parameters."""

    chargers: str = setting("c1", "the robots' names, with commas between")
    backend: str = setting("builtin", "what moves the robots and keeps the time", choices=("builtin", "gazebo"))
    speed: float = setting(0.0, "simulated seconds a second with the built-in base; 0 for as fast as it goes", least=0)
    stay: bool = setting(False, "keep running when the mission is over, for further requests")
    clock_timeout_s: float = setting(60.0, "with Gazebo, fail after this much wall time without a clock", above=0)


class SimulatorNode(MissionNode):
    """The sensors, transmitters and dock; with the built-in backend, the bases and the clock too."""

    def __init__(self) -> None:
        super().__init__("simulator")
        self._settings = self.settings(SimulatorSettings)
        self._names = self._settings.chargers.split(",")
        self._world: World | None = None
        self._mission_id = ""
        self._network: Network | None = None
        self._true_poses: dict[str, Pose] = {}
        self._ended = False
        builtin = self._settings.backend == "builtin"

        self._reports_out = self.create_publisher(msg.HarvestReports, "harvest", BURST)
        self._requests_out = self.create_publisher(msg.SensorRequest, "requests", BURST)
        self._handed_out = self.create_publisher(msg.HandOver, "handover/done", QUEUE)
        self._truth_out = self.create_publisher(msg.SimTruth, "sim/truth", LATCHED)
        self.listen(msg.Mission, "mission", self._on_mission, LATCHED)
        self.listen(msg.NetworkState, "network", self._on_network, LATCHED)
        self.listen(msg.HandOver, "handover/offer", self._on_offer, QUEUE)
        self.listen(PointStamped, "clicked_point", self._on_click, QUEUE)
        self._transforms, self._clicks, self._clock_heard_s = Transforms(self, self._names), 0, time.monotonic()
        self._out: dict[tuple[str, str], Any] = {}
        for name in self._names:
            topic = partial(robot_topic, self._names, name)
            self._out[name, "state"] = self.create_publisher(msg.TransmitterState, topic("transmitter/state"), LATEST)
            self._out[name, "battery"] = self.create_publisher(BatteryState, topic("battery_state"), LATEST)
            self.listen(msg.TransmitterLease, topic("transmitter/lease"), partial(self._on_lease, name), LATEST)
            if builtin:
                self._out[name, "odom"] = self.create_publisher(Odometry, topic(ODOMETRY), LATEST)
                self.listen(Twist, topic(CMD_VEL), partial(self._on_velocity, name), LATEST)
            else:
                self.listen(Odometry, topic(TRUE_POSE), partial(self._on_true_pose, name), LATEST)
        if not builtin:
            self.listen(Clock, "/clock", self._on_clock, BEST_EFFORT)
            return
        self._clock_out = self.create_publisher(Clock, "/clock", LATEST)
        self._lockstep = Lockstep(self, ["monitor", "planner", *(f"charger_{n}" for n in self._names)], self.wake)
        self._velocities: dict[str, Twist] = {}
        self._until_s: float | None = None
        """The end of the step under way; None while the nodes tick."""
        self._speed, self._paced_at, self._frame_s = 0.0, 0.0, _FRAME_S
        self.listen(msg.SensorRequest, "requests", self._end_step_early, LATEST, urgent=True)
        self._lockstep.begin(0.0)

    def period_s(self) -> float:
        if self._settings.backend != "builtin":
            return _GAZEBO_PERIOD_S
        if self._until_s is None or self._ended:
            return self._lockstep.patience_s()
        if self._world is None or not self._speed:
            return _FRAME_S if self._world is None else 0.0
        left_s = (self._until_s - self._world.now_s) / self._speed
        return max(min(left_s, self._frame_s) - (time.monotonic() - self._paced_at), 0.0)

    def tick(self, now_s: float) -> float:
        if self._settings.backend != "builtin":
            self._follow_gazebo()
        elif not self._ended:  # the monitor is busy with its summary, and need not answer
            self._keep_time()
        return math.inf

    def _keep_time(self) -> None:
        """When the nodes have ticked, run the world to the next wake time, then ask them again."""
        if self._until_s is None:
            if not self._lockstep.done():
                return
            self._plan_step()
        world = self._world
        if world is None:
            if time.monotonic() - self._paced_at > _FRAME_S:
                self._until_s = None
                self._lockstep.begin(0.0)
            return
        assert self._until_s is not None
        span_s = self._until_s - world.now_s
        if self._speed:
            passed = time.monotonic() - self._paced_at
            if passed < min(self._frame_s, span_s / self._speed) - 1e-3:
                return
            span_s, self._paced_at = min(span_s, (passed + 2e-3) * self._speed), time.monotonic()
        reached = span_s == self._until_s - world.now_s
        world.advance(span_s)
        self._show_bases(world)
        if reached:
            self._until_s = None
            self._show_field(world, True)
            self._lockstep.begin(world.now_s)

    def _plan_step(self) -> None:
        world, self._paced_at = self._world, time.monotonic()
        if world is None:
            self._until_s = 0.0
            return
        wake_s, self._speed = min(self._lockstep.wake_s, world.wake_s()), self._settings.speed
        self._frame_s = _FRAME_S
        if math.isinf(wake_s) and not self._lockstep.absent:
            wake_s, self._speed, self._frame_s = world.now_s + _RESTING_STEP_S, 1.0, _RESTING_STEP_S
        elif self._lockstep.absent:
            wake_s, self._speed = min(wake_s, world.now_s + IDLE_STEP_S), 1.0
        elif self._speed:  # so that a pause is heard soon
            wake_s = min(wake_s, world.now_s + self._speed * _LONGEST_PACED_STEP_S)
        self._until_s = max(wake_s, world.now_s + 1e-6)
        while self._velocities:
            name, twist = self._velocities.popitem()
            world.chargers[name].command(twist.linear.x, twist.angular.z, self._until_s + COMMAND_MARGIN_S)

    def _end_step_early(self, _: Any) -> None:
        if self._world and self._until_s is not None:
            self._until_s = min(self._until_s, self._world.now_s + 1e-3)

    def _follow_gazebo(self) -> None:
        if time.monotonic() - self._clock_heard_s > (limit_s := self._settings.clock_timeout_s):
            self.get_logger().error(f"no /clock has come from Gazebo for {limit_s:g} s: is it or its bridge stuck?")
            self.exit_status = NO_CLOCK
        if world := self._world:
            span_s = self.ros_time_s() - world.now_s
            world.advance(max(span_s, 0.0), self._true_poses)
            self._show_field(world, self.due("reports", world.now_s, _REPORT_EVERY_S))
            self._transforms.show(world, (0.0, 0.0))

    def _show_bases(self, world: World) -> None:
        self._clock_out.publish(Clock(clock=convert.time_to_ros(world.now_s)))
        self._transforms.show(world, world.scenario.depot)
        for name, charger in world.chargers.items():
            message = Odometry(header=convert.header(world.now_s, "odom"), child_frame_id="base_link")
            message.pose.pose = convert.pose_to_ros(charger.odometry)
            message.twist.twist.linear.x, message.twist.twist.angular.z = charger.speed_m_s, charger.turn_rad_s
            self._out[name, "odom"].publish(message)

    def _show_field(self, world: World, with_reports: bool) -> None:
        capacity = world.scenario.vehicle.battery_j
        for name, charger in world.chargers.items():
            on = charger.lease_until_s > world.now_s and charger.battery_j > 0
            self._out[name, "state"].publish(msg.TransmitterState(state="on" if on else "off"))
            if capacity:
                battery = BatteryState(percentage=float(charger.battery_j / capacity), present=True)
                self._out[name, "battery"].publish(battery)
        if with_reports and (reports := world.field.reports(world.now_s)):
            self._reports_out.publish(
                msg.HarvestReports(reports=[convert.to_ros(r, msg.HarvestReport) for r in reports])
            )
        for request in world.requests():
            self._requests_out.publish(convert.to_ros(request, msg.SensorRequest))
        if world.finished and not self._ended and not self._settings.stay:
            self._ended = True
            self._truth_out.publish(convert.to_ros(world.truth(), msg.SimTruth))

    def _on_mission(self, message: Any) -> None:
        if message.id != self._mission_id:
            before, self._mission_id = self._world, message.id
            self._world = World(convert.mission_from_ros(message).scenario, self._names)
            self._world.now_s = (
                before.now_s if before else 0.0 if self._settings.backend == "builtin" else self.ros_time_s()
            )
            if self._network and self._network.mission_id == message.id:
                self._world.on_network(self._network)

    def _on_network(self, message: Any) -> None:
        self._network = convert.network_from_ros(message, message.steady_s)
        if self._world and message.mission_id == self._mission_id:
            self._world.on_network(self._network)

    def _on_clock(self, _: Clock) -> None:
        self._clock_heard_s = time.monotonic()

    def _on_click(self, message: PointStamped) -> None:
        if self._world:
            self._clicks += 1
            request = clicked_request(self._world, (message.point.x, message.point.y), self._clicks)
            self._requests_out.publish(convert.to_ros(request, msg.SensorRequest))

    def _on_offer(self, message: Any) -> None:
        if self._world and message.mission_id == self._mission_id:
            for done in self._world.on_offer(convert.from_ros(message, HandOver)):
                self._handed_out.publish(convert.to_ros(done, msg.HandOver))

    def _on_lease(self, name: str, message: Any) -> None:
        if self._world:
            until_s = convert.time_from_ros(message.stamp) + message.duration_s
            self._world.chargers[name].lease_until_s = until_s if message.duration_s > 0 else 0.0

    def _on_velocity(self, name: str, message: Twist) -> None:
        self._velocities[name] = message

    def _on_true_pose(self, name: str, message: Odometry) -> None:
        self._true_poses[name] = convert.pose_from_ros(message.pose.pose.position, message.pose.pose.orientation)


def main() -> int:
    return spin(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
