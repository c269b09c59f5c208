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

MOST_ROBOTS_A_SENSOR = 4
"""A fleet with no limit on its size is planned as if it had this many."""
_TIE_BREAK = 1e-5
"""The weight of driving where the objective ignores it, so that the tour is still short."""
_TIMED = ("makespan", "utility")
_BY_ENERGY = ("energy", "chargers")


class Problem:
    """The cost of a plan is `metre_cost` a metre and `second_cost` a second of driving, plus `dwell_cost` a second.

    Turning costs its time as driving does, and `radian_cost` besides. `settle_s` counts as dwell where time matters.
    """

    def __init__(self, scenario: Scenario, job: Job) -> None:
        objective = scenario.objective
        vehicle = scenario.vehicle
        self.scenario = scenario
        self.job = job
        self.places = Places(scenario)
        self.legs = self.places.legs
        self.most_stops: float = job.params.get("max_stops") or math.inf
        self.by_time = objective == "makespan"
        robots = 1  # more robots save only time, so for other objectives the work is shared out after the search
        if objective in _TIMED:
            robots = int(min(scenario.max_chargers, MOST_ROBOTS_A_SENSOR * len(scenario.sensors)))
        self.starts: Sequence[Start | None] = job.starts or [None] * robots
        self.battery_j = None if objective == "charge_time" else vehicle.battery_j
        """The battery that the search heeds. Refills add nothing to the charging time, so there they come after."""
        self.is_routed = bool(self.legs.space or self.battery_j or len(self.starts) > 1)
        """Whether there is more to the routes than one tour on open ground."""
        self.has_beam = scenario.radio.beam_deg < 360
        self.turns = vehicle.turns and objective != "charge_time"
        self.settle_s = vehicle.settle_s if objective in _TIMED else 0.0

        self.metre_cost = 0.0
        self.second_cost = 1.0
        self.dwell_cost = 1.0
        self.radian_cost = 0.0
        if objective == "charge_time":
            sides_m = np.ptp(np.vstack([scenario.xy, scenario.depot]), axis=0)
            crossing_s = float(vehicle.leg_time_s(sides_m.sum() + 1e-9))
            self.second_cost = _TIE_BREAK * min(1.0, float(self.solo_dwell_s.max()) / crossing_s)
        elif objective in _BY_ENERGY:
            self.metre_cost = vehicle.move_j_per_m
            self.second_cost = vehicle.travel_w
            self.dwell_cost = scenario.radio.transmit_w
            self.radian_cost = vehicle.turn_j_per_rad
            if not (vehicle.travel_w or vehicle.move_j_per_m):
                self.second_cost = _TIE_BREAK**2 * self.dwell_cost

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
        """Return the stops that give these sensors such shares of their demand, each from its best place."""
        xy = self.places.best_for_each[sensors]
        dx, dy = (self.scenario.xy[sensors] - xy).T
        aims = np.arctan2(dy, dx) if self.has_beam else None
        return Layout.tour(xy, shares * self.solo_dwell_s[sensors], aims)

    def origin(self, robot: int = 0) -> Point:
        """Return where a robot stands at time 0."""
        start = self.starts[robot]
        return start.position if start else self.scenario.depot

    def origins(self) -> Floats:
        """Return where each robot stands at time 0."""
        return np.array([self.origin(robot) for robot in range(len(self.starts))])

    def start_j(self, robot: int) -> float:
        """Return what a robot's battery holds at time 0; 0 if there is no limit."""
        start = self.starts[robot]
        capacity_j = self.battery_j or 0.0
        if not start or start.battery_j is None:
            return capacity_j
        return min(start.battery_j, capacity_j)

    def spacing_m(self, stops: int) -> float:
        """Return how far it makes sense to move one of so many stops: their spacing, or as far as halves the power."""
        sides_m = np.ptp(self.scenario.xy, axis=0)
        over_area_m = math.sqrt(sides_m.prod() / max(stops, 1))
        along_line_m = sides_m.max() / len(self.scenario.xy)
        half_power_m = self.scenario.radio.distance_at(float(self.places.best_watts.max()) / 2)
        return float(max(over_area_m, along_line_m, half_power_m))

    def drive_cost(self, length_m: Floats) -> Floats:
        """Return the cost of legs of these lengths."""
        return self.metre_cost * length_m + self.second_cost * self.scenario.vehicle.leg_time_s(length_m)

    def rough_cost(self, layout: Layout) -> float:
        """Return the cost of all the stops as one tour on open ground."""
        path = np.vstack([self.origin(), layout.xy, self.scenario.depot])
        legs_m = np.hypot(*np.diff(path, axis=0).T)
        return float(self.drive_cost(legs_m).sum() + self.dwell_cost * layout.dwell.sum())

    def plan(self, layout: Layout, starts: Sequence[Start | None] = ()) -> Plan:
        """Return the layout with its refills and its corners. A robot at home with nothing to do is left out."""
        starts = starts or self.starts
        under_way = {robot for robot, start in enumerate(starts) if start}
        busy = sorted(under_way.union(layout.robot.tolist())) or [0]
        names = self.scenario.charger_names(len(busy))
        routes = [self._route(name, layout, robot, starts[robot]) for name, robot in zip(names, busy, strict=True)]
        return Plan(routes=tuple(routes))

    def _route(self, name: str, layout: Layout, robot: int, start: Start | None) -> Route:
        """Return a robot's route: the layout's own trips if the battery lasts them, or else its order cut anew."""
        scenario = self.scenario
        route = self.legs.route(name, layout.stops(robot, scenario.depot), start)
        if not scenario.vehicle.battery_j or not battery_faults(scenario, Timeline.of(scenario, route)):
            return route
        # To split a dwell between trips adds a stop, and delays its end.
        may_split = math.isinf(self.most_stops) and scenario.objective != "utility"
        stops = with_refills(scenario, self.legs, layout.stops(robot), start, may_split)
        return self.legs.route(name, stops, start)

    def cost(self, plan: Plan) -> float:
        """Return the true cost of a feasible plan, or its utility negated; infinite if it has too many stops."""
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
        if self.by_time:
            return float(max(costs) + _TIE_BREAK * sum(costs))
        return float(sum(costs))
