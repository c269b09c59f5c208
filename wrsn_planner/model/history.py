"""What happened on a mission, as read back from its journal."""

from dataclasses import dataclass, field

from .plan import Plan
from .scenario import Scenario


@dataclass(frozen=True)
class Revision:
    """A plan that was issued `at_s` into the mission. Its own times count from then."""

    at_s: float
    reason: str
    plan: Plan


@dataclass(frozen=True)
class Event:
    """A line of the mission's log. `kind` is "fault" for something that went wrong, else "note"."""

    at_s: float
    kind: str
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
    """

    scenario: Scenario
    revisions: list[Revision] = field(default_factory=list)
    tracks: dict[str, list[Sample]] = field(default_factory=dict)
    harvest: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    summary: dict[str, object] = field(default_factory=dict)
    estimated: bool = False
