"""Build a timed schedule by telling chargers what to do. Each keeps its own clock, and a meeting makes one wait.

This is for charging by contact, where chargers also pass energy to each other: by wireless with a loss, or as
detachable battery packs with none. A transfer takes no time.
"""

import itertools
import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.checks import Point
from ...model.errors import InfeasibleError
from ...model.plan import DEPOT, Plan, Route, Stop, Transfer
from ...model.scenario import Scenario
from ..legs import Legs
from .exchange import exchange
from .limits import MOST_TRANSFERS, TooLargeError

_ROUNDING_SHARE_OF_BATTERY = 1e-9
_CACHED_PATHS = 4096


def cost_per_metre(scenario: Scenario) -> float:
    """Return the joules spent in driving one metre, which is the paper's c."""
    vehicle = scenario.vehicle
    return vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s


@dataclass(slots=True)
class _Waypoint:
    position: Point
    leave_s: float | None = None
    """The time until which the charger must wait there."""


@dataclass
class Charger:
    """A charger as it is after all that it has been told to do so far."""

    position: Point
    battery_j: float
    clock_s: float = 0.0
    shuttles: int = 0
    """How often it has gone back for more energy to its base, the inner end of the stretch that it serves."""
    waypoints: list[_Waypoint] = field(default_factory=list)

    def wait_until(self, time_s: float) -> None:
        """Stay on the spot until `time_s`, unless that has passed."""
        if self.clock_s >= time_s:
            return
        if not self.waypoints:
            self.waypoints.append(_Waypoint(self.position))
        self.waypoints[-1].leave_s = time_s
        self.clock_s = time_s

    def stops(self) -> tuple[Stop, ...]:
        """Return its waypoints as the stops of a route, which leaves out the last return to the depot."""
        return tuple(Stop(*waypoint.position, leave_s=waypoint.leave_s) for waypoint in self.waypoints[:-1])


class _Path(NamedTuple):
    """A drive. `points` are the corners round any obstacles, then the end."""

    points: list[Point]
    time_s: float
    energy_j: float


class _Transfer(NamedTuple):
    """A transfer in which chargers go by their numbers, and sensors and the depot by their names."""

    at_s: float
    giver: int | str
    taker: int | str
    sent_j: float
    as_packs: bool = False


class Schedule:
    """The moves and transfers of a fleet. With `packs`, chargers swap battery packs where they can.

    Chargers are numbered from 0, which is the paper's C1, and start full at the depot. An energy below `slack_j` is
    put down to rounding.
    """

    def __init__(self, scenario: Scenario, packs: bool = False) -> None:
        self.scenario = scenario
        self.packs = packs
        self.capacity_j = scenario.vehicle.capacity_j
        self.slack_j = _ROUNDING_SHARE_OF_BATTERY * self.capacity_j if math.isfinite(self.capacity_j) else 0.0
        self.chargers: list[Charger] = []
        self._transfers: list[_Transfer] = []
        self._legs = Legs(scenario)
        self._path = lru_cache(maxsize=_CACHED_PATHS)(self._find_path)

    def ensure_chargers(self, count: int) -> None:
        """Add chargers until there are `count`. Raise InfeasibleError if the fleet has fewer."""
        if count > self.scenario.max_chargers:
            raise InfeasibleError(
                f"the schedule needs {count} chargers, and fleet.chargers is {self.scenario.max_chargers}"
            )
        while len(self.chargers) < count:
            self.chargers.append(Charger(self.scenario.depot, self.capacity_j))

    def cost_j(self, start: Point, end: Point) -> float:
        """Return the joules spent in driving between two points."""
        return self._path(start, end).energy_j

    def move(self, number: int, target: Point) -> None:
        """Drive a charger to `target`."""
        charger = self.chargers[number]
        path = self._path(charger.position, target)
        charger.waypoints += [_Waypoint(point) for point in path.points]
        charger.position = target
        charger.clock_s += path.time_s
        charger.battery_j -= path.energy_j

    def refill(self, number: int) -> None:
        """Drive a charger to the depot, and fill its battery."""
        self.move(number, self.scenario.depot)
        charger = self.chargers[number]
        if charger.battery_j < self.capacity_j - self.slack_j:
            self._record(_Transfer(charger.clock_s, DEPOT, number, self.capacity_j - charger.battery_j))
            charger.battery_j = self.capacity_j

    def charge(self, number: int, sensor: str, sent_j: float) -> None:
        """Have a charger send energy to the sensor at which it stands."""
        charger = self.chargers[number]
        charger.battery_j -= sent_j
        self._record(_Transfer(charger.clock_s, number, sensor, sent_j))

    def give(self, giver: int, taker: int, level_j: float, reserve_j: float = 0.0) -> None:
        """Raise `taker` toward `level_j`, as far as `giver` can while it keeps `reserve_j`. They are at one spot."""
        giving = self.chargers[giver]
        taking = self.chargers[taker]
        offered_j = giving.battery_j - reserve_j
        needed_j = level_j - taking.battery_j
        if min(offered_j, needed_j) <= self.slack_j:
            return

        giving.wait_until(taking.clock_s)
        taking.wait_until(giving.clock_s)
        room_j = self.capacity_j - taking.battery_j
        handover = exchange(self.scenario, self.packs, giving.battery_j, offered_j, needed_j, room_j)

        giving.battery_j -= handover.packs_j
        taking.battery_j += handover.packs_j
        self._record(_Transfer(giving.clock_s, giver, taker, handover.packs_j, as_packs=True))

        giving.battery_j -= handover.wireless_j
        taking.battery_j += handover.wireless_j * self.scenario.fleet.charger_efficiency
        self._record(_Transfer(giving.clock_s, giver, taker, handover.wireless_j))

    def plan(self, **details: float | int | str) -> Plan:
        """Return the schedule so far as a plan. Every charger must be back at the depot."""
        names = self.scenario.charger_names(len(self.chargers))
        routes = [Route(name, charger.stops()) for name, charger in zip(names, self.chargers, strict=True)]

        def name_of(party: int | str) -> str:
            return party if isinstance(party, str) else names[party]

        transfers = []
        for transfer in sorted(self._transfers, key=lambda transfer: transfer.at_s):
            giver = name_of(transfer.giver)
            taker = name_of(transfer.taker)
            via = "pack" if transfer.as_packs else None
            transfers.append(Transfer(transfer.at_s, giver, taker, transfer.sent_j, via))
        return Plan(routes=tuple(routes), transfers=tuple(transfers), details=details)

    def _record(self, transfer: _Transfer) -> None:
        if transfer.sent_j > 0:
            self._transfers.append(transfer)
        if len(self._transfers) > MOST_TRANSFERS:
            raise TooLargeError(f"the schedule has grown past the limit of {MOST_TRANSFERS:,} transfers")

    def _find_path(self, start: Point, end: Point) -> _Path:
        if start == end:
            return _Path([], 0.0, 0.0)
        corners: list[Point] = []
        if self._legs.space:
            (corners,) = self._legs.space.detours(np.array([start]), np.array([end]))
        lengths_m = [math.dist(*leg) for leg in itertools.pairwise([start, *corners, end])]
        time_s = float(self.scenario.vehicle.leg_time_s(lengths_m).sum())
        energy_j = float(self.scenario.vehicle.leg_energy_j(lengths_m).sum())
        return _Path([*corners, end], time_s, energy_j)
