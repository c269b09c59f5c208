"""The transmitter node: it switches the real transmitter through a GPIO pin.

A lease is leave to transmit for a fraction of a second, which the executor, the node that drives the robot, must keep
renewing. One that comes late, out of order or twice is void, and changes nothing. The guard is a small process that
holds the pin and switches it off when the last lease runs out, even if this node has died.
"""

import math
import sys
import time
from pathlib import Path
from typing import Any

import wrsn_planner.msg as msg

from ..hardware.gpio import find_chip, kernel_warning
from ..hardware.lease_filter import LeaseFilter
from ..hardware.transmitter import GpioTransmitter, TransmitterSettings
from ..mission.messages import SwitchState
from ..model.errors import InputError
from . import convert
from .diagnostics import Diagnostics, Health
from .emergency import EmergencyStop
from .mission_node import IDLE_PERIOD_S, MissionNode
from .qos import BEST_EFFORT, LATEST
from .running import spin

_PERIOD_S = 0.05
_BUSY_S = 1.0
"""For how long after a lease the node ticks quickly."""
_STATE_PERIOD_S = 0.15
_LINGER_S = 5.0
"""For how long a passing trouble stays in the diagnostics, so that a person can see it."""
_VOID_FOR_A_NEW_CLOCK = 2
"""So many leases in a row may be lost when a clock is set, which is no cause for a warning."""
_FAULT = "the guard process stopped; the pin was switched off and a new guard started"
_VOID = "leases are void, since they come late or repeated; check the network and the load on both hosts"


class TransmitterNode(MissionNode):
    """Passes the executor's leases to the GPIO guard. It hears the emergency stop for itself."""

    def __init__(self) -> None:
        super().__init__("transmitter")
        settings = self.settings(TransmitterSettings)
        folder = self.folder()
        chip = find_chip(settings.wiring())
        self._hardware_id = f"{chip.label} line {settings.line}"
        self._kernel_warning = kernel_warning(chip.label)
        if self._kernel_warning and settings.require_strict_kernel:
            raise InputError(f"require_strict_kernel: {self._kernel_warning}")
        if self._kernel_warning:
            self.get_logger().warning(self._kernel_warning)

        self._transmitter = GpioTransmitter(settings)
        self._leases = LeaseFilter()
        self._state: SwitchState | None = None
        self._fault_count = 0
        # These times are on the monotonic clock, as the guard's are: a real pin knows no simulated time.
        self._pending_until_s: float | None = None
        self._leased_s = -math.inf
        self._fault_s = -math.inf
        self._void_s = -math.inf

        self._state_out = self.create_publisher(msg.TransmitterState, "transmitter/state", LATEST)
        self._diagnostics = Diagnostics(self, "switch")
        self._stop = EmergencyStop(self, self._stop_file(folder), lambda _: self._switch_off())
        self.listen(msg.TransmitterLease, "transmitter/lease", self._on_lease, BEST_EFFORT, urgent=True)

    def period_s(self) -> float:
        """Return a short period while leases come, and a long one otherwise."""
        return _PERIOD_S if time.monotonic() - self._leased_s < _BUSY_S else IDLE_PERIOD_S

    def tick(self, now_s: float) -> float:
        """Watch the guard, pass on the newest lease, and publish the state and the health."""
        state = self._transmitter.state()
        if state == SwitchState.FAULT:
            self._fault_count += 1
            self._fault_s = time.monotonic()
            self.get_logger().error(_FAULT)
        # A lease switches on only here, after any stop that came with it has been heard.
        if self._pending_until_s is not None and not self._stop.pressed:
            self._transmitter.lease(self._pending_until_s - time.monotonic())
        self._pending_until_s = None
        self._publish_state(state)
        self._report_health(state)
        return math.inf

    def close(self) -> None:
        """Switch off and end the guard."""
        self._transmitter.close()

    def _stop_file(self, folder: Path | None) -> Path | None:
        """Return the file that keeps a pressed emergency stop over a restart."""
        if folder is None:
            return None
        suffix = self.get_namespace().rstrip("/").replace("/", "-")
        return folder / f"transmitter{suffix}-stop.json"

    def _switch_off(self) -> None:
        self._pending_until_s = None
        self._transmitter.lease(0.0)

    def _on_lease(self, message: Any) -> None:
        """Switch off at once, or keep a valid lease for the tick that follows."""
        stamp_s = convert.time_from_ros(message.stamp)
        left_s = self._leases.seconds_left(stamp_s, message.duration_s, self.ros_time_s(), self.steady_s())
        if left_s is None:
            if self._leases.void_in_a_row > _VOID_FOR_A_NEW_CLOCK:
                self._void_s = time.monotonic()
                self.get_logger().warning(_VOID, throttle_duration_sec=_LINGER_S)
        elif left_s > 0:
            self._leased_s = time.monotonic()
            self._pending_until_s = self._leased_s + left_s
        else:
            self._switch_off()

    def _publish_state(self, state: SwitchState) -> None:
        """Publish the state when it changes, and a few times a second."""
        detail = ""
        if state == SwitchState.FAULT:
            detail = _FAULT
        elif self._stop.pressed:
            detail = "emergency stop"
        if self.due("state", time.monotonic(), _STATE_PERIOD_S) or state != self._state:
            self._state = state
            self._state_out.publish(msg.TransmitterState(state=state.value, detail=detail))

    def _report_health(self, state: SwitchState) -> None:
        """Report a recent fault as an error, and anything else that needs attention as a warning."""
        troubles = []
        has_failed = time.monotonic() - self._fault_s < _LINGER_S
        if has_failed:
            troubles.append(_FAULT)
        if self._stop.pressed:
            troubles.append("off for the emergency stop")
        if state == SwitchState.RESTING:
            troubles.append("resting, since it was on for max_on_s")
        if time.monotonic() - self._void_s < _LINGER_S:
            troubles.append(_VOID)
        if self._kernel_warning:
            troubles.append(self._kernel_warning)

        health = Health.OK
        if has_failed:
            health = Health.ERROR
        elif troubles:
            health = Health.WARN
        values = {
            "state": state.value,
            "emergency stop": self._stop.pressed,
            "void leases": self._leases.void_count,
            "faults": self._fault_count,
        }
        self._diagnostics.report(health, "; ".join(troubles) or state.value, self._hardware_id, values)


def main() -> int:
    """Run the node, and return its exit status."""
    return spin(TransmitterNode)


if __name__ == "__main__":
    sys.exit(main())
