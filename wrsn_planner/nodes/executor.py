"""The executor node."""

import sys
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

import wrsn_planner.msg as msg

from ..mission.executor.battery import BatteryGauge
from ..mission.executor.executor import Executor
from ..mission.executor.robot import Command, ExecutorSettings
from ..mission.executor.wiring import BaseSettings
from ..mission.messages import HandOver, PlannerStatus, Status
from . import convert
from .common import BEST_EFFORT, IDLE_PERIOD_S, LATCHED, LATEST, QUEUE, MissionNode, spin
from .driver import Driver
from .emergency import EmergencyStop
from .locator import Locator

_AT_REST = ("idle", "done", "paused", "cancelled", "failed")


class ExecutorNode(MissionNode):
    """Drives one charger. In a namespace named after its charger, it finds the shared topics one level up."""

    def __init__(self) -> None:
        super().__init__("executor")
        self.declare_lockstep()
        settings, self._base, folder = self.settings(ExecutorSettings), self.settings(BaseSettings), self.folder()
        logic = self._logic = Executor(settings, folder, ideal=self.lockstep)
        parent, _, own = self.get_namespace().rpartition("/")
        shared = f"{parent}/" if own == settings.charger else ""
        self._status: Status | None = None
        self._gauge = BatteryGauge(self._base.battery_scale, exact=self.lockstep)

        self._lease_out = self.create_publisher(msg.TransmitterLease, "transmitter/lease", LATEST)
        self._status_out = self.create_publisher(msg.ChargerStatus, f"{shared}charger_status", QUEUE)
        self._offer_out = self.create_publisher(msg.HandOver, f"{shared}handover/offer", QUEUE)
        self._unreachable_out = self.create_publisher(PointStamped, f"{shared}unreachable", QUEUE)
        self._subscribe(shared)
        self._locator = Locator(self, self._base, settings.odom_timeout_s, logic.on_odometry)
        self._driver = Driver(self, self._base, logic)
        kept = folder / f"executor-{settings.charger}-stop.json" if folder else None
        EmergencyStop(self, kept, self._on_emergency_stop, sorted({shared, ""}))
        for verb in ("start", "pause", "resume", "cancel"):
            self.create_service(Trigger, f"~/{verb}", partial(self._on_service, verb))
        self.follow_steps(f"{shared}sim/step", f"charger_{settings.charger}")

    def period_s(self) -> float:
        resting = self._status and self._status.state in _AT_REST and not self._driver.is_stopping
        return IDLE_PERIOD_S if resting else 1 / self._base.rate_hz

    def tick(self, now_s: float) -> float:
        unready = self._driver.sense()
        self._logic.senses.unready = self._locator.missing or unready
        command = self._logic.tick(now_s)
        if command.state not in _AT_REST or self._driver.is_stopping or self.lockstep or self._was_at_work():
            lease = msg.TransmitterLease(stamp=convert.time_to_ros(self.ros_time_s()), duration_s=self._logic.lease_s())
            self._lease_out.publish(lease)
        self._driver.drive(command, self.ros_time_s())
        if command.hand_over:
            self._offer_out.publish(convert.to_ros(command.hand_over, msg.HandOver))
        while self._logic.unreachable:
            point = convert.point_to_ros(*self._logic.unreachable.popleft())
            self._unreachable_out.publish(PointStamped(header=convert.header(now_s), point=point))
        self._tell(self._logic.status(), now_s)
        return now_s + command.valid_s

    def close(self) -> None:
        """Transmitter off, goal cancelled, zero velocity. The watchdog goes on saying so for a while."""
        for _ in range(4):
            self._lease_out.publish(msg.TransmitterLease(stamp=convert.time_to_ros(self.ros_time_s())))
            self._driver.drive(Command(state="cancelled"), self.ros_time_s())
            time.sleep(0.03)
        self._driver.close()

    def _was_at_work(self) -> bool:
        return self._status is not None and self._status.state not in _AT_REST

    def _subscribe(self, shared: str) -> None:
        logic = self._logic
        self.listen(msg.Mission, f"{shared}mission", self._on_mission, LATCHED)
        self.listen(msg.Plan, f"{shared}charging_plan", lambda m: logic.on_plan(convert.plan_from_ros(m)), LATCHED)
        self.listen(
            msg.NetworkState,
            f"{shared}network",
            lambda m: logic.on_network(convert.network_from_ros(m, self.sent_at_s("monitor", m))),
            LATCHED,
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
        self.listen(msg.TransmitterState, "transmitter/state", lambda m: logic.on_transmitter(m.state), BEST_EFFORT)
        self.listen(BatteryState, self._base.battery_topic, self._on_battery, LATEST if self.lockstep else BEST_EFFORT)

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
        if self.due("status", now_s, 0.09) or changed or switched or self.lockstep:
            self._status_out.publish(convert.to_ros(status, msg.ChargerStatus, stamp_s=self.ros_time_s()))

    def _on_service(self, verb: str, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.drain()  # a stop that was pressed or released just now must count
        response.success, response.message = self._logic.command(verb)
        self.wake()
        return response

    def _on_emergency_stop(self, pressed: bool) -> None:
        self._logic.on_emergency_stop(pressed)
        if pressed:
            self._driver.halt()

    def _on_mission(self, message: Any) -> None:
        first, mission = self._logic.mission is None, convert.mission_from_ros(message)
        self._logic.on_mission(mission)
        self._locator.set_depot(mission.scenario.depot)
        if first and self._logic.interrupted:
            self._driver.stop_leftovers(self.ros_time_s())

    def _on_battery(self, message: BatteryState) -> None:
        """The driver's share of a full charge, of the scenario's battery_j."""
        capacity = message.capacity if message.capacity > 0 else message.design_capacity
        share, mission = (
            self._gauge.read(self.ros_time_s(), message.percentage, message.charge, capacity),
            self._logic.mission,
        )
        if mission and (full_j := mission.scenario.vehicle.battery_j):
            self._logic.senses.battery_j = None if share is None else share * full_j


def main() -> int:
    return spin(ExecutorNode)


if __name__ == "__main__":
    sys.exit(main())
