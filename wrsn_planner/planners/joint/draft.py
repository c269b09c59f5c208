"""A layout as the linked nodes that the annealer changes, and the way back to a layout."""

import math

import numpy as np

from ...kernels.ground import Ground
from ...kernels.language import Doubles, blank, doubles, longs
from ...kernels.nodes import END, REFILL, START, STOP, free_nodes
from ...kernels.routes import Routes
from ...kernels.tuning import TUNING
from ...model.checks import Floats, Indices
from .layout import Layout
from .problem import Problem
from .site import Site

_BATTERY_SHARE = 0.998
"""A trip may use this share of its battery, since finishing may lengthen a dwell a little."""
_BATTERY_SHARE_WHEN_ROUGH = 0.985
"""The share where the search takes legs for a little cheaper than they are: on a smoothed map, or with costly bends."""
_MOST_ROUGH_LEGS = 16
"""More than the legs that one move changes."""


class Draft:
    """The routes of one run of the annealer. At first, the first `used` nodes are the routes in order.

    Args:
        site: The problem.
        layout: The stops to begin with.
        spare: How many free nodes to add, which may become new stops.
        unit: The cost of a typical stop.
    """

    def __init__(self, site: Site, layout: Layout, spare: int, unit: float) -> None:
        problem = site.problem
        kinds = _node_kinds(problem, layout)
        self._problem = problem
        self._unit = unit
        self.costs = site.costs()
        self.used = len(kinds)
        self.nodes = free_nodes(self.used + spare)
        # These are views, which change with the nodes.
        self.kind = np.asarray(self.nodes.kind)
        self.x = np.asarray(self.nodes.x)
        self.y = np.asarray(self.nodes.y)

        begins_trip = (kinds == START) | (kinds == REFILL)
        self._start_nodes = np.flatnonzero(kinds == START)
        self._link(kinds, np.cumsum(begins_trip) - 1)
        self._place(layout)

        node_robot = np.cumsum(kinds == START) - 1
        self._trip_robot = longs(node_robot[begins_trip])
        self._trip_limit_j = _trip_limits_j(problem, kinds[begins_trip], self._trip_robot)
        self._typical_route_s = problem.rough_cost(layout) / len(problem.starts) + unit

    def _link(self, kinds: Indices, trips: Indices) -> None:
        """Join the first nodes into routes, in the order of their numbers."""
        used = np.arange(self.used)
        self.kind[used] = kinds
        np.asarray(self.nodes.before)[used] = np.where(kinds == START, -1, used - 1)
        np.asarray(self.nodes.after)[used] = np.where(kinds == END, -1, used + 1)
        np.asarray(self.nodes.trip)[used] = trips

    def _place(self, layout: Layout) -> None:
        """Put each start where its robot stands, each stop where the layout has it, and all else at the depot."""
        self.x[:], self.y[:] = self._problem.scenario.depot
        for robot, node in enumerate(self._start_nodes):
            self.x[node], self.y[node] = self._problem.origin(robot)
        stops = np.flatnonzero(self.kind == STOP)
        self.x[stops], self.y[stops] = layout.xy.T
        np.asarray(self.nodes.yaw)[stops] = np.nan_to_num(layout.yaw)
        np.asarray(self.nodes.dwell)[stops] = layout.dwell

    def routes(self, ground: Ground, most_changed: int) -> Routes:
        """Return an editor of the nodes for one thread, whose changes touch at most `most_changed` nodes each."""
        return Routes(
            nodes=self.nodes,
            costs=self.costs,
            ground=ground,
            trip_robot=self._trip_robot,
            trip_limit_j=self._trip_limit_j,
            trip_j=np.zeros(len(self._trip_robot)),
            robot_s=np.zeros(len(self._start_nodes)),
            # Unlike a filled array, zeros take memory only where a tile touches them. A large field has many tiles.
            is_changed=np.zeros(len(self.kind), dtype=np.int64),
            changed=blank(most_changed),
            backup=free_nodes(most_changed),
            rough=blank(_MOST_ROUGH_LEGS),
        )

    def tighten(self, progress: float, battery_stiffness: float) -> None:
        """Set the penalties on each trip's energy and on the longest route, for a run that has cooled so far.

        Args:
            progress: From 0 to 1. The price of time shifts with it from the sum of the routes to the longest.
            battery_stiffness: Overdrawing by a whole battery costs half of this many full trips.
        """
        problem = self._problem
        costs = self.costs
        robots = len(self._start_nodes)
        if problem.battery_j:
            trip_cost = max(problem.battery_j * self._joule_cost(), self._unit)
            costs.battery_stiffness = battery_stiffness * trip_cost / problem.battery_j**2
        if problem.by_time and robots > 1:
            total_time_weight = TUNING.total_time_weight.at(progress)
            costs.second = total_time_weight
            costs.dwell = total_time_weight
            costs.span_weight = robots * (1 - total_time_weight)
            costs.softness_s = TUNING.span_softness.at(progress) * self._typical_route_s

    def _joule_cost(self) -> float:
        """Return the cost of spending a joule on transmitting or on driving, whichever is higher."""
        problem = self._problem
        vehicle = problem.scenario.vehicle
        metre_j = vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s
        driving = float(problem.drive_cost(np.ones(1))[0]) / metre_j if metre_j else 0.0
        return max(problem.dwell_cost / self.costs.transmit_w, driving)

    def xy(self, nodes: Indices) -> Floats:
        """Return the positions of some nodes, one a row."""
        return np.asarray(np.column_stack([self.x[nodes], self.y[nodes]]), dtype=float)

    def path(self) -> Indices:
        """Return the nodes of each route in turn."""
        after = np.asarray(self.nodes.after).tolist()
        order = []
        for start in self._start_nodes.tolist():
            node = start
            for _ in after:  # no route is longer, so this ends whatever the links are
                order.append(node)
                node = after[node]
                if node < 0:
                    break
        return np.array(order)

    def relink(self, path: Indices) -> None:
        """Make a single trip run through its nodes in the order of `path`. Its legs must then be measured."""
        np.asarray(self.nodes.after)[path[:-1]] = path[1:]
        np.asarray(self.nodes.before)[path[1:]] = path[:-1]

    def layout(self) -> Layout:
        """Return the stops as they are now."""
        path = self.path()
        stops = path[self.kind[path] == STOP]
        trip = np.asarray(self.nodes.trip)[stops]
        robot = self._trip_robot[trip]
        first_trip = np.searchsorted(self._trip_robot, robot)
        yaw = np.asarray(self.nodes.yaw)[stops] if self._problem.has_beam else np.full(len(stops), math.nan)
        return Layout(self.xy(stops), np.asarray(self.nodes.dwell)[stops], yaw, robot, trip - first_trip)


def _node_kinds(problem: Problem, layout: Layout) -> Indices:
    """Return the kind of each node of each robot's route in turn."""
    refills = layout.refills() if problem.battery_j else np.zeros(len(layout), dtype=bool)
    kinds = []
    for robot in range(len(problem.starts)):
        own_refills = refills[layout.robot == robot]
        stops = np.full(len(own_refills), STOP)
        kinds.append(START)
        kinds.extend(np.insert(stops, np.flatnonzero(own_refills), REFILL).tolist())
        if problem.battery_j:
            kinds.append(REFILL)  # a spare trip, which costs nothing while it is empty
        kinds.append(END)
    return np.array(kinds)


def _trip_limits_j(problem: Problem, first_kinds: Indices, robots: Indices) -> Doubles:
    """Return the energy that each trip may use, given the kind of its first node and its robot."""
    start_j = [problem.start_j(robot) for robot in robots]
    held_j = np.where(first_kinds == START, start_j, problem.battery_j or 0)
    space = problem.legs.space
    is_rough = space and (space.is_smoothed or problem.scenario.vehicle.radian_j)
    return doubles(held_j * (_BATTERY_SHARE_WHEN_ROUGH if is_rough else _BATTERY_SHARE))
