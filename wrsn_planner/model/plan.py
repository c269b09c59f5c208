"""What every algorithm returns: routes of stops, and transfers of energy."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .checks import Point, choice, items, label, store, store_numbers, store_position
from .errors import InputError

DEPOT = "depot"
"""The giver's name in a transfer that refills a charger at the depot."""


@dataclass(frozen=True)
class Stop:
    """A place to halt. The transmitter is on for `dwell_s` from arrival; the charger then waits until `leave_s`.

    With a beam, `yaw` (radians) aims it, and with no `yaw` the robot spins.
    """

    x: float
    y: float
    dwell_s: float = 0.0
    yaw: float | None = None
    leave_s: float | None = None

    def __post_init__(self) -> None:
        store_position(self)
        store_numbers(self, "dwell_s", least=0)
        store_numbers(self, "yaw", optional=True, least=-1e6, most=1e6)
        store_numbers(self, "leave_s", optional=True, least=0)

    @property
    def position(self) -> Point:
        """(x, y)."""
        return self.x, self.y


@dataclass(frozen=True)
class Start:
    """Where a charger stands at time 0, and what its battery holds (full if not given)."""

    x: float
    y: float
    battery_j: float | None = None

    def __post_init__(self) -> None:
        store_position(self)
        store_numbers(self, "battery_j", optional=True, least=0)

    @property
    def position(self) -> Point:
        """(x, y)."""
        return self.x, self.y


@dataclass(frozen=True)
class Route:
    """One charger's stops. It leaves `start`, or else the depot, at time 0 and ends at the depot; neither is listed."""

    charger: str
    stops: tuple[Stop, ...]
    start: Start | None = None

    def __post_init__(self) -> None:
        store(self, charger=label("charger", self.charger), stops=items("stops", self.stops))

    def corners(self, depot: Point) -> list[Point]:
        """The whole path: the start, each stop, then the depot."""
        return [self.start.position if self.start else depot, *(stop.position for stop in self.stops), depot]


@dataclass(frozen=True)
class Transfer:
    """`sent_j` passed at `at_s` from a charger or the depot to a charger or a sensor. `via` may be "pack"."""

    at_s: float
    giver: str
    taker: str
    sent_j: float
    via: str | None = None

    def __post_init__(self) -> None:
        store_numbers(self, "at_s", "sent_j", least=0)
        store(self, giver=label("from", self.giver), taker=label("to", self.taker))
        if self.via is not None:
            choice("via", self.via, ["pack"])


@dataclass(frozen=True, kw_only=True)
class Metrics:
    """A plan's figures, as the replay measures them. `stops` counts those with a dwell."""

    energy_j: float
    length_m: float
    charge_time_s: float
    makespan_s: float
    utility: float
    stops: int = 0
    chargers: int = 0

    def __post_init__(self) -> None:
        store_numbers(self, "energy_j", "length_m", "charge_time_s", "makespan_s", "utility", least=0, most=1e300)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Routes and transfers for a scenario.

    `solve` fills in `algorithm` and `metrics`. `bound` is a proven limit on the objective that no plan can beat.
    `details` holds facts particular to the algorithm, such as the radius it chose.
    """

    routes: tuple[Route, ...]
    transfers: tuple[Transfer, ...] = ()
    algorithm: str = ""
    metrics: Metrics | None = None
    bound: float | None = None
    details: Mapping[str, float | int | str] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        store(self, **{name: items(name, getattr(self, name)) for name in ("routes", "transfers", "warnings")})
        store_numbers(self, "bound", optional=True, least=0, most=1e300)
        seen = {DEPOT}
        for k, route in enumerate(self.routes):
            if route.charger in seen:
                raise InputError(f"routes[{k}].charger: the name {route.charger!r} is taken")
            seen.add(route.charger)
