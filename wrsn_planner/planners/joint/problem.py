"""What every stage of `joint` shares: the scenario, the robots, and the price of each thing."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...model.checks import Floats, Indices, Point
from ...model.plan import Plan, Route, Start
from ...model.replay import battery_faults, harvested_utility
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ..algorithm import Job
from ..places import Places
from ..refills import with_refills
from .layout import Layout

_TIE_BREAK = 1e-5
"""The weight of driving where the objective ignores it, so that the tour is still short."""
_TIMED = ("makespan", "utility")


class Problem:
    """The cost of a plan is `metre_cost` a metre and `second_cost` a second of driving, plus `dwell_cost` a second.

    Turning costs its time as driving does, and `radian_cost` besides. `settle_s` counts as dwell where time matters.
    """

    def __init__(self, scenario: Scenario, job: Job) -> None:
        self.scenario, self.job = scenario, job
        self.places = Places(scenario)
        self.legs = self.places.legs
        self.most_stops: float = job.params.get("max_stops") or math.inf
        objective, vehicle = scenario.objective, scenario.vehicle
        self.by_time = objective == "makespan"
        # More robots save only time, so for other objectives the work is shared out after the search.
        robots = int(min(scenario.max_chargers, 4 * len(scenario.sensors))) if objective in _TIMED else 1
        self.starts: Sequence[Start | None] = job.starts or [None] * robots
        self.battery_j = None if objective == "charge_time" else vehicle.battery_j
        """The battery that the search heeds. Refills add nothing to the charging time, so there they come after."""
        self.is_routed = bool(self.legs.space or self.battery_j or len(self.starts) > 1)
        """Whether there is more to the routes than one tour on open ground."""
        self.has_beam = scenario.radio.beam_deg < 360
        self.metre_cost, self.second_cost, self.dwell_cost = 0.0, 1.0, 1.0
        if objective == "charge_time":
            field_s = float(vehicle.leg_time_s(np.ptp(np.vstack([scenario.xy, scenario.depot]), axis=0).sum() + 1e-9))
            self.second_cost = _TIE_BREAK * min(1.0, float(self.solo_dwell_s.max()) / field_s)
        elif objective in ("energy", "chargers"):
            self.metre_cost, self.dwell_cost = vehicle.move_j_per_m, scenario.radio.transmit_w
            self.second_cost = vehicle.travel_w or (0.0 if vehicle.move_j_per_m else _TIE_BREAK**2 * self.dwell_cost)
        self.radian_cost = vehicle.turn_j_per_rad * (objective in ("energy", "chargers"))
        self.settle_s = vehicle.settle_s * (objective in _TIMED)
        self.turns = vehicle.turns and objective != "charge_time"

    @cached_property
    def solo_dwell_s(self) -> Floats:
        """How long each sensor needs from its best place."""
        return self.scenario.demand_j / np.maximum(self.places.best_watts, 1e-300)

    @cached_property
    def remoteness(self) -> Floats | float:
        """For each sensor, what a joule spent there costs, given how little of a battery is left after the way."""
        if not self.battery_j:
            return 1.0
        way_j = 2 * self.scenario.vehicle.leg_energy_j(np.hypot(*(self.places.best_for_each - self.scenario.depot).T))
        return np.asarray(1 / np.maximum(1 - way_j / self.battery_j, 0.05))

    def solo_stops(self, sensors: Indices, shares: Floats | float = 1.0) -> Layout:
        """The stops that give these sensors such shares of their demand, each from its best place."""
        xy = self.places.best_for_each[sensors]
        aims = np.arctan2(*(self.scenario.xy[sensors] - xy).T[::-1]) if self.has_beam else None
        return Layout.tour(xy, shares * self.solo_dwell_s[sensors], aims)

    def origin(self, robot: int = 0) -> Point:
        """Where a robot stands at time 0."""
        start = self.starts[robot]
        return start.position if start else self.scenario.depot

    def start_j(self, robot: int) -> float:
        """What a robot's battery holds at time 0; 0 if there is no limit."""
        start, capacity = self.starts[robot], self.battery_j or 0.0
        return capacity if not start or start.battery_j is None else min(start.battery_j, capacity)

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

    def plan(self, layout: Layout, starts: Sequence[Start | None] = ()) -> Plan:
        """The layout with its refills and its corners. A robot with nothing to do stays out of it, if it is at home."""
        starts = starts or self.starts
        busy = sorted({*layout.robot.tolist(), *(robot for robot, start in enumerate(starts) if start)}) or [0]
        names = self.scenario.charger_names(len(busy))
        return Plan(routes=tuple(self._route(n, layout, k, starts[k]) for n, k in zip(names, busy, strict=True)))

    def _route(self, name: str, layout: Layout, robot: int, start: Start | None) -> Route:
        """The layout's own trips if the battery lasts them, or else its order cut anew."""
        scenario = self.scenario
        route = self.legs.route(name, layout.stops(robot, scenario.depot), start)
        if not scenario.vehicle.battery_j or not battery_faults(scenario, Timeline.of(scenario, route)):
            return route
        share = math.isinf(self.most_stops) and scenario.objective != "utility"  # it adds a stop, and delays its end
        return self.legs.route(name, with_refills(scenario, self.legs, layout.stops(robot), start, share), start)

    def cost(self, plan: Plan) -> float:
        """The true cost of a feasible plan, or its utility negated; infinite if it has too many stops."""
        lines = [Timeline.of(self.scenario, route) for route in plan.routes]
        if sum(np.count_nonzero(line.dwell_s) for line in lines) > self.most_stops:
            return math.inf
        if self.scenario.objective == "utility":
            return -harvested_utility(self.scenario, lines)
        costs = [
            self.metre_cost * line.length_m[-1]
            + self.second_cost * line.travel_s[-1]
            + self.radian_cost * line.turn_rad[-1]
            + self.dwell_cost * (line.dwell_s.sum() + self.settle_s * np.count_nonzero(line.dwell_s))
            for line in lines
        ]
        return float(max(costs) + _TIE_BREAK * sum(costs) if self.by_time else sum(costs))
