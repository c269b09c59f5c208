"""What happened on a mission, as read back from its journal.

The journal is the record that the monitor node writes to disk while a mission runs.
"""

from dataclasses import dataclass, field, replace
from enum import Enum

from .checks import Point
from .plan import Plan
from .scenario import Scenario
from .sensor import LEAST_GAIN, MOST_GAIN, Sensor


@dataclass(frozen=True)
class Revision:
    """A plan that was issued `at_s` into the mission. Its own times count from then. `number` counts from 1."""

    at_s: float
    reason: str
    plan: Plan
    number: int = 0


class EventKind(str, Enum):
    """Whether a line of the log tells of something that went wrong. Each value is a kind of record in the journal."""

    NOTE = "note"
    FAULT = "fault"

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class Event:
    """A line of the mission's log."""

    at_s: float
    kind: EventKind
    text: str


@dataclass(frozen=True)
class Sample:
    """A charger at one moment. `travel_j` and `transmit_j` are its totals so far. A spinning one has no `yaw`."""

    at_s: float
    x: float
    y: float
    transmitting: bool
    travel_j: float
    transmit_j: float
    yaw: float | None = None


@dataclass(frozen=True)
class DroppedCharger:
    """A charger dropped out of its fleet `at_s` into the mission, at `position`, and rejoined at `back_s` if ever.

    `why` is silent, failed, cancelled or stuck. `sensors` were still its to serve, and went to those in `relieved_by`.
    """

    charger: str
    at_s: float
    position: Point
    why: str
    detail: str
    sensors: int
    relieved_by: tuple[str, ...]
    back_s: float | None


@dataclass
class History:
    """A mission, whole or so far. Times are seconds from its start.

    Attributes:
        scenario: The scenario with the sensors as last known, late requests included.
        revisions: The first plan, and then each replan.
        tracks: By a charger's name, its samples in the order of time.
        harvest: By a sensor's id, pairs of a time and the joules received so far.
        events: The lines of the mission's log.
        summary: What summary.json holds, or nothing while the mission runs.
        estimated: Whether the energies were estimated from signal strength.
        alerts: By a charger's name, a line of text if it is halted or silent at the end.
        emergency_stop: Whether the emergency stop is pressed at the end.
        utility: By a sensor's id, the share of its demand that came by its deadline.
        offsets_m: By a sensor's id, the way from its noted place to its apparent one, if it seems misplaced.
        gains: By a sensor's id, its power over the scenario's model of it, if that was seen to differ.
        declared: The scenario as the mission was given it, or None if that is not known.
        dropouts: Each time that a charger dropped out of a fleet, by its number in the order of time.
        waited_s: By a charger's name, for how long it waited for other robots to clear its way.
    """

    scenario: Scenario
    revisions: list[Revision] = field(default_factory=list)
    tracks: dict[str, list[Sample]] = field(default_factory=dict)
    harvest: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    summary: dict[str, object] = field(default_factory=dict)
    estimated: bool = False
    alerts: dict[str, str] = field(default_factory=dict)
    emergency_stop: bool = False
    utility: dict[str, float] = field(default_factory=dict)
    offsets_m: dict[str, Point] = field(default_factory=dict)
    gains: dict[str, float] = field(default_factory=dict)
    declared: Scenario | None = None
    dropouts: dict[int, DroppedCharger] = field(default_factory=dict)
    waited_s: dict[str, float] = field(default_factory=dict)

    def corrected(self, sensor: Sensor) -> Sensor:
        """Return one of the mission's sensors at its apparent place, and with the gain that it was seen to have."""
        if sensor.id in self.offsets_m:
            offset_x_m, offset_y_m = self.offsets_m[sensor.id]
            sensor = replace(sensor, x=round(sensor.x + offset_x_m, 3), y=round(sensor.y + offset_y_m, 3))
        if sensor.id in self.gains:
            gain = float(f"{sensor.gain * self.gains[sensor.id]:.3g}")
            sensor = replace(sensor, gain=min(max(gain, LEAST_GAIN), MOST_GAIN))
        return sensor
