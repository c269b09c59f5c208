"""The energy that a charger has spent, worked out from its odometry and its transmitter's time."""

from ...model.scenario import Scenario
from ...model.vehicle import Vehicle
from ..messages import ChargerState, Pose
from .commands import Command
from .inputs import RobotInputs


class Meters:
    """Joules spent on travel and on transmitting, by the scenario's model."""

    def __init__(self) -> None:
        self.travel_j = 0.0
        self.transmit_j = 0.0
        self._counted_to: Pose | None = None
        """The odometry up to which travel has been counted."""
        self._uncounted_s = 0.0
        """The time on the way since then. Odometry may be slower than the ticks."""

    def forget_pose(self) -> None:
        """Do not count the next step of odometry, which is a jump."""
        self._counted_to = None

    def advance(
        self, scenario: Scenario, command: Command, inputs: RobotInputs, span_s: float, lease_s: float, moving: bool
    ) -> float:
        """Count the `span_s` for which `command` was in force, and return the joules that it took.

        Only what the base does for us counts: not a push, and not spinning in a dwell, which plans take to be free.
        `lease_s` is how long the command let the transmitter stay on, after which it went off by itself.
        """
        travel_j = 0.0
        transmit_j = 0.0
        on_its_way = moving or command.state in (ChargerState.DRIVING, ChargerState.RETURNING)
        if command.transmit:
            transmit_j = min(span_s, lease_s) * scenario.radio.transmit_w
        elif on_its_way:
            self._uncounted_s += span_s
        if inputs.has_new_odometry:
            if self._counted_to and self._uncounted_s:
                travel_j = _travel_j(scenario.vehicle, self._counted_to, inputs.odometry, self._uncounted_s)
            self._counted_to = inputs.odometry
            self._uncounted_s = 0.0
        self.travel_j += travel_j
        self.transmit_j += transmit_j
        return travel_j + transmit_j


def _travel_j(vehicle: Vehicle, before: Pose, after: Pose, span_s: float) -> float:
    moved_m = before.distance_to(after.position)
    turned_rad = abs(before.turn_to(after.yaw))
    if not moved_m:  # `radian_j` includes the steady draw, `travel_w`, for the time of the turn
        return turned_rad * vehicle.radian_j
    return moved_m * vehicle.move_j_per_m + span_s * vehicle.travel_w + turned_rad * vehicle.turn_j_per_rad


def most_draw_w(scenario: Scenario, command: Command, speed_m_s: float) -> float:
    """Return the most power that a robot which now has `speed_m_s` can draw while it obeys `command`."""
    if command.transmit:
        return scenario.radio.transmit_w
    if not (command.drives or speed_m_s):
        return 0.0
    vehicle = scenario.vehicle
    linear_m_s, angular_rad_s = command.velocity or (vehicle.speed_m_s, 0.0)
    driving_w = max(abs(linear_m_s), abs(speed_m_s)) * vehicle.move_j_per_m
    return driving_w + abs(angular_rad_s) * vehicle.turn_j_per_rad + vehicle.travel_w
