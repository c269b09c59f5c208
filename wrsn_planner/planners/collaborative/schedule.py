"""Build a timed schedule by telling chargers what to do. Each keeps its own clock, and a meeting makes one wait."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...model.checks import Point
from ...model.errors import InfeasibleError
from ...model.plan import DEPOT, Plan, Route, Stop, Transfer
from ...model.scenario import Scenario
from ..legs import Legs
from .limits import MOST_TRANSFERS, TooLargeError


def cost_per_metre(scenario: Scenario) -> float:
    """The paper's c."""
    vehicle = scenario.vehicle
    return vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s


def exchange(
    scenario: Scenario, packs: bool, held_j: float, offered_j: float, needed_j: float, room_j: float
) -> list[tuple[float, bool]]:
    """How one charger passes energy to another: (joules sent, whether as packs), by Section 5.2.

    The giver holds `held_j` and can part with `offered_j`. The taker needs `needed_j` and has room for `room_j`.
    """
    efficiency, pack = scenario.fleet.charger_efficiency, scenario.fleet.pack_j
    if not packs or pack is None:
        return [(min(offered_j, needed_j / efficiency), False)]
    slack = 1e-9 * pack
    whole = math.floor((min(offered_j, needed_j) + slack) / pack) * pack
    held_j, offered_j, needed_j, room_j = held_j - whole, offered_j - whole, needed_j - whole, room_j - whole
    if needed_j <= slack:
        return [(whole, True)]
    if (
        room_j <= min(pack, offered_j + slack) and held_j >= pack - slack
    ):  # cases ii and iii: a full pack for a used one
        return [(whole + room_j, True)]
    if min(offered_j, room_j) >= pack:  # the taker is not to be filled, so one more whole pack
        return [(whole + pack, True)]
    return [(whole, True), (min(offered_j, needed_j / efficiency), False)]  # case i, and iii with no full pack left


@dataclass
class Charger:
    """`stops` are [x, y, the time to leave if it must wait]."""

    position: Point
    battery_j: float
    clock_s: float = 0.0
    shuttles: int = 0
    stops: list[list[float]] = field(default_factory=list)


class Schedule:
    """Chargers are numbered from 0, which is the paper's C1, and come into being full at the depot."""

    def __init__(self, scenario: Scenario, packs: bool = False) -> None:
        self.scenario, self.packs = scenario, packs
        self.capacity_j = scenario.vehicle.capacity_j
        self.slack_j = 1e-9 * self.capacity_j if math.isfinite(self.capacity_j) else 0.0
        self.chargers: list[Charger] = []
        self._transfers: list[tuple[float, int | None, int | str, float, bool]] = []
        self._legs = Legs(scenario)
        self._path = lru_cache(maxsize=4096)(self._find_path)

    def enlist(self, count: int) -> None:
        """Make sure that there are `count` chargers."""
        if count > self.scenario.max_chargers:
            raise InfeasibleError(
                f"the schedule needs {count} chargers, and fleet.chargers is {self.scenario.max_chargers}"
            )
        self.chargers += [Charger(self.scenario.depot, self.capacity_j) for _ in range(count - len(self.chargers))]

    def cost_j(self, start: Point, end: Point) -> float:
        """The energy of driving between two points."""
        return self._path(start, end)[2]

    def move(self, number: int, target: Point) -> None:
        """Drive there."""
        charger = self.chargers[number]
        corners, seconds, joules = self._path(charger.position, target)
        charger.stops += [[x, y, 0.0] for x, y in corners]
        charger.position, charger.clock_s, charger.battery_j = (
            target,
            charger.clock_s + seconds,
            charger.battery_j - joules,
        )

    def refill(self, number: int) -> None:
        """Go to the depot and fill up."""
        self.move(number, self.scenario.depot)
        charger = self.chargers[number]
        if charger.battery_j < self.capacity_j - self.slack_j:
            self._record(charger.clock_s, None, number, self.capacity_j - charger.battery_j, False)
            charger.battery_j = self.capacity_j

    def charge(self, number: int, sensor: str, sent_j: float) -> None:
        """Send energy to the sensor at which the charger stands."""
        self.chargers[number].battery_j -= sent_j
        self._record(self.chargers[number].clock_s, number, sensor, sent_j, False)

    def give(self, giver: int, taker: int, level_j: float, reserve_j: float = 0.0) -> None:
        """Raise `taker` toward `level_j`, as far as `giver` can while it keeps `reserve_j`. They are at one spot."""
        a, b = self.chargers[giver], self.chargers[taker]
        offered_j, needed_j = a.battery_j - reserve_j, level_j - b.battery_j
        if min(offered_j, needed_j) <= self.slack_j:
            return
        for early in (a, b):
            if early.clock_s < (now_s := max(a.clock_s, b.clock_s)):
                early.stops = early.stops or [[*early.position, 0.0]]
                early.clock_s = early.stops[-1][2] = now_s
        room_j = self.capacity_j - b.battery_j
        for sent_j, as_packs in exchange(self.scenario, self.packs, a.battery_j, offered_j, needed_j, room_j):
            a.battery_j -= sent_j
            b.battery_j += sent_j * (1.0 if as_packs else self.scenario.fleet.charger_efficiency)
            self._record(a.clock_s, giver, taker, sent_j, as_packs)

    def plan(self, **details: float | int | str) -> Plan:
        """The schedule so far. Every charger must be back at the depot."""
        names = self.scenario.charger_names(len(self.chargers))
        routes = [
            Route(name, tuple(Stop(x, y, leave_s=leave_s or None) for x, y, leave_s in charger.stops[:-1]))
            for name, charger in zip(names, self.chargers, strict=True)
        ]
        transfers = [
            Transfer(
                at_s,
                DEPOT if a is None else names[a],
                b if isinstance(b, str) else names[b],
                j,
                "pack" if pack else None,
            )
            for at_s, a, b, j, pack in sorted(self._transfers, key=lambda transfer: transfer[0])
        ]
        return Plan(routes=tuple(routes), transfers=tuple(transfers), details=details)

    def _record(self, at_s: float, giver: int | None, taker: int | str, sent_j: float, as_packs: bool) -> None:
        if sent_j > 0:
            self._transfers.append((at_s, giver, taker, sent_j, as_packs))
        if len(self._transfers) > MOST_TRANSFERS:
            raise TooLargeError(f"the schedule has grown past the limit of {MOST_TRANSFERS:,} transfers")

    def _find_path(self, start: Point, end: Point) -> tuple[list[Point], float, float]:
        if start == end:
            return [], 0.0, 0.0
        corners = self._legs.space.detours(np.array([start]), np.array([end]))[0] if self._legs.space else []
        lengths = [math.dist(a, b) for a, b in zip([start, *corners], [*corners, end], strict=True)]
        vehicle = self.scenario.vehicle
        return [*corners, end], float(vehicle.leg_time_s(lengths).sum()), float(vehicle.leg_energy_j(lengths).sum())
