"""The monitor node."""

import math
import sys
import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PointStamped
from std_msgs.msg import Empty
from visualization_msgs.msg import MarkerArray

import wrsn_planner.msg as msg

from ..mission.messages import ChargerEvent, Network, PlannerStatus, Report, Request, Truth
from ..mission.monitor.monitor import Monitor, MonitorSettings
from ..mission.monitor.outcome import describe
from ..model.errors import InputError
from . import convert, markers
from .common import BURST, HISTORY, IDLE_PERIOD_S, LATCHED, LATEST, QUEUE, MissionNode, spin
from .emergency import EmergencyStop

_HEARTBEAT_S = 0.5
_DWELL_PERIOD_S = 0.1
_STOP_STATES = ("released", "pressed")


class MonitorNode(MissionNode):
    """Keeps the ledger and the journal. In a simulation it ends once the simulator has told the truth."""

    def __init__(self) -> None:
        super().__init__("monitor")
        self.declare_lockstep()
        self._settings, self._folder = self.settings(MonitorSettings), self.folder()
        self._monitor: Monitor | None = None
        self._network: Network | None = None
        self._early: dict[str, Any] = {}
        """Latched messages that came before their mission."""
        self._early_requests: list[Request] = []
        self._early_events: list[ChargerEvent] = []
        self._truth: Truth | None = None
        self._progress = ""

        self._network_out = self.create_publisher(msg.NetworkState, "network", LATCHED)
        self._heartbeat_out = self.create_publisher(Empty, "monitor_heartbeat", LATEST)
        self._markers_out = self.create_publisher(MarkerArray, "network_markers", LATCHED)
        self._diagnostics_out = self.create_publisher(DiagnosticArray, "/diagnostics", QUEUE)
        self.listen(msg.Mission, "mission", self._on_mission, LATCHED)
        self.listen(msg.Plan, "charging_plan", self._on_plan, LATCHED)
        self.listen(msg.PlannerStatus, "planner_status", self._on_planner, LATCHED)
        self.listen(msg.ChargerEvent, "charger_events", self._on_charger_event, HISTORY)
        self.listen(msg.ChargerStatus, "charger_status", self._on_status, QUEUE)
        self.listen(msg.HarvestReports, "harvest", self._on_reports, BURST)
        self.listen(msg.SensorRequest, "requests", self._on_request, BURST, urgent=not self.lockstep)
        self.listen(PointStamped, "unreachable", self._on_unreachable, QUEUE)
        self.listen(msg.SimTruth, "sim/truth", self._on_truth, LATCHED, urgent=True)
        EmergencyStop(self, None, lambda pressed: self.get_logger().info(f"emergency stop {_STOP_STATES[pressed]}"))
        self.follow_steps()

    def period_s(self) -> float:
        chargers = self._monitor.chargers.values() if self._monitor else ()
        return _DWELL_PERIOD_S if any(status.state == "dwelling" for status in chargers) else IDLE_PERIOD_S

    def tick_if_due(self) -> float:
        if self._truth:  # the simulator asks for no more ticks, and a restarted node may still lack the mission
            self.drain()
            if self._monitor:
                self._conclude(self._monitor, self._truth)
                return 0.0
        return super().tick_if_due()

    def tick(self, now_s: float) -> float:
        if not (monitor := self._monitor):
            return math.inf
        if network := monitor.tick(now_s):
            self._network = network
            self._network_out.publish(convert.network_to_ros(network, self.ros_time_s()))
        if self.due("heartbeat", now_s, _HEARTBEAT_S):
            self._heartbeat_out.publish(Empty())
        while monitor.events:
            event = monitor.events.popleft()
            if event.kind == "fault":
                self.get_logger().warning(event.text)
            else:
                self.get_logger().info(event.text)
        if self._network and self.due("diagnostics", time.monotonic(), 1.0):
            self._report(monitor, self._network, now_s)
        if self._network and self._markers_out.get_subscription_count() and self.due("markers", time.monotonic(), 0.05):
            shown = markers.network_markers(monitor.mission.scenario, self._network, monitor.chargers.values())
            self._markers_out.publish(shown)
        return monitor.wake_s()

    def refuse(self, what: str, error: Exception) -> None:
        if self._monitor:
            self._monitor.refuse(what, error)
        else:
            super().refuse(what, error)

    def close(self) -> None:
        if self._monitor and self.exit_status is None:
            self._monitor.write_summary()
            self.get_logger().info(describe(self._monitor.summary))

    def _report(self, monitor: Monitor, network: Network, now_s: float) -> None:
        charged = sum(sensor.state == "charged" for sensor in network.sensors)
        progress = f"{charged} of {len(network.sensors)} charged"
        if progress != self._progress:
            self._progress = progress
            self.get_logger().info(f"{progress} at {network.elapsed_at(now_s):,.0f} s")
        error = monitor.store.error or monitor.planner.error or (network.reason if network.outcome == "failed" else "")
        stuck = [
            f"{s.charger} {s.state}: {s.detail}" for s in monitor.chargers.values() if s.stopped or s.state == "holding"
        ]
        warning = monitor.planner.warning or "; ".join(stuck)
        values = {
            "outcome": network.outcome,
            "charged": charged,
            "sensors": len(network.sensors),
            "power scale": f"{network.power_scale:.2f}",
            "energy is estimated": monitor.store.tally.estimated,
            "refused messages": monitor.store.tally.refused,
        }
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if error else DiagnosticStatus.WARN if warning else DiagnosticStatus.OK,
            name=f"{self.get_fully_qualified_name()}: charging mission",
            hardware_id=monitor.mission.id,
            message=error or warning or progress,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        self._diagnostics_out.publish(DiagnosticArray(header=convert.header(self.ros_time_s()), status=[status]))

    def _on_mission(self, message: Any) -> None:
        if self._monitor and self._monitor.mission.id == message.id:
            return
        self._monitor, self._network = Monitor(convert.mission_from_ros(message), self._settings, self._folder), None
        for callback, early in ((self._on_plan, "plan"), (self._on_planner, "planner")):
            if early in self._early:
                callback(self._early[early])
        for event in self._early_events:
            self._monitor.on_charger_event(event)
        while self._early_requests:
            self._monitor.on_request(self._early_requests.pop(0))

    def _on_plan(self, message: Any) -> None:
        self._early["plan"] = message
        if self._monitor:
            self._monitor.on_plan(convert.plan_from_ros(message))

    def _on_planner(self, message: Any) -> None:
        self._early["planner"] = message
        if self._monitor:
            self._monitor.on_planner(convert.from_ros(message, PlannerStatus))

    def _on_charger_event(self, message: Any) -> None:
        event = convert.from_ros(message, ChargerEvent)
        self._early_events = [*self._early_events[-1000:], event]
        if self._monitor:
            self._monitor.on_charger_event(event)

    def _on_status(self, message: Any) -> None:
        if self._monitor:
            self._monitor.on_status(convert.status_from_ros(message, self.sent_at_s(message.charger, message)))

    def _on_reports(self, message: Any) -> None:
        if self._monitor:
            for report in message.reports:
                self._monitor.on_report(convert.from_ros(report, Report))

    def _on_request(self, message: Any) -> None:
        if self._monitor:
            self._monitor.on_request(convert.from_ros(message, Request))
        elif len(self._early_requests) < BURST.depth:
            self._early_requests.append(convert.from_ros(message, Request))

    def _on_unreachable(self, message: PointStamped) -> None:
        if self._monitor:
            self._monitor.on_unreachable((message.point.x, message.point.y))

    def _on_truth(self, message: Any) -> None:
        self._truth = convert.from_ros(message, Truth)

    def _conclude(self, monitor: Monitor, truth: Truth) -> None:
        monitor.tick(self.steady_s())
        monitor.write_summary(truth)
        if self._folder:
            from ..report.mission_plot import save_path_picture

            try:
                save_path_picture(self._folder)
            except InputError as error:
                self.get_logger().error(f"no picture of the path: {error}")
        self.get_logger().info(describe(monitor.summary))
        self.exit_status = int(monitor.summary["outcome"] != "complete")


def main() -> int:
    return spin(MonitorNode)


if __name__ == "__main__":
    sys.exit(main())
