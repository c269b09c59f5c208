"""What every stage of `joint` shares: the scenario, the clock, and the price of each thing."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...model.checks import Floats, Point
from ...model.plan import Plan, Route, Start, Stop
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ..algorithm import Job
from ..places import Places
from ..refills import with_refills
from .layout import Layout

_TIE_BREAK = 1e-5
"""The weight of driving where the objective ignores it, so that the tour is still short."""


class Problem:
    """The cost of a plan is `metre_cost` a metre and `second_cost` a second of driving, plus `dwell_cost` a second."""

    def __init__(self, scenario: Scenario, job: Job) -> None:
        self.scenario, self.job = scenario, job
        self.places = Places(scenario)
        self.legs = self.places.legs
        self.most_stops: float = job.params.get("max_stops") or math.inf
        objective, vehicle = scenario.objective, scenario.vehicle
        self.by_time = objective == "makespan"
        # More robots save no energy, so they are used only for what they do save: time.
        hurried = objective in ("makespan", "utility", "charge_time") or (objective == "energy" and vehicle.battery_j)
        robots = len(job.starts) or (int(scenario.max_chargers) if hurried else 1)
        self.starts: Sequence[Start | None] = job.starts or [None] * min(robots, 4 * len(scenario.sensors))
        self.metre_cost, self.second_cost, self.dwell_cost = 0.0, 1.0, 1.0
        if objective == "charge_time":
            field_s = float(vehicle.leg_time_s(np.ptp(np.vstack([scenario.xy, scenario.depot]), axis=0).sum() + 1e-9))
            self.second_cost = _TIE_BREAK * min(1.0, float(self.solo_dwell_s.max()) / field_s)
        elif objective in ("energy", "chargers"):
            self.metre_cost, self.dwell_cost = vehicle.move_j_per_m, scenario.radio.transmit_w
            self.second_cost = vehicle.travel_w or (0.0 if vehicle.move_j_per_m else _TIE_BREAK**2 * self.dwell_cost)

    @cached_property
    def solo_dwell_s(self) -> Floats:
        """How long each sensor needs from its best place."""
        return self.scenario.demand_j / np.maximum(self.places.best_watts, 1e-300)

    def solo_stop(self, sensor: int, share: float) -> Stop:
        """The stop that gives one sensor that share of its demand from its best place."""
        x, y = self.places.best_for_each[sensor]
        aim = math.atan2(self.scenario.xy[sensor, 1] - y, self.scenario.xy[sensor, 0] - x)
        return Stop(x, y, share * self.solo_dwell_s[sensor], aim if self.scenario.radio.beam_deg < 360 else None)

    def origin(self, robot: int = 0) -> Point:
        """Where a robot stands at time 0."""
        start = self.starts[robot]
        return start.position if start else self.scenario.depot

    def start_table(self) -> Floats:
        """A row for each robot: x, y and its battery, which is 0 if there is no limit."""
        capacity = self.scenario.vehicle.battery_j or 0.0
        held = [capacity if not start or start.battery_j is None else start.battery_j for start in self.starts]
        return np.array([(*self.origin(robot), min(joules, capacity)) for robot, joules in enumerate(held)])

    def spacing_m(self, stops: int) -> float:
        """How far it makes sense to move one of so many stops: their spacing, or the distance at which power halves."""
        sides = np.ptp(self.scenario.xy, axis=0)
        halves_m = self.scenario.radio.distance_at(float(self.places.best_watts.max()) / 2)
        return float(max(math.sqrt(sides.prod() / max(stops, 1)), sides.max() / len(self.scenario.xy), halves_m))

    def drive_cost(self, length_m: Floats) -> Floats:
        """The cost of legs of these lengths."""
        return self.metre_cost * length_m + self.second_cost * self.scenario.vehicle.leg_time_s(length_m)

    def rough_cost(self, layout: Layout) -> float:
        """The cost of all the stops as one tour on open ground."""
        path = np.vstack([self.origin(), layout.xy, self.scenario.depot])
        return float(self.drive_cost(np.hypot(*np.diff(path, axis=0).T)).sum() + self.dwell_cost * layout.dwell.sum())

    def plan(self, layout: Layout) -> Plan:
        """The layout with its refills and its corners. A robot with nothing to do stays out of it, if it is at home."""
        work = [(layout.stops(robot), start) for robot, start in enumerate(self.starts)]
        return self.plan_of([entry for entry in work if entry[0] or entry[1]] or work[:1])

    def plan_of(self, work: Sequence[tuple[Sequence[Stop], Start | None]]) -> Plan:
        """As `plan`, from each robot's stops and start."""
        routes: list[Route] = []
        for name, (stops, start) in zip(self.scenario.charger_names(len(work)), work, strict=True):
            routes.append(self.legs.route(name, self.with_refills(stops, start), start))
        return Plan(routes=tuple(routes))

    def with_refills(self, stops: Sequence[Stop], start: Start | None) -> list[Stop]:
        """`stops` with the returns to the depot. Sharing a dwell between trips adds a stop, and delays its end."""
        share = math.isinf(self.most_stops) and self.scenario.objective != "utility"
        return with_refills(self.scenario, self.legs, stops, start, share)

    def cost(self, plan: Plan) -> float:
        """The true cost of a plan that meets every demand; infinite if it has too many stops."""
        lines = [Timeline.of(self.scenario, route) for route in plan.routes]
        if sum(np.count_nonzero(line.dwell_s) for line in lines) > self.most_stops:
            return math.inf
        costs = [self.drive_cost(np.diff(line.length_m)).sum() + self.dwell_cost * line.dwell_s.sum() for line in lines]
        return float(max(costs) + _TIE_BREAK * sum(costs) if self.by_time else sum(costs))
