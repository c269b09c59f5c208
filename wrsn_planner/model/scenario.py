"""A field of sensors, the chargers that serve it, and what to optimise.

The stand-off is the least distance from any sensor at which a charger may transmit. Under contact charging, energy is
passed in transfers between parties at one spot, and not by radio. Utility is the sum, over the sensors, of the share of
the demand that arrives by the deadline.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .boards import Boards
from .charging import Charging, Contact, Radio
from .checks import Floats, Point, checked_items, choice, items, point, store, store_numbers, whole
from .errors import InputError
from .plan import Metrics
from .receivers import DIRECTIONS, Receivers, with_own_gains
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
MAX_YAW_RAD = 6.3
"""A full turn, rounded up. A greater heading is most likely in degrees."""
_MAX_CHARGERS = 10_000
_MAX_TELLING_GAP = 0.05


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """How many chargers there are, and how they pass energy to each other.

    Args:
        chargers: The most robots that a plan may use. None means 1, or no limit under contact charging.
        charger_efficiency: The share of the energy sent from one charger to another that arrives, up to 1.
        pack_j: The joules in one detachable battery pack, or None if chargers cannot exchange packs.
        berths: The (x, y), in metres, where each radio charger with a `radius_m` starts, refills and ends. With none,
            they take the free spots nearest the depot.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    chargers: int | None = None
    charger_efficiency: float = 1.0
    pack_j: float | None = None
    berths: tuple[Point, ...] = ()

    def __post_init__(self) -> None:
        if self.chargers is not None:
            store(self, chargers=whole("chargers", self.chargers, least=1, most=_MAX_CHARGERS))
        store_numbers(self, "charger_efficiency", above=0, most=1)
        store_numbers(self, "pack_j", optional=True, above=0)
        store(self, berths=checked_items("berths", self.berths, point))


@dataclass(frozen=True)
class Origin:
    """The place on Earth of the map's point (0, 0). There, x runs east and y north.

    Args:
        latitude: Degrees north, in WGS 84.
        longitude: Degrees east, in WGS 84.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        store_numbers(self, "latitude", least=-90, most=90)
        store_numbers(self, "longitude", least=-180, most=180)


@dataclass(frozen=True, kw_only=True)
class Perpetual:
    """The task of keeping every sensor's store from running low.

    Args:
        threshold: The share of its capacity above which each sensor is to be kept, from 0 to 0.9.
        duration_s: The seconds for which to go on, or None for no end.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    threshold: float = 0.2
    duration_s: float | None = None

    def __post_init__(self) -> None:
        store_numbers(self, "threshold", least=0, most=0.9)
        store_numbers(self, "duration_s", optional=True, above=0)


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The caution with which a planner estimates the power that reaches the sensors.

    Args:
        wary: Whether to count only on the power that arrives despite the vehicle's `parking_m` and `heading_rad`.
            `Scenario.with_pose_error` sets it.
        gains: By a sensor's id, the share of the modelled power that it has been seen to get from each of eight
            directions, anticlockwise from east. A sensor that is not listed gets all of it.
    """

    wary: bool = False
    gains: Mapping[str, Sequence[float]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Everything that a planner is told.

    Args:
        sensors: The sensors, each with an id of its own.
        charging: How energy reaches a sensor: `Friis`, `Polynomial`, `Table` or `Contact`.
        vehicle: The mobile base that every charger has.
        depot: The (x, y), in metres, where chargers start, refill and end.
        objective: What to optimise: "energy", "charge_time", "makespan", "utility" or "chargers". Utility is
            maximised, and the others are minimised.
        fleet: How many chargers there are, and how they pass energy to each other.
        obstacles: Polygons to drive around, each as three or more (x, y) corners in metres.
        origin: The place on Earth of the point (0, 0), if it is known.
        perpetual: The task of keeping the sensors' stores up, or None for a single round of charging.
        traffic: The data that the sensors send, which adds to their drain, or None.
        boards: How long the sensors take to answer if they live on the radio's power, or None if they report at once.
        simulation: The ways in which the simulated world differs from this model.
        bystanders: Sensors that want nothing but still need the stand-off, as (x, y) or (x, y, z) in metres. See
            `pending`.
        nooks: Places where less clearance than the vehicle's `radius_m` will do, each as its centre, its reach and
            that clearance, in metres. A mission's planner sets them.
        outlook: The caution with which the received power is estimated.
        assumptions: Lines that say what the reader of a file filled in.
        warnings: Lines that say what the reader of a file passed over.
        depot_yaw: The heading at which chargers start and park, in radians anticlockwise from the x axis, or None if
            they may park at any. It holds for every berth too.
        understood: Lines that say how the table of sensors was read, if they came from one.

    Raises:
        InputError: If a value is of the wrong type or out of range, two sensors have the same id, or `perpetual` is
            given for sensors with no store or no drain.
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
    boards: Boards | None = None
    simulation: Simulation = field(default_factory=Simulation)
    bystanders: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    nooks: tuple[tuple[Point, float, float], ...] = field(default=(), repr=False)
    outlook: Outlook = field(default=Outlook(), repr=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False, repr=False)
    warnings: tuple[str, ...] = field(default=(), compare=False, repr=False)
    depot_yaw: float | None = None
    understood: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        store(
            self,
            sensors=items("sensors", self.sensors),
            depot=point("depot", self.depot),
            objective=choice("objective", self.objective, OBJECTIVES),
            obstacles=checked_items("obstacles", self.obstacles, _polygon),
        )
        store_numbers(self, "depot_yaw", optional=True, least=-MAX_YAW_RAD, most=MAX_YAW_RAD)
        if len(self.sensors) > MAX_SENSORS:
            raise InputError(f"sensors: {len(self.sensors):,} are more than the limit of {MAX_SENSORS:,}")
        self._check_ids_are_unique()
        if self.perpetual:
            self._check_sensors_drain()

    def _check_ids_are_unique(self) -> None:
        if len(self.index) == len(self.sensors):
            return
        for place, sensor in enumerate(self.sensors):
            last_place = self.index[sensor.id]
            if last_place != place:
                raise InputError(f"sensors[{last_place}].id: duplicate id {sensor.id!r}")

    def _check_sensors_drain(self) -> None:
        if self.traffic:
            for sensor in self.sensors:
                if not sensor.capacity_j:
                    raise InputError(
                        f"traffic: sensor {sensor.id!r} needs a capacity_j; one at the top level serves all"
                    )
        elif not any(sensor.drain_w for sensor in self.sensors):
            raise InputError("perpetual: needs sensors with capacity_j, and a drain_w or traffic")

    @cached_property
    def mesh(self) -> Mesh:
        """The radio links that the sensors' data can take. Only a scenario with `traffic` has them."""
        assert self.traffic is not None
        return Mesh(self.traffic, self.xy)

    @cached_property
    def drain_w(self) -> Floats:
        """The watts that each sensor draws: its own drain, plus that of its traffic while all are alive."""
        drain_w = np.array([sensor.drain_w for sensor in self.sensors])
        if self.traffic:
            drain_w = drain_w + self.mesh.flow().drain_w
        return _read_only(drain_w)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each sensor's place in `sensors` and in the arrays, by id."""
        return {sensor.id: k for k, sensor in enumerate(self.sensors)}

    @cached_property
    def xy(self) -> Floats:
        """The sensors' positions in metres, of shape (n, 2)."""
        return _read_only([(sensor.x, sensor.y) for sensor in self.sensors]).reshape(-1, 2)

    @cached_property
    def demand_j(self) -> Floats:
        """Each sensor's demand, in joules."""
        return _read_only([sensor.demand_j for sensor in self.sensors])

    @cached_property
    def capacity_j(self) -> Floats:
        """Each sensor's capacity in joules, which is 0 where it has no store."""
        return _read_only([sensor.capacity_j or 0.0 for sensor in self.sensors])

    @cached_property
    def deadline_s(self) -> Floats:
        """Each sensor's deadline in seconds, which is infinite where it has none."""
        return _read_only([math.inf if sensor.deadline_s is None else sensor.deadline_s for sensor in self.sensors])

    def gains_of(self, ids: Sequence[str]) -> Floats:
        """Return the `gain` of some sensors.

        Args:
            ids: The sensors' ids.

        Returns:
            The gain of each, which is 1 for one that is not in the scenario.
        """
        return np.array([self.sensors[self.index[name]].gain if name in self.index else 1.0 for name in ids])

    @cached_property
    def limit_m(self) -> float:
        """The metres beyond which not even the sensor with the highest `gain` gets more than `most_w`, or else 0."""
        if self.by_contact:
            return 0.0
        highest_gain = max((sensor.gain for sensor in self.sensors), default=1.0)
        return self.radio.scaled(highest_gain).limit_m if highest_gain > 1 else self.radio.limit_m

    @cached_property
    def standoff_m(self) -> float:
        """The least metres from any sensor at which to transmit: the vehicle's, or more if `most_w` calls for it.

        After `with_pose_error`, it keeps to `most_w` even if the robot parks `parking_m` nearer.
        """
        if not self.limit_m:
            return self.vehicle.standoff_m
        parking_m = self.vehicle.parking_m if self.outlook.wary else 0.0
        return max(self.vehicle.standoff_m, self.limit_m + parking_m)

    @cached_property
    def standoff_xy(self) -> Floats:
        """Every position that the stand-off protects, in metres: the sensors, then the bystanders."""
        bystanders_xy = np.reshape([spot[:2] for spot in self.bystanders], (-1, 2))
        return _read_only(np.vstack([self.xy, bystanders_xy]))

    @cached_property
    def standoff_dz(self) -> Floats:
        """The metres by which each position in `standoff_xy` lies above the transmitter."""
        heights = [sensor.z for sensor in self.sensors]
        heights += [spot[2] if len(spot) > 2 else None for spot in self.bystanders]
        return _read_only(self.above_transmitter(heights))

    def above_transmitter(self, heights: Sequence[float | None]) -> Floats:
        """Return how far some heights lie above the transmitter.

        Args:
            heights: Heights in metres, with None for an unknown one.

        Returns:
            The metres above the transmitter for each. It is 0 where the height or the transmitter's is unknown.
        """
        transmitter_z = None if self.by_contact else self.radio.height_m
        if transmitter_z is None:
            return np.zeros(len(heights))
        return np.array([0.0 if z is None else z - transmitter_z for z in heights], dtype=float)

    @cached_property
    def receivers(self) -> Receivers:
        """The model of what each sensor harvests at this site, under `outlook`. It needs charging by radio."""
        gains = None
        if self.outlook.gains:
            as_modelled = (1.0,) * DIRECTIONS
            gains = np.array([self.outlook.gains.get(sensor.id) or as_modelled for sensor in self.sensors])
        # The planners' bounds and searches rely on no sensor getting more than the law gives.
        own_gains = np.minimum([sensor.gain for sensor in self.sensors], 1.0)
        return Receivers(
            radio=self.radio,
            xy=self.xy,
            dz=self.standoff_dz[: len(self.xy)],
            obstacles=self.obstacles,
            gains=with_own_gains(gains, own_gains),
            parking_m=self.vehicle.parking_m if self.outlook.wary else 0.0,
            heading_rad=self.vehicle.heading_rad if self.outlook.wary else 0.0,
        )

    def with_pose_error(self) -> "Scenario":
        """Allow for the vehicle's errors in parking and heading.

        Returns:
            A scenario whose `receivers` give only the power that can be counted on despite those errors. It is this
            scenario itself if the vehicle has none, or charges by contact.
        """
        has_pose_error = self.vehicle.parking_m or self.vehicle.heading_rad
        if self.by_contact or not has_pose_error:
            return self
        return replace(self, outlook=replace(self.outlook, wary=True))

    def wary(self) -> "Scenario":
        """Call `with_pose_error`, of which this is an alias.

        Returns:
            What `with_pose_error` returns.
        """
        return self.with_pose_error()

    @property
    def by_contact(self) -> bool:
        """Whether energy moves by transfers rather than by radio."""
        return isinstance(self.charging, Contact)

    @property
    def radio(self) -> Radio:
        """The transmitter, which is `charging`. Under contact charging, asking for it raises InputError."""
        if isinstance(self.charging, Contact):
            raise InputError("charging.model: this needs friis, polynomial or table, not contact")
        return self.charging

    @property
    def max_chargers(self) -> float:
        """The most routes that a plan may have: `fleet.chargers`, or else 1, or infinity under contact charging."""
        if self.fleet.chargers:
            return self.fleet.chargers
        return math.inf if self.by_contact else 1

    def rank(self, metrics: Metrics | None) -> tuple[float, float]:
        """Return a key that sorts plans from best to worst.

        Args:
            metrics: A plan's figures. None sorts last.

        Returns:
            The objective's value, negated if it is maximised, and then the energy in joules, which breaks ties.
        """
        if metrics is None:
            return math.inf, math.inf
        value = getattr(metrics, OBJECTIVES[self.objective])
        if self.objective == "utility":
            value = -value
        return value, metrics.energy_j

    def charger_names(self, count: int) -> list[str]:
        """Return names for the chargers of a plan.

        Args:
            count: How many names are needed.

        Returns:
            "c1", "c2" and so on. The prefix is longer where a transfer could take a sensor's id for a charger.
        """
        prefix = "c"
        while self.by_contact and any(f"{prefix}{k + 1}" in self.index for k in range(count)):
            prefix += "c"
        return [f"{prefix}{k + 1}" for k in range(count)]

    def pending(self) -> "Scenario":
        """Leave out the sensors that want no energy.

        Returns:
            A scenario in which those have become `bystanders`, and which has no `perpetual`. It is this scenario
            itself if every sensor has a demand.
        """
        bystanders = tuple(_as_bystander(sensor) for sensor in self.sensors if not sensor.demand_j)
        if not bystanders:
            return self
        wanting = tuple(sensor for sensor in self.sensors if sensor.demand_j)
        vehicle = self.vehicle
        if any(sensor.gain > 1 for sensor in self.sensors):  # a bystander has no gain to widen the stand-off by
            vehicle = replace(vehicle, standoff_m=self.standoff_m)
        return replace(self, sensors=wanting, bystanders=self.bystanders + bystanders, vehicle=vehicle, perpetual=None)


def _as_bystander(sensor: Sensor) -> tuple[float, ...]:
    if sensor.z is None:
        return sensor.x, sensor.y
    return sensor.x, sensor.y, sensor.z


def _polygon(name: str, corners: object) -> tuple[Point, ...]:
    return checked_items(name, corners, point, least=3)


def _read_only(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def reportable_gap(scenario: Scenario, metrics: Metrics, bound: float | None) -> float | None:
    """Return the share by which a plan may fall short of the best, as its `bound` proves.

    Return None if there is no bound, or the gap is so wide that it mostly shows that the bound is loose.
    """
    if bound is None:
        return None
    value = getattr(metrics, OBJECTIVES[scenario.objective])
    gap = abs(value - bound) / (max(value, bound) or 1.0)
    return gap if gap <= _MAX_TELLING_GAP else None
