"""The monitor node: it follows the reports of sensors and chargers, and says how the mission stands.

The work is done in `mission/monitor/`, without ROS. The ledger holds what each sensor asks for and has received, and is
published on `network`. The journal is the mission's record on disk. The truth is the simulator's last message, which
says what really happened. In lockstep, the built-in simulator keeps the time and tells each node when to tick.
"""

import math
import sys
import time
from collections import deque
from typing import Any

from geometry_msgs.msg import PointStamped
from std_msgs.msg import Empty
from visualization_msgs.msg import MarkerArray

import wrsn_planner.msg as msg

from ..mission.clocks import host_clock_id
from ..mission.messages import (
    ChargerEvent,
    ChargerState,
    Network,
    Outcome,
    PlannerStatus,
    PlanRevision,
    Report,
    Request,
    Service,
    Truth,
)
from ..mission.monitor.clock import SIMULATED_CLOCK
from ..mission.monitor.health import troubles
from ..mission.monitor.monitor import Monitor, MonitorSettings
from ..mission.monitor.outcome import describe
from ..model.errors import InputError
from ..model.history import EventKind
from . import convert, markers
from .diagnostics import Diagnostics, Health
from .emergency import EmergencyStop
from .mission_node import IDLE_PERIOD_S, MissionNode
from .qos import BURST, HISTORY, LATCHED, LATEST, QUEUE
from .running import spin

_HEARTBEAT_S = 0.5
_DWELL_PERIOD_S = 0.1
_MARKERS_PERIOD_S = 0.05
_PROGRESS_PERIOD_S = 1.0
_REPUBLISH_S = 2.0
_REPUBLISHED_SENSORS_PER_S = 500
"""A large network is published again less often, so that it takes no more than this."""


class MonitorNode(MissionNode):
    """Keeps the ledger and the journal. In a simulation it ends once the simulator's truth has come."""

    def __init__(self) -> None:
        super().__init__("monitor")
        self.declare_lockstep()
        self._settings = self.settings(MonitorSettings)
        self._folder = self.folder()
        self._monitor: Monitor | None = None
        self._network: Network | None = None
        """The state that was published last."""
        self._charged = 0
        self._logged_progress = ""
        self._truth: Truth | None = None
        # Any of these may come before the mission that they belong to.
        self._latest_plan: PlanRevision | None = None
        self._latest_planner_status: PlannerStatus | None = None
        self._early_events: deque[ChargerEvent] = deque(maxlen=BURST.depth)
        self._early_requests: list[Request] = []

        self._network_out = self.create_publisher(msg.NetworkState, "network", LATCHED)
        self._heartbeat_out = self.create_publisher(Empty, "monitor_heartbeat", LATEST)
        self._markers_out = self.create_publisher(MarkerArray, "network_markers", LATCHED)
        self._diagnostics = Diagnostics(self, "charging mission")
        self.listen(msg.Mission, "mission", self._on_mission, LATCHED)
        self.listen(msg.Plan, "charging_plan", self._on_plan, LATCHED)
        self.listen(msg.PlannerStatus, "planner_status", self._on_planner, LATCHED)
        self.listen(msg.ChargerEvent, "charger_events", self._on_charger_event, HISTORY)
        self.listen(msg.ChargerStatus, "charger_status", self._on_status, QUEUE)
        self.listen(msg.HarvestReports, "harvest", self._on_reports, BURST)
        self.listen(msg.SensorRequest, "requests", self._on_request, BURST, urgent=not self.lockstep)
        self.listen(PointStamped, "unreachable", self._on_unreachable, QUEUE)
        self.listen(msg.SimTruth, "sim/truth", self._on_truth, LATCHED, urgent=True)
        self._emergency_stop = EmergencyStop(self, None, self._on_emergency_stop)
        self.follow_steps()

    def period_s(self) -> float:
        """Tick faster during a dwell, whose end waits for the reports."""
        statuses = self._monitor.chargers.values() if self._monitor else ()
        if any(status.state == ChargerState.DWELLING for status in statuses):
            return _DWELL_PERIOD_S
        return IDLE_PERIOD_S

    def tick_if_due(self) -> float:
        """Conclude once the truth has come. The simulator asks for no more ticks then."""
        if self._truth:
            self.drain()  # a restarted node may still lack the mission
            if self._monitor:
                self._conclude(self._monitor, self._truth)
                return 0.0
        return super().tick_if_due()

    def tick(self, now_s: float) -> float:
        """Tick the monitor, and publish and log what it has to say."""
        monitor = self._monitor
        if not monitor:
            return math.inf
        network = monitor.tick(now_s)
        if network is None and self._network_is_stale(now_s):
            network = monitor.network(now_s)
        if network:
            self._publish_network(network)
        if self.due("heartbeat", now_s, _HEARTBEAT_S):
            self._heartbeat_out.publish(Empty())
        self._log_events(monitor)
        if self._network:
            self._report_health(monitor, self._network)
            self._publish_markers(monitor, self._network)
        return monitor.wake_s(chargers_have_ticked=False)

    def refuse(self, what: str, error: Exception) -> None:
        """Journal a message that cannot be used, or log it while there is no mission."""
        if self._monitor:
            self._monitor.refuse(what, error)
        else:
            super().refuse(what, error)

    def close(self) -> None:
        """Leave a summary of a mission that is interrupted."""
        if self._monitor and self.exit_status is None:
            self._monitor.write_summary()
            self.get_logger().info(describe(self._monitor.summary))

    def _network_is_stale(self, now_s: float) -> bool:
        """Return whether the latched state is so old that a node which joins now would get a wrong mission time."""
        network = self._network
        if self.lockstep or network is None or not network.started:
            return False
        return now_s - network.steady_s >= max(_REPUBLISH_S, len(network.sensors) / _REPUBLISHED_SENSORS_PER_S)

    def _publish_network(self, network: Network) -> None:
        self._network = network
        self._charged = sum(sensor.state == Service.CHARGED for sensor in network.sensors)
        self._network_out.publish(convert.network_to_ros(network, self.ros_time_s()))

    def _publish_markers(self, monitor: Monitor, network: Network) -> None:
        if self._markers_out.get_subscription_count() and self.due("markers", time.monotonic(), _MARKERS_PERIOD_S):
            shown = markers.network_markers(monitor.mission.scenario, network, monitor.chargers.values())
            self._markers_out.publish(shown)

    def _log_events(self, monitor: Monitor) -> None:
        while monitor.events:
            event = monitor.events.popleft()
            if event.kind == EventKind.FAULT:
                self.get_logger().warning(event.text)
            else:
                self.get_logger().info(event.text)

    def _report_health(self, monitor: Monitor, network: Network) -> None:
        """Publish the diagnostics, and log the progress when it has changed."""
        progress = f"{self._charged} of {len(network.sensors)} charged"
        if progress != self._logged_progress and self.due("progress", time.monotonic(), _PROGRESS_PERIOD_S):
            self._logged_progress = progress
            self.get_logger().info(f"{progress} at {monitor.store.elapsed_s:,.0f} s")
        errors, warnings = troubles(monitor)
        health = Health.OK
        if errors:
            health = Health.ERROR
        elif warnings:
            health = Health.WARN
        values = {
            "outcome": network.outcome,
            "charged": self._charged,
            "sensors": len(network.sensors),
            "power scale": f"{network.power_scale:.2f}",
            "energy is estimated": monitor.store.tally.estimated,
            "refused messages": monitor.store.tally.refused,
        }
        self._diagnostics.report(health, "; ".join([*errors, *warnings]) or progress, monitor.mission.id, values)

    def _on_mission(self, message: Any) -> None:
        """Open a mission, or resume it, and hand it what has come ahead of it."""
        if self._monitor and self._monitor.mission.id == message.id:
            return
        clock_id = SIMULATED_CLOCK if self.is_simulated else host_clock_id()
        monitor = Monitor(convert.mission_from_ros(message), self._settings, self._folder, clock_id)
        self._monitor = monitor
        self._network = None
        if self._latest_plan:
            monitor.on_plan(self._latest_plan)
        if self._latest_planner_status:
            monitor.on_planner(self._latest_planner_status)
        monitor.on_emergency_stop(self._emergency_stop.pressed)
        for event in self._early_events:
            monitor.on_charger_event(event)
        for request in self._early_requests:
            monitor.on_request(request)
        self._early_events.clear()
        self._early_requests.clear()

    def _on_plan(self, message: Any) -> None:
        self._latest_plan = convert.plan_from_ros(message)
        if self._monitor:
            self._monitor.on_plan(self._latest_plan)

    def _on_planner(self, message: Any) -> None:
        self._latest_planner_status = convert.from_ros(message, PlannerStatus)
        if self._monitor:
            self._monitor.on_planner(self._latest_planner_status)

    def _on_charger_event(self, message: Any) -> None:
        event = convert.from_ros(message, ChargerEvent)
        if self._monitor and self._monitor.mission.id == event.mission_id:
            self._monitor.on_charger_event(event)
        else:
            self._early_events.append(event)

    def _on_status(self, message: Any) -> None:
        if self._monitor:
            self._monitor.on_status(convert.status_from_ros(message, self.sent_at_s(message.charger, message)))

    def _on_reports(self, message: Any) -> None:
        if self._monitor:
            for report in message.reports:
                self._monitor.on_report(convert.from_ros(report, Report))

    def _on_request(self, message: Any) -> None:
        request = convert.from_ros(message, Request)
        if self._monitor:
            self._monitor.on_request(request)
        elif len(self._early_requests) < BURST.depth:
            self._early_requests.append(request)

    def _on_unreachable(self, message: PointStamped) -> None:
        if self._monitor:
            self._monitor.on_unreachable((message.point.x, message.point.y))

    def _on_emergency_stop(self, pressed: bool) -> None:
        if self._monitor:
            self._monitor.on_emergency_stop(pressed)

    def _on_truth(self, message: Any) -> None:
        self._truth = convert.from_ros(message, Truth)

    def _conclude(self, monitor: Monitor, truth: Truth) -> None:
        """Write the summary with the simulator's truth, draw the path, and end the node."""
        monitor.tick(self.steady_s())
        monitor.write_summary(truth)
        if self._folder:
            from ..report.mission_plot import save_path_picture  # matplotlib takes a second to load

            try:
                save_path_picture(self._folder)
            except InputError as error:
                self.get_logger().error(f"no picture of the path: {error}")
        self.get_logger().info(describe(monitor.summary))
        self.exit_status = 0 if monitor.summary["outcome"] == Outcome.COMPLETE else 1


def main() -> int:
    """Run the node, and return its exit status."""
    return spin(MonitorNode)


if __name__ == "__main__":
    sys.exit(main())
