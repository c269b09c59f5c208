"""The access point node: it tells the mission how much energy real sensors have received.

The kit is Powercast's P2110. Its sensor boards run on the power that they harvest, and send packets to an access point
on a serial port. A packet gives a signal strength and no energy, so the joules are estimated from that, from the
number of packets, and from when and where the chargers transmit.
"""

import math
import sys
import time
from typing import Any

from std_msgs.msg import String

import wrsn_planner.msg as msg

from ..hardware.access_point import Packet, node_map
from ..hardware.estimator import Estimator
from ..hardware.harvester import P2110B, EfficiencyCurve
from ..hardware.packet_tally import PacketTally
from ..hardware.serial_port import AccessPointSettings, PacketReader
from ..mission.messages import ChargerState
from ..model.scenario import Scenario
from . import convert
from .diagnostics import Diagnostics, Health
from .mission_node import IDLE_PERIOD_S, MissionNode
from .qos import BURST, LATCHED, QUEUE
from .running import spin

_PERIOD_S = 0.05
_DELAY_S = 0.15
"""A packet takes 0.08 s to print at 19200 baud, and may then wait for a tick."""
_BUSY_S = 2.0
"""For how long after news of a dwell the node ticks quickly."""


class AccessPointNode(MissionNode):
    """Turns the kit's serial text into harvest reports. It waits for a device that is absent or unplugged."""

    def __init__(self) -> None:
        super().__init__("access_point")
        settings = self.settings(AccessPointSettings)
        self._settings = settings
        self._reader = PacketReader(settings)
        self._sensors = node_map(settings.nodes.split(","))
        self._curve = EfficiencyCurve.read(settings.efficiency_curve) if settings.efficiency_curve else P2110B
        self._estimator = self._new_estimator("", None)
        self._tally = PacketTally(self._sensors)
        self._dwell_heard_s = -math.inf

        self._reports_out = self.create_publisher(msg.HarvestReports, "harvest", BURST)
        self._text_out = self.create_publisher(String, "~/packets", QUEUE)
        self._diagnostics = Diagnostics(self, "serial port")
        self.listen(msg.Mission, "mission", self._on_mission, LATCHED)
        self.listen(msg.ChargerStatus, "charger_status", self._on_status, QUEUE)
        self.listen(msg.NetworkState, "network", self._on_network, LATCHED)

    def period_s(self) -> float:
        """Return a short period while a charger dwells, and a long one otherwise."""
        return _PERIOD_S if time.monotonic() - self._dwell_heard_s < _BUSY_S else IDLE_PERIOD_S

    def tick(self, now_s: float) -> float:
        """Publish a report for each packet that has come, and the health."""
        reports = []
        for packet in self._read():
            self._text_out.publish(String(data=packet.text))
            self._tally.add(packet, now_s)
            report = self._estimator.report(packet, now_s)
            if report:
                reports.append(convert.to_ros(report, msg.HarvestReport))
        if reports:
            self._reports_out.publish(msg.HarvestReports(reports=reports))
        self._report_health(now_s)
        return math.inf

    def close(self) -> None:
        """Let go of the serial device."""
        self._reader.close()

    def _read(self) -> list[Packet]:
        was_open = self._reader.is_open
        packets = self._reader.read()
        if self._reader.is_open and not was_open:
            self.get_logger().info(f"reading {self._settings.port}; energies are estimated from signal strength")
        return packets

    def _report_health(self, now_s: float) -> None:
        """Report a port that cannot be read as an error, and unknown or unreadable packets as a warning.

        Silence is no fault, since a board sends nothing until a transmitter powers it.
        """
        port = self._settings.port
        warnings = self._tally.warnings(now_s)
        if not self._reader.is_open:
            health = Health.ERROR
            message = f"waiting for {port}: {self._reader.error}"
            self.get_logger().error(message, throttle_duration_sec=10.0)
        elif warnings:
            health = Health.WARN
            message = "; ".join(warnings)
            self.get_logger().warning(message, throttle_duration_sec=30.0)
        else:
            health = Health.OK
            message = f"reading {port}"
        self._diagnostics.report(health, message, port, self._tally.values(now_s))

    def _new_estimator(self, mission_id: str, scenario: Scenario | None) -> Estimator:
        return Estimator(
            self._sensors,
            scenario,
            curve=self._curve,
            delay_s=_DELAY_S,
            longest_gap_s=self._settings.longest_gap_s,
            mission_id=mission_id,
        )

    def _on_mission(self, message: Any) -> None:
        if message.id != self._estimator.mission_id:
            self._estimator = self._new_estimator(message.id, convert.mission_from_ros(message).scenario)

    def _on_network(self, message: Any) -> None:
        if message.mission_id == self._estimator.mission_id:
            self._estimator.on_network(convert.network_from_ros(message, self.steady_s()))

    def _on_status(self, message: Any) -> None:
        if message.state == ChargerState.DWELLING:
            self._dwell_heard_s = time.monotonic()
        self._estimator.on_status(convert.status_from_ros(message, self.sent_at_s(message.charger, message)))


def main() -> int:
    """Run the node, and return its exit status."""
    return spin(AccessPointNode)


if __name__ == "__main__":
    sys.exit(main())
