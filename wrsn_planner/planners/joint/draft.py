"""A layout as the linked nodes that the annealer and the router change."""

import math

import numpy as np

from ...kernels.ground import Ground
from ...kernels.language import blank, doubles, longs
from ...kernels.routes import END, REFILL, START, STOP, Routes, free_nodes
from ...kernels.tuning import TUNING
from ...model.checks import Floats, Indices
from .layout import Layout
from .site import Site

_BATTERY_SHARE, _BATTERY_SHARE_WHEN_SMOOTHED = 0.998, 0.985
"""Finishing may lengthen a dwell a little, and the ways on a smoothed map, and their bends, are a little short."""


class Draft:
    """The first `used` nodes are the routes in order, with `spare` free ones after them. `stop_nodes` are the layout's.

    `unit` is the cost of a typical stop.
    """

    def __init__(self, site: Site, layout: Layout, spare: int, unit: float) -> None:
        problem = site.problem
        self._site, self._unit, self.costs = site, unit, site.costs()
        refills = layout.refills() if problem.battery_j else np.zeros(len(layout), dtype=bool)
        kinds: list[int] = []
        for robot in range(len(problem.starts)):
            own = refills[layout.robot == robot]
            middle = np.insert(np.full(len(own), STOP), np.flatnonzero(own), REFILL).tolist()
            kinds += [
                START,
                *middle,
                *[REFILL] * bool(problem.battery_j),
                END,
            ]  # a spare trip costs nothing while empty
        kind, self.used = np.array(kinds), len(kinds)
        self.stop_nodes, self._start_nodes = np.flatnonzero(kind == STOP), np.flatnonzero(kind == START)
        begins_trip = (kind == START) | (kind == REFILL)

        self.nodes = free_nodes(self.used + spare)
        self.kind, self.x, self.y = (np.asarray(v) for v in (self.nodes.kind, self.nodes.x, self.nodes.y))
        on_route = np.arange(self.used)
        self.kind[on_route] = kind
        np.asarray(self.nodes.before)[on_route] = np.where(kind == START, -1, on_route - 1)
        np.asarray(self.nodes.after)[on_route] = np.where(kind == END, -1, on_route + 1)
        np.asarray(self.nodes.trip)[on_route] = np.cumsum(begins_trip) - 1
        self.x[:], self.y[:] = problem.scenario.depot
        self.x[self._start_nodes], self.y[self._start_nodes] = np.transpose(
            [problem.origin(k) for k in range(len(problem.starts))]
        )
        self.x[self.stop_nodes], self.y[self.stop_nodes] = layout.xy.T
        np.asarray(self.nodes.yaw)[self.stop_nodes] = np.nan_to_num(layout.yaw)
        np.asarray(self.nodes.dwell)[self.stop_nodes] = layout.dwell

        self._trip_robot = longs((np.cumsum(kind == START) - 1)[begins_trip])
        held_j = np.where(
            kind[begins_trip] == START, [problem.start_j(k) for k in self._trip_robot], problem.battery_j or 0
        )
        smoothed = problem.legs.space and (problem.legs.space.is_smoothed or problem.scenario.vehicle.radian_j)
        self._trip_limit_j = doubles(held_j * (_BATTERY_SHARE_WHEN_SMOOTHED if smoothed else _BATTERY_SHARE))
        self._robot_s = problem.rough_cost(layout) / len(problem.starts) + unit

    def routes(self, ground: Ground, most_changed: int) -> Routes:
        """A hold on the nodes for one thread, whose changes touch at most so many."""
        return Routes(
            nodes=self.nodes,
            costs=self.costs,
            ground=ground,
            trip_robot=self._trip_robot,
            trip_limit_j=self._trip_limit_j,
            trip_j=np.zeros(len(self._trip_robot)),
            robot_s=np.zeros(len(self._start_nodes)),
            is_logged=np.zeros(len(self.kind), dtype=np.int64),
            backup=free_nodes(most_changed),
            log=blank(most_changed),
            rough=blank(16),
        )

    def tighten(self, progress: float, battery_stiffness: float) -> None:
        """Stiffen the limits on each robot's time and on each trip's energy as a run cools."""
        problem, costs, robots = self._site.problem, self.costs, len(self._start_nodes)
        if problem.battery_j:
            vehicle = problem.scenario.vehicle
            metre_j = vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s
            joule_cost = max(
                problem.dwell_cost / costs.transmit_w,
                float(problem.drive_cost(np.ones(1))[0]) / metre_j if metre_j else 0,
            )
            trip_cost = max(problem.battery_j * joule_cost, self._unit)
            costs.battery_stiffness = battery_stiffness * trip_cost / problem.battery_j**2
        if problem.by_time and robots > 1:
            costs.second = costs.dwell = TUNING.total_time_weight.at(progress)
            costs.span_weight = robots * (1 - costs.dwell)
            costs.softness_s = TUNING.span_softness.at(progress) * self._robot_s

    def xy(self, nodes: Indices) -> Floats:
        return np.asarray(np.column_stack([self.x[nodes], self.y[nodes]]), dtype=float)

    def path(self) -> Indices:
        """The nodes of each route in turn."""
        after, order = np.asarray(self.nodes.after).tolist(), []
        for node in self._start_nodes.tolist():
            for _ in after:
                order.append(node)
                if (node := after[node]) < 0:
                    break
        return np.array(order)

    def layout(self) -> Layout:
        """The stops as they are now."""
        path = self.path()
        stops = path[self.kind[path] == STOP]
        trip = np.asarray(self.nodes.trip)[stops]
        robot = self._trip_robot[trip]
        trip = trip - np.searchsorted(self._trip_robot, robot)
        yaw = np.asarray(self.nodes.yaw)[stops] if self._site.problem.has_beam else np.full(len(stops), math.nan)
        return Layout(self.xy(stops), np.asarray(self.nodes.dwell)[stops], yaw, robot, trip)
