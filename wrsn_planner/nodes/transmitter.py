"""The transmitter node."""

import math
import sys
import time
from typing import Any

from std_msgs.msg import Bool

import wrsn_planner.msg as msg

from ..hardware.gpio import kernel_warning
from ..hardware.lease import LONGEST_LEASE_S
from ..hardware.transmitter import GpioTransmitter, TransmitterSettings
from ..model.errors import InputError
from . import convert
from .common import BEST_EFFORT, LATEST, QUEUE, MissionNode, spin


class TransmitterNode(MissionNode):
    """Passes the executor's leases to the GPIO guard. It hears the emergency stop for itself."""

    def __init__(self) -> None:
        super().__init__("transmitter")
        settings = self.settings(TransmitterSettings)
        if warning := kernel_warning():
            if settings.require_strict_kernel:
                raise InputError(f"require_strict_kernel: {warning}")
            self.get_logger().warning(warning)
        self._transmitter = GpioTransmitter(settings)
        self._emergency, self._state = False, ""
        self._state_out = self.create_publisher(msg.TransmitterState, "transmitter/state", LATEST)
        self.listen(Bool, "emergency_stop", self._on_emergency, QUEUE)
        self.listen(msg.TransmitterLease, "transmitter/lease", self._on_lease, BEST_EFFORT)
        self.start_ticking(0.02)

    def tick(self, now_s: float) -> float:
        state, detail = self._transmitter.state()
        if detail:
            self.get_logger().error(detail)
        if self.due("state", time.monotonic(), 0.2) or state != self._state:
            self._state = state
            self._state_out.publish(msg.TransmitterState(state=state, detail=detail))
        return math.inf

    def close(self) -> None:
        self._transmitter.close()

    def _on_lease(self, message: Any) -> None:
        """A lease counts from its stamp, so one that was held up on the way switches nothing on."""
        age_s = abs(self.now_s() - convert.time_from_ros(message.stamp))
        left_s = min(message.duration_s, LONGEST_LEASE_S) - age_s
        if message.duration_s > 0 >= left_s:
            self.get_logger().warning(
                f"a lease is {age_s:.2f} s off this clock, so it is void", throttle_duration_sec=5.0
            )
        self._transmitter.lease(0.0 if self._emergency else left_s)

    def _on_emergency(self, message: Bool) -> None:
        self._emergency = message.data
        self._transmitter.lease(0.0)


def main() -> int:
    return spin(TransmitterNode)


if __name__ == "__main__":
    sys.exit(main())
