"""What every algorithm returns: routes of stops, and transfers of energy.

A charger either transmits by radio while it dwells at a stop, or passes energy by contact, in transfers. The replay is
the function that follows a plan through its scenario and measures it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .checks import Point, choice, coordinate, items, label, number, store, store_numbers, store_position
from .errors import InputError

DEPOT = "depot"
"""The giver's name in a transfer that refills a charger at the depot."""

_MAX_YAW_RAD = 1e6
_MAX_FIGURE = 1e300


@dataclass(frozen=True)
class Stop:
    """A place where a charger halts, and may transmit.

    Args:
        x: The position along the map's x axis, in metres.
        y: The position along the map's y axis, in metres.
        dwell_s: The seconds for which the transmitter is on, from arrival.
        yaw: The heading at which a beam is aimed, in radians anticlockwise from the x axis. With a beam and no `yaw`,
            the robot spins.
        leave_s: The time until which the charger waits after its dwell, in seconds from the plan's start. With None it
            leaves at once.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    x: float
    y: float
    dwell_s: float = 0.0
    yaw: float | None = None
    leave_s: float | None = None

    def __post_init__(self) -> None:
        # A replan makes hundreds of stops in a few milliseconds, so this does without the slower `store_numbers`.
        fields = vars(self)
        fields["x"] = coordinate("x", self.x)
        fields["y"] = coordinate("y", self.y)
        fields["dwell_s"] = number("dwell_s", self.dwell_s, least=0)
        if self.yaw is not None:
            fields["yaw"] = number("yaw", self.yaw, least=-_MAX_YAW_RAD, most=_MAX_YAW_RAD)
        if self.leave_s is not None:
            fields["leave_s"] = number("leave_s", self.leave_s, least=0)

    @property
    def position(self) -> Point:
        """The point (x, y), in metres."""
        return self.x, self.y


@dataclass(frozen=True)
class Start:
    """Where a charger stands at time 0, and what its battery holds then.

    Args:
        x: The position along the map's x axis, in metres.
        y: The position along the map's y axis, in metres.
        battery_j: The joules in its battery, or None for a full one.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    x: float
    y: float
    battery_j: float | None = None

    def __post_init__(self) -> None:
        store_position(self)
        store_numbers(self, "battery_j", optional=True, least=0)

    @property
    def position(self) -> Point:
        """The point (x, y), in metres."""
        return self.x, self.y


@dataclass(frozen=True)
class Route:
    """One charger's stops. It sets off at time 0 and ends at the depot.

    Args:
        charger: The charger's name.
        stops: The stops in the order of driving. Neither the start nor the final return to the depot is listed.
        start: Where the charger sets off, or None for the depot with a full battery.

    Raises:
        InputError: If `charger` is not a name, or `stops` is not a list.
    """

    charger: str
    stops: tuple[Stop, ...]
    start: Start | None = None

    def __post_init__(self) -> None:
        store(self, charger=label("charger", self.charger), stops=items("stops", self.stops))

    def corners(self, depot: Point) -> list[Point]:
        """Return the whole path.

        Args:
            depot: The depot's (x, y), in metres.

        Returns:
            The (x, y) of the start, of each stop, and then of the depot.
        """
        first = self.start.position if self.start else depot
        return [first, *(stop.position for stop in self.stops), depot]


@dataclass(frozen=True)
class Transfer:
    """Energy that is passed by contact, between two parties at one spot.

    Args:
        at_s: When it is passed, in seconds from the plan's start.
        giver: The name of a charger, or "depot".
        taker: The name of a charger, or the id of a sensor.
        sent_j: The joules that leave the giver. The taker receives what is left after losses.
        via: "pack" if chargers exchange battery packs, which loses nothing; otherwise None.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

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
    """A plan's figures, as the replay measures them.

    Args:
        energy_j: The joules spent by all chargers: on travel, sent toward sensors, and lost between chargers.
        length_m: The metres driven by all chargers.
        charge_time_s: The seconds of all dwells together.
        makespan_s: The seconds until the last charger is back at the depot.
        utility: The sum over the sensors of the share of the demand, up to 1, that arrives by the deadline.
        stops: The number of stops that have a dwell.
        chargers: The number of routes.

    Raises:
        InputError: If one of the first five figures is negative or not a finite number.
    """

    energy_j: float
    length_m: float
    charge_time_s: float
    makespan_s: float
    utility: float
    stops: int = 0
    chargers: int = 0

    def __post_init__(self) -> None:
        store_numbers(self, "energy_j", "length_m", "charge_time_s", "makespan_s", "utility", least=0, most=_MAX_FIGURE)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Routes and transfers for a scenario.

    Args:
        routes: One route for each charger that is used.
        transfers: The energy that is passed, under contact charging.
        algorithm: The name of the algorithm that made the plan. `solve` fills it in.
        metrics: The plan's figures. `solve` fills them in.
        bound: A proven limit on the objective that no plan can beat, in the unit of the objective, or None.
        details: Facts particular to the algorithm, such as the radius that it chose.
        warnings: Lines of text that the user should read before relying on the plan.

    Raises:
        InputError: If a value is of the wrong type or out of range, two routes have the same charger, or a charger is
            named "depot".
    """

    routes: tuple[Route, ...]
    transfers: tuple[Transfer, ...] = ()
    algorithm: str = ""
    metrics: Metrics | None = None
    bound: float | None = None
    details: Mapping[str, float | int | str] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        store(
            self,
            routes=items("routes", self.routes),
            transfers=items("transfers", self.transfers),
            warnings=items("warnings", self.warnings),
        )
        store_numbers(self, "bound", optional=True, least=0, most=_MAX_FIGURE)
        taken_names = {DEPOT}
        for index, route in enumerate(self.routes):
            if route.charger in taken_names:
                raise InputError(f"routes[{index}].charger: the name {route.charger!r} is taken")
            taken_names.add(route.charger)
