"""The access point node."""

import math
import sys
import time
from typing import Any

import serial
from std_msgs.msg import String

import wrsn_planner.msg as msg

from ..hardware.access_point import PacketParser
from ..hardware.harvester import P2110B, EfficiencyCurve, Estimator, node_map
from ..hardware.serial_port import AccessPointSettings
from . import convert
from .common import BURST, IDLE_PERIOD_S, LATCHED, QUEUE, MissionNode, spin

_PERIOD_S = 0.05


class AccessPointNode(MissionNode):
    """Turns the kit's serial text into harvest reports. It waits for a device that is absent or unplugged."""

    def __init__(self) -> None:
        super().__init__("access_point")
        self._settings = settings = self.settings(AccessPointSettings)
        settings.require_port()
        self._heard_s = -math.inf
        self._sensors = node_map(settings.nodes.split(","))
        self._curve = EfficiencyCurve.read(settings.efficiency_curve) if settings.efficiency_curve else P2110B
        self._port: Any = None
        self._parser = PacketParser()
        self._mission_id = ""
        self._restart_counters()
        self._reports_out = self.create_publisher(msg.HarvestReports, "harvest", BURST)
        self._text_out = self.create_publisher(String, "~/packets", QUEUE)
        self.listen(msg.Mission, "mission", self._on_mission, LATCHED)
        self.listen(msg.ChargerStatus, "charger_status", self._on_status, QUEUE)

    def period_s(self) -> float:
        return _PERIOD_S if time.monotonic() - self._heard_s < 2.0 else IDLE_PERIOD_S

    def tick(self, now_s: float) -> float:
        reports = []
        for packet in self._parser.feed(self._read()):
            self._text_out.publish(String(data=packet.text))
            if report := self._estimator.report(packet, now_s):
                reports.append(convert.to_ros(report, msg.HarvestReport))
            else:
                self.get_logger().warning(
                    f"node {packet.node} is not in the parameter nodes", throttle_duration_sec=30.0
                )
            if packet.watts is None:
                self.get_logger().warning(
                    f"node {packet.node}: too weak or too strong to read", throttle_duration_sec=30.0
                )
        if reports:
            self._reports_out.publish(msg.HarvestReports(reports=reports))
        return math.inf

    def close(self) -> None:
        if self._port:
            self._port.close()

    def _read(self) -> bytes:
        try:
            if self._port is None and self.due("open", time.monotonic(), 0.5):
                self._port, self._parser = (
                    serial.Serial(self._settings.port, self._settings.baud, timeout=0, exclusive=True),
                    PacketParser(),
                )
                self.get_logger().info(f"reading {self._settings.port}; energies are estimated from signal strength")
            return self._port.read(4096) if self._port else b""
        except (OSError, ValueError) as error:
            self.get_logger().error(f"waiting for {self._settings.port}: {error}", throttle_duration_sec=10.0)
            self.close()
            self._port = None
            return b""

    def _restart_counters(self) -> None:
        boot = int(time.time() * 10) % 2**32
        self._estimator = Estimator(self._sensors, self._curve, self._settings.longest_gap_s, boot)

    def _on_mission(self, message: Any) -> None:
        if message.id != self._mission_id:
            self._mission_id = message.id
            self._restart_counters()

    def _on_status(self, message: Any) -> None:
        self._heard_s = time.monotonic() if message.state == "dwelling" else self._heard_s
        self._estimator.on_charger(message.charger, bool(message.transmitting_for_s))


def main() -> int:
    return spin(AccessPointNode)


if __name__ == "__main__":
    sys.exit(main())
