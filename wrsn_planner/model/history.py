"""What happened on a mission, as read back from its journal."""

from dataclasses import dataclass, field
from enum import Enum

from .plan import Plan
from .scenario import Scenario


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


@dataclass
class History:
    """A mission, whole or so far. Times are seconds from its start.

    `scenario` holds the sensors as last known, late requests included. `revisions[0]` is the first plan and the rest
    are replans. `harvest` gives, for each sensor id, (time, joules so far) pairs. `summary` is what summary.json
    holds, or empty while the mission runs. `estimated` says that energies come from signal strength.
    `alerts` has a line for each charger that is halted or silent at the end, and `emergency_stop` says whether that
    is pressed then. `utility` gives, for each sensor id, the share of its demand that came by its deadline.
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
