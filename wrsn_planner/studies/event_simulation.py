"""A draining network and its chargers, from one event to the next, with no nodes and no steering."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..mission.messages import Pose
from ..model.checks import TOLERANCE, Floats, Point
from ..model.errors import InputError
from ..model.plan import Plan, Route, Start, Stop
from ..model.scenario import Scenario
from ..model.timeline import Timeline
from ..planners.places import Places
from ..policies.policy import ChargerState, Situation, drivable
from ..sim.world.field import Field
from .network_health import Vitals

_LEAST_STEP = 1e-6
"""Of the duration. An answer that takes no time is followed by a wait this long."""
_MOST_INSTANT_ANSWERS = 3


@dataclass
class _Dwell:
    on_s: float
    off_s: float
    watts: Floats


@dataclass
class _Charger:
    """`position`, `heading` and `battery_j` are as they will be at `free_s`. It waits from `idle_s` until then."""

    name: str
    position: Point
    battery_j: float
    heading: float = math.nan
    free_s: float = 0.0
    idle_s: float = 0.0
    instant_answers: int = 0
    stops: list[Stop] = field(default_factory=list)
    dwells: deque[_Dwell] = field(default_factory=deque)


class Run:
    """Call `ask`, then `answer`, until `ask` returns None."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.end_s = require_study(scenario)
        self.scenario, self.now_s, self.notes = scenario, 0.0, list[str]()
        self._rng = np.random.default_rng([scenario.simulation.seed, seed])
        self._field, self._places = Field(scenario, self._rng), Places(scenario)
        self.stores = self._field.stores
        self.vitals = Vitals(scenario, self.stores, self.end_s)
        names = scenario.charger_names(scenario.fleet.chargers or 1)
        self._chargers = [_Charger(name, scenario.depot, scenario.vehicle.capacity_j) for name in names]

    def ask(self) -> Situation | None:
        """Let time pass until a charger is free."""
        while self.now_s < self.end_s:
            if free := next((charger for charger in self._chargers if charger.free_s <= self.now_s), None):
                return self.situation(free.name)
            self._advance()
        return None

    def situation(self, name: str) -> Situation:
        states = {c.name: ChargerState(c.name, *c.position, c.battery_j, c.free_s) for c in self._chargers}
        promised_j = np.zeros(len(self.stores.level_j))
        for dwell in (dwell for charger in self._chargers for dwell in charger.dwells):
            offered_j = dwell.watts * (dwell.off_s - max(dwell.on_s, self.now_s))
            room_j = self.stores.capacity_j - self.stores.level_j + self.stores.drain_w * (dwell.off_s - self.now_s)
            promised_j = np.maximum(promised_j, np.minimum(promised_j + offered_j, room_j))
        return Situation(
            scenario=self.scenario,
            now_s=self.now_s,
            level_j=self.stores.level_j.copy(),
            drain_w=self.stores.awake_w,
            promised_j=promised_j,
            charger=states.pop(name),
            others=tuple(states.values()),
        )

    def answer(self, situation: Situation, stops: Sequence[Stop]) -> None:
        """Send the situation's charger on its way. What would come after the end is left out."""
        self.notes += [note for note in situation.notes if note not in self.notes]
        charger = next(c for c in self._chargers if c.name == situation.charger.name)
        for stop in drivable(situation, stops, self._places):
            if charger.free_s < self.end_s:
                self._go(charger, stop)
        charger.instant_answers = (
            0 if charger.free_s > self.now_s + _LEAST_STEP * self.end_s / 100 else charger.instant_answers + 1
        )
        if charger.instant_answers > _MOST_INSTANT_ANSWERS:
            self._go(
                charger,
                Stop(*charger.position, leave_s=self.now_s + _LEAST_STEP * self.end_s * charger.instant_answers),
            )

    def plan(self) -> Plan:
        """All that the chargers did, and their ways home."""
        legs = self._places.legs
        homeward = (legs.route(c.name, (), Start(*c.position)).stops for c in self._chargers)
        return Plan(
            routes=tuple(Route(c.name, (*c.stops, *way)) for c, way in zip(self._chargers, homeward, strict=True))
        )

    def _go(self, charger: _Charger, stop: Stop) -> None:
        scenario, start = self.scenario, Start(*charger.position)
        way = self._places.legs.route(charger.name, [stop], start).stops
        corners = way[: next(k for k, other in enumerate(way) if other is stop)]
        line = Timeline.of(
            scenario, Route(charger.name, (*corners, replace(stop, leave_s=None)), start), charger.heading
        )
        on_s = charger.free_s + float(line.arrive_s[-2])
        if stop.dwell_s and on_s >= self.end_s:
            charger.free_s = self.end_s
            return
        dwell_s = min(stop.dwell_s, max(self.end_s - on_s, 0.0))
        if dwell_s:
            charger.dwells.append(_Dwell(on_s, on_s + dwell_s, self._true_watts(stop)))
        charger.position, charger.heading, charger.idle_s = stop.position, float(line.heading[-2]), on_s + dwell_s
        charger.free_s = max(charger.idle_s, min(stop.leave_s or 0.0, self.end_s))
        charger.battery_j -= float(line.travel_j[-2]) + dwell_s * scenario.radio.transmit_w
        if math.dist(stop.position, scenario.depot) <= TOLERANCE:
            charger.battery_j = scenario.vehicle.capacity_j
        done = replace(stop, dwell_s=dwell_s, leave_s=charger.free_s if charger.free_s > charger.idle_s else None)
        if not dwell_s and charger.stops and charger.stops[-1].position == stop.position:
            charger.stops[-1] = replace(charger.stops[-1], leave_s=done.leave_s or charger.stops[-1].leave_s)
        else:
            charger.stops += [*corners, done]

    def _true_watts(self, stop: Stop) -> Floats:
        off_m = self.scenario.simulation.parking_error_m * math.sqrt(self._rng.random())
        angle = math.tau * self._rng.random()
        pose = Pose(stop.x + off_m * math.cos(angle), stop.y + off_m * math.sin(angle), stop.yaw or 0.0)
        return self._field.exposure_j(pose, math.tau if stop.yaw is None else 0.0, 1.0)

    def _advance(self) -> None:
        stores, inflow_w, next_s = self.stores, np.zeros(len(self.stores.level_j)), self.end_s
        for charger in self._chargers:
            next_s = min(next_s, charger.free_s)
            if charger.dwells and (dwell := charger.dwells[0]).on_s <= self.now_s:
                inflow_w, next_s = inflow_w + dwell.watts, min(next_s, dwell.off_s)
            elif charger.dwells:
                next_s = min(next_s, charger.dwells[0].on_s)
        span_s, reroutes = min(next_s - self.now_s, stores.until_change_s(inflow_w)), stores.reroutes
        self.vitals.note(self.now_s, span_s, inflow_w)
        stores.add(inflow_w * span_s, stores.drain_w * span_s)
        self.now_s = next_s if span_s == next_s - self.now_s else self.now_s + span_s
        for charger in self._chargers:
            while charger.dwells and charger.dwells[0].off_s <= self.now_s:
                charger.dwells.popleft()
            if stores.reroutes > reroutes and charger.free_s > max(charger.idle_s, self.now_s) and charger.stops:
                charger.free_s = max(charger.idle_s, self.now_s)  # the drains have changed, so the wait is over
                charger.stops[-1] = replace(charger.stops[-1], leave_s=charger.free_s)


def require_drain(scenario: Scenario) -> None:
    """Raises InputError for a network that cannot be studied."""
    if scenario.by_contact:
        raise InputError("charging.model: a lifetime study needs a radio; `wrsn sim` runs rounds by contact")
    if bare := next((sensor for sensor in scenario.sensors if not sensor.capacity_j), None):
        raise InputError(f"sensor {bare.id!r}: needs a capacity_j; --capacity gives one to all")
    if not scenario.drain_w.any():
        raise InputError("nothing drains: give the sensors a drain_w, or the scenario traffic that reaches its sink")


def require_study(scenario: Scenario) -> float:
    """The same, and returns the duration."""
    require_drain(scenario)
    if not (scenario.perpetual and scenario.perpetual.duration_s):
        raise InputError("perpetual.duration_s: is needed; --days gives one")
    return scenario.perpetual.duration_s
