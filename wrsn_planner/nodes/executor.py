"""The executor node: it drives one charger along its route, and says when its transmitter may be on.

The decisions are made in `mission/executor/`, without ROS. The transmitter stays on only while the node renews a lease,
which is leave to transmit for a fraction of a second. A hand-over is energy that a dock passes to or from a charger:
the node offers it, and the dock confirms it. The watchdog is a second process, which stops the base if this one dies.

The node saves its state with the name of its launch, to tell a respawn after a crash from a new start by a person. In
lockstep, the built-in simulator keeps the time and tells each node when to tick.
"""

import math
import signal
import sys
import time
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, PoseWithCovarianceStamped
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Empty
from std_srvs.srv import Trigger as TriggerService

import wrsn_planner.msg as msg

from ..mission.executor.battery import BatteryGauge
from ..mission.executor.commands import Command
from ..mission.executor.executor import Answer, Executor
from ..mission.executor.localisation import OdometrySample
from ..mission.executor.memory import ExecutorMemory
from ..mission.executor.modes import SERVICES, Trigger
from ..mission.executor.settings import ExecutorSettings
from ..mission.executor.wiring import BaseSettings
from ..mission.launches import launch_identity
from ..mission.messages import ChargerState, HandOver, Network, PlanRevision, Status, SwitchState
from ..mission.reasons import Cause, because
from ..model.checks import choice
from ..model.errors import InputError
from . import convert
from .diagnostics import Diagnostics, Health
from .driver import Driver
from .emergency import EmergencyStop
from .locator import Locator
from .mission_node import IDLE_PERIOD_S, MissionNode
from .qos import BEST_EFFORT, HISTORY, LATCHED, LATEST, QUEUE
from .running import spin

_AT_REST = (ChargerState.IDLE, ChargerState.DONE, ChargerState.PAUSED, ChargerState.CANCELLED, ChargerState.FAILED)
_STATUS_PERIOD_S = 0.09
_REMINDER_PERIOD_S = 10.0
_DOWN = Answer(False, "the simulator has this robot's computer down")
_LAST_WORDS = 4
"""How many times an exiting node says "off" and "stop", since it will not be there to repeat a lost message."""
_LAST_WORDS_PERIOD_S = 0.03


class ExecutorNode(MissionNode):
    """Drives one charger. In a namespace named after its charger, it finds the shared topics one level up."""

    def __init__(self) -> None:
        super().__init__("executor")
        self.declare_lockstep()
        self._settings = self.settings(ExecutorSettings)
        self._base = self.settings(BaseSettings)
        charger = self._settings.charger
        folder = self.checkpoint_folder(self.folder())
        parent, _, own = self.get_namespace().rpartition("/")
        shared = f"{parent}/" if own == charger else ""

        self._memory = ExecutorMemory(folder, charger)
        self._launch = launch_identity()
        self._logic = self._new_logic()
        self._is_down = False
        """Whether the simulator has this robot's computer down."""
        self._gauge = BatteryGauge(self._base.battery_scale, exact=self.lockstep)
        self._plan: PlanRevision | None = None
        self._network: Network | None = None
        self._status: Status | None = None

        self._lease_out = self.create_publisher(msg.TransmitterLease, "transmitter/lease", LATEST)
        self._status_out = self.create_publisher(msg.ChargerStatus, f"{shared}charger_status", QUEUE)
        self._events_out = self.create_publisher(msg.ChargerEvent, f"{shared}charger_events", HISTORY)
        self._offer_out = self.create_publisher(msg.HandOver, f"{shared}handover/offer", QUEUE)
        self._unreachable_out = self.create_publisher(PointStamped, f"{shared}unreachable", QUEUE)
        self._diagnostics = Diagnostics(self, "charger")
        self._subscribe(shared)
        self._locator = Locator(self, self._settings, self._base, self._on_odometry)
        self._driver = Driver(self, self._settings, self._base)
        stop_file = folder / f"executor-{charger}-stop.json" if folder else None
        self._stop = EmergencyStop(self, stop_file, self._on_emergency_stop, sorted({shared, ""}))
        for trigger in SERVICES:
            self.create_service(TriggerService, f"~/{trigger.value}", partial(self._on_command, trigger))
        self.create_service(TriggerService, "~/at_depot", self._on_at_depot)
        self.follow_steps(f"{shared}sim/step", f"charger_{charger}")

    def period_s(self) -> float:
        return 1 / self._base.rate_hz if self._is_busy(self._status) else IDLE_PERIOD_S

    def tick(self, now_s: float) -> float:
        if self._is_down:
            return math.inf
        logic = self._logic
        self._locator.fill_gap()
        unready = self._driver.sense(logic.inputs)
        if self._driver.is_taken_over:
            logic.on_takeover()
        missing = self._locator.missing
        logic.inputs.unready = because(Cause.NO_TRANSFORM, missing=missing) if missing else unready
        command = logic.tick(now_s)
        status = logic.status()
        if self.lockstep or self._is_busy(status) or self._is_busy(self._status):
            self._send_lease(logic.lease_s())
        self._driver.drive(command, logic.inputs)
        self._publish_news(command)
        self._publish_status(status, now_s)
        self._report_health(status)
        return now_s + command.valid_s

    def before_step(self, previous: Any) -> None:
        """Play a simulated power cut or breakdown: forget all that is not on disk, and then start again from that."""
        was_down = self._is_down or self.step.launch != previous.launch
        self._is_down = self.step.dead
        if was_down and not self._is_down:
            mission = self._logic.mission
            self._logic = self._new_logic()
            self._logic.on_emergency_stop(self._stop.pressed)
            if mission:
                self._logic.on_mission(mission)
            if self._plan:
                self._logic.on_plan(self._plan)
            if self._network:
                self._logic.on_network(self._network)

    def close(self) -> None:
        """Switch off, cancel the goal and send zero velocity. The watchdog goes on stopping the base for a while."""
        for _ in range(_LAST_WORDS):
            self._send_lease(0.0)
            self._driver.drive(Command(state=ChargerState.CANCELLED), self._logic.inputs)
            time.sleep(_LAST_WORDS_PERIOD_S)
        self._driver.close()
        if self.ended_by == signal.SIGINT:  # nodes that are started by hand keep their shell as their parent
            self._logic.end_launch()

    def _new_logic(self) -> Executor:
        launch = f"{self._launch}/{self.step.launch}"
        return Executor(self._settings, self._memory, launch, ideal=self.lockstep)

    def _is_busy(self, status: Status | None) -> bool:
        """Return whether the robot is at work, by `status`, or has only just stopped."""
        return self._driver.is_stopping or status is None or status.state not in _AT_REST

    def _subscribe(self, shared: str) -> None:
        self.listen(msg.Mission, f"{shared}mission", self._on_mission, LATCHED)
        self.listen(msg.Plan, f"{shared}charging_plan", self._on_plan, LATCHED)
        self.listen(msg.NetworkState, f"{shared}network", self._on_network, LATCHED)
        self.listen(msg.Grants, f"{shared}grants", self._on_grants, LATCHED)
        self.listen(Empty, f"{shared}monitor_heartbeat", lambda _: self._logic.on_monitor_heartbeat(), LATEST)
        self.listen(msg.PlannerStatus, f"{shared}planner_status", self._on_planner, LATEST)
        self.listen(msg.ChargerStatus, f"{shared}charger_status", self._on_partner, QUEUE)
        self.listen(msg.HandOver, f"{shared}handover/done", self._on_handed_over, QUEUE)
        self.listen(msg.TransmitterState, "transmitter/state", self._on_transmitter, BEST_EFFORT)
        self.listen(BatteryState, self._base.battery_topic, self._on_battery, LATEST if self.lockstep else BEST_EFFORT)
        self.listen(PoseWithCovarianceStamped, "initialpose", self._on_initial_pose, QUEUE)

    def _send_lease(self, duration_s: float) -> None:
        stamp = convert.time_to_ros(self.ros_time_s())
        self._lease_out.publish(msg.TransmitterLease(stamp=stamp, duration_s=float(duration_s)))

    def _publish_news(self, command: Command) -> None:
        """Publish any offer to the dock, unreachable spots, and halts."""
        logic = self._logic
        if command.hand_over:
            self._offer_out.publish(convert.to_ros(command.hand_over, msg.HandOver))
        while logic.unreachable:
            point = convert.point_to_ros(*logic.unreachable.popleft())
            self._unreachable_out.publish(PointStamped(header=convert.header(self.ros_time_s()), point=point))
        while logic.halts.unsent:
            event = logic.halts.unsent.popleft()
            self._events_out.publish(convert.to_ros(event, msg.ChargerEvent))
            if event.halted:
                self.get_logger().warning(f"{event.state}: {event.detail}")

    def _publish_status(self, status: Status, now_s: float) -> None:
        before = self._status
        self._status = status
        changed = before is None or _headline(before) != _headline(status)
        if self.due("status", now_s, _STATUS_PERIOD_S) or changed or self.lockstep:
            self._status_out.publish(convert.to_ros(status, msg.ChargerStatus, stamp_s=self.ros_time_s()))
        waits = status.state is ChargerState.IDLE and status.cause is not Cause.NONE
        if waits and self.due("reminder", time.monotonic(), _REMINDER_PERIOD_S) and before:
            self.get_logger().info(status.detail)

    def _report_health(self, status: Status) -> None:
        disk_error = self._memory.error
        if disk_error:
            self.get_logger().error(disk_error, throttle_duration_sec=60.0)
        if self.lockstep:  # states change far faster than anyone could read them, and the monitor reports the halts
            return
        health = Health.OK
        if status.state is ChargerState.FAILED or disk_error:
            health = Health.ERROR
        elif status.halted:
            health = Health.WARN
        message = "; ".join(filter(None, [f"{status.state}: {status.detail}".rstrip(": "), disk_error]))
        values = {"mode": self._logic.mode, "cause": status.cause, "pose is known": status.located}
        self._diagnostics.report(health, message, status.charger, values)

    def _on_command(self, trigger: Trigger, _: Any, response: Any) -> Any:
        self.drain()  # a stop or a pose that was sent just now must count
        return self._answer(response, _DOWN if self._is_down else self._logic.command(trigger))

    def _on_at_depot(self, _: Any, response: Any) -> Any:
        self.drain()
        return self._answer(response, _DOWN if self._is_down else self._logic.confirm_at_depot())

    def _answer(self, response: Any, answer: Answer) -> Any:
        response.success = answer.success
        response.message = answer.message
        self.wake()
        return response

    def _on_emergency_stop(self, pressed: bool) -> None:
        if not self._is_down:
            self._logic.on_emergency_stop(pressed)
        if pressed:
            self._driver.halt()

    def _on_mission(self, message: Any) -> None:
        is_first = self._logic.mission is None
        self._logic.on_mission(convert.mission_from_ros(message))
        if is_first and self._logic.base_may_be_moving:
            self._driver.stop_leftovers()

    def _on_plan(self, message: Any) -> None:
        self._plan = convert.plan_from_ros(message)
        self._logic.on_plan(self._plan)

    def _on_network(self, message: Any) -> None:
        self._network = convert.network_from_ros(message, self.sent_at_s("monitor", message))
        self._logic.on_network(self._network)

    def _on_planner(self, message: Any) -> None:
        self._logic.on_planner_heartbeat(message.revision)

    def _on_grants(self, message: Any) -> None:
        self._logic.on_grants(convert.grants_from_ros(message))

    def _on_partner(self, message: Any) -> None:
        self._logic.on_partner(convert.status_from_ros(message, self.steady_s()))

    def _on_handed_over(self, message: Any) -> None:
        self._logic.on_handed_over(convert.from_ros(message, HandOver))

    def _on_transmitter(self, message: Any) -> None:
        self._logic.on_transmitter(SwitchState(choice("state", message.state, [state.value for state in SwitchState])))

    def _on_odometry(self, sample: OdometrySample) -> None:
        self._logic.on_odometry(sample)

    def _on_battery(self, message: BatteryState) -> None:
        capacity = convert.battery_capacity(message)
        share = self._gauge.read(self.steady_s(), message.percentage, message.charge, capacity, message.present)
        if share is not None:
            self._logic.on_battery(share)

    def _on_initial_pose(self, message: PoseWithCovarianceStamped) -> None:
        frame = message.header.frame_id.lstrip("/")
        if frame and frame != self._base.map_frame:
            raise InputError(f"it is in the frame {frame[:80]!r}, and must be in {self._base.map_frame!r}")
        if not self._is_down:
            self._logic.on_pose(convert.pose_from_ros(message.pose.pose.position, message.pose.pose.orientation))


def _headline(status: Status) -> tuple[ChargerState, Cause, bool, bool, int]:
    """Return the part of a status whose change is published at once."""
    return status.state, status.cause, status.transmitting_for_s > 0, status.spinning, status.way_request


def main() -> int:
    """Run the node, and return its exit status."""
    return spin(ExecutorNode)


if __name__ == "__main__":
    sys.exit(main())
