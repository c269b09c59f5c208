"""The transmitter node."""

import math
import sys
import time
from typing import Any

import wrsn_planner.msg as msg

from ..hardware.gpio import find_chip, kernel_warning
from ..hardware.lease import LONGEST_LEASE_S
from ..hardware.transmitter import GpioTransmitter, TransmitterSettings
from ..model.errors import InputError
from . import convert
from .common import BEST_EFFORT, IDLE_PERIOD_S, LATEST, MissionNode, spin
from .emergency import EmergencyStop

_PERIOD_S = 0.05


class TransmitterNode(MissionNode):
    """Passes the executor's leases to the GPIO guard. It hears the emergency stop for itself."""

    def __init__(self) -> None:
        super().__init__("transmitter")
        settings, folder = self.settings(TransmitterSettings), self.folder()
        if warning := kernel_warning(find_chip(settings.wiring()).label):
            if settings.require_strict_kernel:
                raise InputError(f"require_strict_kernel: {warning}")
            self.get_logger().warning(warning)
        self._transmitter = GpioTransmitter(settings)
        self._state, self._leased_s = "", -math.inf
        self._until_s: float | None = None
        self._state_out = self.create_publisher(msg.TransmitterState, "transmitter/state", LATEST)
        kept = folder / f"transmitter{self.get_namespace().rstrip('/').replace('/', '-')}-stop.json" if folder else None
        self._stop = EmergencyStop(self, kept, lambda _: self._transmitter.lease(0.0))
        self.listen(msg.TransmitterLease, "transmitter/lease", self._on_lease, BEST_EFFORT, urgent=True)

    def period_s(self) -> float:
        return _PERIOD_S if time.monotonic() - self._leased_s < 1.0 else IDLE_PERIOD_S

    def tick(self, now_s: float) -> float:
        state, detail = self._transmitter.state()
        if detail:
            self.get_logger().error(detail)
        # A lease takes effect only here, after any stop that came with it has been heard.
        if self._until_s is not None:
            self._transmitter.lease(0.0 if self._stop.pressed else self._until_s - time.monotonic())
            self._until_s = None
        detail = detail or "emergency stop" * self._stop.pressed
        if self.due("state", time.monotonic(), 0.15) or state != self._state:
            self._state = state
            self._state_out.publish(msg.TransmitterState(state=state, detail=detail))
        return math.inf

    def close(self) -> None:
        self._transmitter.close()

    def _on_lease(self, message: Any) -> None:
        """A lease counts from its stamp, so one that was held up on the way switches nothing on."""
        age_s = abs(self.ros_time_s() - convert.time_from_ros(message.stamp))
        left_s = min(message.duration_s, LONGEST_LEASE_S) - age_s
        if message.duration_s > 0 >= left_s:
            self.get_logger().warning(
                f"a lease is {age_s:.2f} s off this clock, so it is void", throttle_duration_sec=5.0
            )
        self._until_s = time.monotonic() + left_s
        self._leased_s = time.monotonic() if left_s > 0 else self._leased_s


def main() -> int:
    return spin(TransmitterNode)


if __name__ == "__main__":
    sys.exit(main())
