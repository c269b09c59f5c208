"""A field of sensors, the chargers that serve it, and what to optimise."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .charging import Charging, Contact, Radio
from .checks import Floats, Point, choice, items, point, store, store_numbers, whole
from .errors import InputError
from .plan import Metrics
from .receivers import DIRECTIONS, Receivers
from .sensor import Sensor
from .simulation import Simulation
from .traffic import Mesh, Traffic
from .vehicle import Vehicle

OBJECTIVES = {
    "energy": "energy_j",
    "charge_time": "charge_time_s",
    "makespan": "makespan_s",
    "utility": "utility",
    "chargers": "chargers",
}
"""Each objective and the metric that measures it. Utility is maximised, the others are minimised."""

MAX_SENSORS = 100_000


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """At most `chargers` robots, which pass energy with `charger_efficiency` or as packs of `pack_j`."""

    chargers: int | None = None
    charger_efficiency: float = 1.0
    pack_j: float | None = None

    def __post_init__(self) -> None:
        if self.chargers is not None:
            store(self, chargers=whole("chargers", self.chargers, least=1, most=10_000))
        store_numbers(self, "charger_efficiency", above=0, most=1)
        store_numbers(self, "pack_j", optional=True, above=0)


@dataclass(frozen=True)
class Origin:
    """The place on Earth, in WGS 84 degrees, of the point (0, 0). There, x runs east and y north."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        store_numbers(self, "latitude", least=-90, most=90)
        store_numbers(self, "longitude", least=-180, most=180)


@dataclass(frozen=True, kw_only=True)
class Perpetual:
    """Keep every sensor above `threshold` of its capacity, for `duration_s` or without end."""

    threshold: float = 0.2
    duration_s: float | None = None

    def __post_init__(self) -> None:
        store_numbers(self, "threshold", least=0, most=0.9)
        store_numbers(self, "duration_s", optional=True, above=0)


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """How a planner sees the site: `wary` of the vehicle's errors, and with the `gains` of `Receivers` by sensor id."""

    wary: bool = False
    gains: Mapping[str, Sequence[float]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Everything that a planner is told.

    `bystanders` are sensors that want nothing but still need the stand-off, as (x, y) or (x, y, z); see `pending`.
    `assumptions` and `warnings` say what the reader of a file filled in or passed over.
    """

    sensors: tuple[Sensor, ...]
    charging: Charging
    vehicle: Vehicle
    depot: Point = (0.0, 0.0)
    objective: str = "energy"
    fleet: Fleet = Fleet()
    obstacles: tuple[tuple[Point, ...], ...] = ()
    origin: Origin | None = None
    perpetual: Perpetual | None = None
    traffic: Traffic | None = None
    simulation: Simulation = field(default_factory=Simulation)
    bystanders: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    outlook: Outlook = field(default=Outlook(), repr=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False, repr=False)
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        store(
            self,
            sensors=items("sensors", self.sensors),
            depot=point("depot", self.depot),
            objective=choice("objective", self.objective, OBJECTIVES),
            obstacles=tuple(_polygon(f"obstacles[{k}]", p) for k, p in enumerate(items("obstacles", self.obstacles))),
        )
        if len(self.sensors) > MAX_SENSORS:
            raise InputError(f"sensors: {len(self.sensors):,} are more than the limit of {MAX_SENSORS:,}")
        if len(self.index) < len(self.sensors):
            twin = next(sensor.id for k, sensor in enumerate(self.sensors) if self.index[sensor.id] != k)
            raise InputError(f"sensors[{self.index[twin]}].id: duplicate id {twin!r}")
        if self.perpetual and not (self.traffic or any(sensor.drain_w for sensor in self.sensors)):
            raise InputError("perpetual: needs sensors with capacity_j, and a drain_w or traffic")
        if self.perpetual and self.traffic and (bare := next((s for s in self.sensors if not s.capacity_j), None)):
            raise InputError(f"traffic: sensor {bare.id!r} needs a capacity_j; one at the top level serves all")

    @cached_property
    def mesh(self) -> Mesh:
        """The links that the traffic can take."""
        assert self.traffic is not None
        return Mesh(self.traffic, self.xy)

    @cached_property
    def drain_w(self) -> Floats:
        """Each sensor's own drain, plus that of its traffic while all are alive."""
        own = np.array([sensor.drain_w for sensor in self.sensors])
        return _read_only(own + self.mesh.flow().drain_w if self.traffic else own)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each sensor's place in `sensors` and in the arrays, by id."""
        return {sensor.id: k for k, sensor in enumerate(self.sensors)}

    @cached_property
    def xy(self) -> Floats:
        """Sensor positions, of shape (n, 2)."""
        return _read_only([(sensor.x, sensor.y) for sensor in self.sensors]).reshape(-1, 2)

    @cached_property
    def demand_j(self) -> Floats:
        """Each sensor's demand."""
        return _read_only([sensor.demand_j for sensor in self.sensors])

    @cached_property
    def capacity_j(self) -> Floats:
        """Each sensor's capacity, which is 0 where it has no store."""
        return _read_only([sensor.capacity_j or 0.0 for sensor in self.sensors])

    @cached_property
    def deadline_s(self) -> Floats:
        """Each sensor's deadline, infinite where it has none."""
        return _read_only([math.inf if sensor.deadline_s is None else sensor.deadline_s for sensor in self.sensors])

    @cached_property
    def standoff_xy(self) -> Floats:
        """Every position that the stand-off protects: the sensors, then the bystanders."""
        return _read_only(np.vstack([self.xy, np.reshape([spot[:2] for spot in self.bystanders], (-1, 2))]))

    @cached_property
    def standoff_dz(self) -> Floats:
        """How far each of those is above the transmitter."""
        heights = [*(sensor.z for sensor in self.sensors), *(spot[2] if spot[2:] else None for spot in self.bystanders)]
        return _read_only(self.above_transmitter(heights))

    def above_transmitter(self, heights: Sequence[float | None]) -> Floats:
        """Heights over the transmitter's. A missing one, on either side, means level."""
        level = None if self.by_contact else self.radio.height_m
        return np.array([0.0 if z is None or level is None else z - level for z in heights], dtype=float)

    @cached_property
    def receivers(self) -> Receivers:
        """The sensors, as the site's physics has them."""
        outlook, vehicle, gains = self.outlook, self.vehicle, None
        if outlook.gains:
            gains = np.array([outlook.gains.get(sensor.id) or (1.0,) * DIRECTIONS for sensor in self.sensors])
        errors = (vehicle.parking_m, vehicle.heading_rad) if outlook.wary else ()
        return Receivers(self.radio, self.xy, self.standoff_dz[: len(self.xy)], self.obstacles, gains, *errors)

    def wary(self) -> "Scenario":
        """This scenario with the power that can be counted on, given the vehicle's errors."""
        exact = self.by_contact or not (self.vehicle.parking_m or self.vehicle.heading_rad)
        return self if exact else replace(self, outlook=replace(self.outlook, wary=True))

    @property
    def by_contact(self) -> bool:
        """Whether energy moves by transfers rather than by radio."""
        return isinstance(self.charging, Contact)

    @property
    def radio(self) -> Radio:
        """`charging`, for code that needs a transmitter."""
        if isinstance(self.charging, Contact):
            raise InputError("charging.model: this needs friis, polynomial or table, not contact")
        return self.charging

    @property
    def max_chargers(self) -> float:
        """The upper limit on routes: 1 by default, infinite for contact charging."""
        return self.fleet.chargers or (math.inf if self.by_contact else 1)

    def rank(self, metrics: Metrics | None) -> tuple[float, float]:
        """A key that sorts plans from best to worst: by the objective, then by energy."""
        if metrics is None:
            return math.inf, math.inf
        value = getattr(metrics, OBJECTIVES[self.objective])
        return -value if self.objective == "utility" else value, metrics.energy_j

    def charger_names(self, count: int) -> list[str]:
        """c1, c2 and so on, with a longer prefix where a transfer could take a sensor's id for a charger."""
        prefix = "c"
        while self.by_contact and any(f"{prefix}{k + 1}" in self.index for k in range(count)):
            prefix += "c"
        return [f"{prefix}{k + 1}" for k in range(count)]

    def pending(self) -> "Scenario":
        """This scenario with only the sensors that want energy; the others become bystanders."""
        idle = tuple((s.x, s.y) if s.z is None else (s.x, s.y, s.z) for s in self.sensors if not s.demand_j)
        if not idle:
            return self
        wanting = tuple(sensor for sensor in self.sensors if sensor.demand_j)
        return replace(self, sensors=wanting, bystanders=self.bystanders + idle, perpetual=None)


def _polygon(name: str, corners: object) -> tuple[Point, ...]:
    return tuple(point(f"{name}[{k}]", corner) for k, corner in enumerate(items(name, corners, least=3)))


def _read_only(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def telling_gap(scenario: Scenario, metrics: Metrics, bound: float | None) -> float | None:
    """The share by which a plan may fall short of the best, or None if that mostly shows a loose bound."""
    if bound is None:
        return None
    value = getattr(metrics, OBJECTIVES[scenario.objective])
    gap = abs(value - bound) / (max(value, bound) or 1.0)
    return gap if gap <= 0.05 else None
