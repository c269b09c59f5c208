"""A draining network and its chargers, from one event to the next, with no nodes and no steering.

Between events every power is constant, so the sensors' stores of energy change linearly, and days pass in a few steps.
Whenever a charger is free, the caller is given a Situation, and answers with the stops that its policy chooses. The
drains change when a sensor empties or revives, since the network's data is then routed anew.
"""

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
from .network_health import NetworkHealth

_FORCED_WAIT_SHARE = 1e-6
"""A policy that lets no time pass is made to wait this share of the duration, for each such answer in a row."""
_MOST_INSTANT_ANSWERS = 3
"""So many such answers in a row are allowed first."""
_LEAST_START_SHARE = 0.5
"""A random first level is at least this share of the capacity."""
_LAST_STOP = -2
"""The row of a route's last stop in its Timeline, whose final row is the return to the depot."""


@dataclass
class _Dwell:
    """When a transmitter goes on and off, and what each sensor receives in between."""

    on_s: float
    off_s: float
    watts: Floats


@dataclass
class _Charger:
    """A charger with all that it has been told to do.

    `position`, `heading` and `battery_j` are as they will be at `free_s`. From `idle_s` until then it only waits.
    `stops` is its whole route so far, and `dwells` are those that are not over yet.
    """

    name: str
    position: Point
    battery_j: float
    heading: float = math.nan
    free_s: float = 0.0
    idle_s: float = 0.0
    instant_answers: int = 0
    stops: list[Stop] = field(default_factory=list)
    dwells: deque[_Dwell] = field(default_factory=deque)

    def state(self) -> ChargerState:
        """Return what a policy is told of this charger."""
        return ChargerState(self.name, *self.position, self.battery_j, self.free_s)

    def record(self, corners: Sequence[Stop], stop: Stop) -> None:
        """Add a stop and the way there to the route. A wait on the spot only lengthens the stop before it."""
        if stop.dwell_s or not self.stops or self.stops[-1].position != stop.position:
            self.stops += [*corners, stop]
        elif stop.leave_s:
            self.stops[-1] = replace(self.stops[-1], leave_s=stop.leave_s)

    def cut_wait_short(self, now_s: float) -> None:
        """Make the charger free as soon as it has nothing left to do but wait."""
        earliest_s = max(self.idle_s, now_s)
        if self.free_s > earliest_s and self.stops:
            self.free_s = earliest_s
            self.stops[-1] = replace(self.stops[-1], leave_s=earliest_s)


class LifetimeRun:
    """One run of a study. Call `ask`, then `answer`, until `ask` returns None."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self.scenario = scenario
        self.now_s = 0.0
        self.end_s = study_duration_s(scenario)
        self.notes: list[str] = []
        self._rng = np.random.default_rng([scenario.simulation.seed, seed])
        self._field = Field(scenario, self._rng)
        self._places = Places(scenario)
        self.stores = self._field.stores
        self.health = NetworkHealth(scenario, self.stores, self.end_s)
        names = scenario.charger_names(scenario.fleet.chargers or 1)
        self._chargers = [_Charger(name, scenario.depot, scenario.vehicle.capacity_j) for name in names]

    def ask(self) -> Situation | None:
        """Let time pass until a charger is free, and return its situation. Return None at the end of the study."""
        while self.now_s < self.end_s:
            for charger in self._chargers:
                if charger.free_s <= self.now_s:
                    return self.situation(charger.name)
            self._advance_to_next_event()
        return None

    def situation(self, name: str) -> Situation:
        """Return the present as the charger called `name` sees it."""
        states = {charger.name: charger.state() for charger in self._chargers}
        own_state = states.pop(name)
        return Situation(
            scenario=self.scenario,
            now_s=self.now_s,
            level_j=self.stores.level_j.copy(),
            drain_w=self.stores.awake_w,
            promised_j=self._promised_j(),
            charger=own_state,
            others=tuple(states.values()),
        )

    def answer(self, situation: Situation, stops: Sequence[Stop]) -> None:
        """Send the situation's charger on its way. What would come after the end is left out."""
        self.notes += [note for note in situation.notes if note not in self.notes]
        charger = next(charger for charger in self._chargers if charger.name == situation.charger.name)
        for stop in drivable(situation, stops, self._places):
            if charger.free_s < self.end_s:
                self._send(charger, stop)
        self._force_progress(charger)

    def plan(self) -> Plan:
        """Return all that the chargers did, with their ways home."""
        routes = []
        for charger in self._chargers:
            way_home = self._places.legs.route(charger.name, (), Start(*charger.position))
            routes.append(Route(charger.name, (*charger.stops, *way_home.stops)))
        return Plan(routes=tuple(routes))

    def _promised_j(self) -> Floats:
        """Return what the dwells that are not over will still deliver, as far as each sensor will have room."""
        stores = self.stores
        promised_j = np.zeros(len(stores.level_j))
        for charger in self._chargers:
            for dwell in charger.dwells:
                offered_j = dwell.watts * (dwell.off_s - max(dwell.on_s, self.now_s))
                room_j = stores.capacity_j - stores.level_j + stores.drain_w * (dwell.off_s - self.now_s)
                promised_j = np.maximum(promised_j, np.minimum(promised_j + offered_j, room_j))
        return promised_j

    def _force_progress(self, charger: _Charger) -> None:
        """Make a charger wait if its answers keep taking no time, so that no policy can hang a study."""
        wait_s = _FORCED_WAIT_SHARE * self.end_s
        instant_s = wait_s / 100
        if charger.free_s > self.now_s + instant_s:
            charger.instant_answers = 0
        else:
            charger.instant_answers += 1
        if charger.instant_answers > _MOST_INSTANT_ANSWERS:
            self._send(charger, Stop(*charger.position, leave_s=self.now_s + wait_s * charger.instant_answers))

    def _send(self, charger: _Charger, stop: Stop) -> None:
        """Book the drive to a stop, its dwell and its wait, after all that the charger has to do already."""
        scenario = self.scenario
        start = Start(*charger.position)
        corners = self._corners_before(stop, charger.name, start)
        route = Route(charger.name, (*corners, replace(stop, leave_s=None)), start)
        timeline = Timeline.of(scenario, route, charger.heading)
        arrive_s = charger.free_s + float(timeline.arrive_s[_LAST_STOP])
        if stop.dwell_s and arrive_s >= self.end_s:
            charger.free_s = self.end_s
            return

        dwell_s = min(stop.dwell_s, max(self.end_s - arrive_s, 0.0))
        if dwell_s:
            charger.dwells.append(_Dwell(arrive_s, arrive_s + dwell_s, self._true_watts(stop)))
        charger.position = stop.position
        charger.heading = float(timeline.heading[_LAST_STOP])
        charger.idle_s = arrive_s + dwell_s
        charger.free_s = max(charger.idle_s, min(stop.leave_s or 0.0, self.end_s))
        charger.battery_j -= float(timeline.travel_j[_LAST_STOP]) + dwell_s * scenario.radio.transmit_w
        if math.dist(stop.position, scenario.depot) <= TOLERANCE:
            charger.battery_j = scenario.vehicle.capacity_j
        leave_s = charger.free_s if charger.free_s > charger.idle_s else None
        charger.record(corners, replace(stop, dwell_s=dwell_s, leave_s=leave_s))

    def _corners_before(self, stop: Stop, charger: str, start: Start) -> Sequence[Stop]:
        """Return the corners of the way round obstacles from `start` to `stop`."""
        there_and_home = self._places.legs.route(charger, [stop], start).stops
        index = next(index for index, other in enumerate(there_and_home) if other is stop)
        return there_and_home[:index]

    def _true_watts(self, stop: Stop) -> Floats:
        """Return what each sensor really receives, from a charger that parks with a random error."""
        # The root spreads the errors evenly over a disk.
        error_m = self.scenario.simulation.parking_error_m * math.sqrt(self._rng.random())
        angle = math.tau * self._rng.random()
        pose = Pose(stop.x + error_m * math.cos(angle), stop.y + error_m * math.sin(angle), stop.yaw or 0.0)
        swept_rad = math.tau if stop.yaw is None else 0.0
        return self._field.exposure_j(pose, swept_rad, 1.0)  # The joules of one second.

    def _advance_to_next_event(self) -> None:
        """Let time pass until a charger is free, a transmitter switches, or a sensor empties or revives."""
        stores = self.stores
        inflow_w = self._inflow_w()
        event_s = self._next_charger_event_s()
        until_event_s = event_s - self.now_s
        span_s = min(until_event_s, stores.until_change_s(inflow_w))
        reroutes_before = stores.reroutes
        self.health.note(self.now_s, span_s, inflow_w)
        stores.add(inflow_w * span_s, stores.drain_w * span_s)
        # A sum could fall just short of the event, by rounding.
        self.now_s = event_s if span_s == until_event_s else self.now_s + span_s

        drains_changed = stores.reroutes > reroutes_before
        for charger in self._chargers:
            while charger.dwells and charger.dwells[0].off_s <= self.now_s:
                charger.dwells.popleft()
            if drains_changed:
                charger.cut_wait_short(self.now_s)

    def _inflow_w(self) -> Floats:
        inflow_w = np.zeros(len(self.stores.level_j))
        for charger in self._chargers:
            if charger.dwells and charger.dwells[0].on_s <= self.now_s:
                inflow_w += charger.dwells[0].watts
        return inflow_w

    def _next_charger_event_s(self) -> float:
        times_s = [self.end_s]
        for charger in self._chargers:
            times_s.append(charger.free_s)
            if charger.dwells:
                dwell = charger.dwells[0]
                times_s.append(dwell.off_s if dwell.on_s <= self.now_s else dwell.on_s)
        return min(times_s)


def with_random_levels(scenario: Scenario, seed: int) -> Scenario:
    """Start each sensor that gives no `level_j` at a random level from half full to full. Seed 0 changes nothing."""
    if not seed:
        return scenario
    shares = np.random.default_rng(seed).uniform(_LEAST_START_SHARE, 1, len(scenario.sensors)).tolist()
    sensors = []
    for sensor, share in zip(scenario.sensors, shares, strict=True):
        if sensor.level_j is None and sensor.capacity_j:
            sensors.append(replace(sensor, level_j=share * sensor.capacity_j))
        else:
            sensors.append(sensor)
    return replace(scenario, sensors=tuple(sensors))


def require_drain(scenario: Scenario) -> None:
    """Raise InputError unless the scenario has a radio, a store in every sensor, and something that drains."""
    if scenario.by_contact:
        raise InputError("charging.model: a lifetime study needs a radio; `wrsn sim` runs rounds by contact")
    for sensor in scenario.sensors:
        if not sensor.capacity_j:
            raise InputError(f"sensor {sensor.id!r}: needs a capacity_j; --capacity gives one to all")
    if not scenario.drain_w.any():
        raise InputError("nothing drains: give the sensors a drain_w, or the scenario traffic that reaches its sink")


def study_duration_s(scenario: Scenario) -> float:
    """Return how long a study of the scenario lasts. Raise InputError if it cannot be studied."""
    require_drain(scenario)
    if not (scenario.perpetual and scenario.perpetual.duration_s):
        raise InputError("perpetual.duration_s: is needed; --days gives one")
    return scenario.perpetual.duration_s
