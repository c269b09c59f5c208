"""A plan as arrays, which is how `joint` handles it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.checks import TOLERANCE, Floats, Indices, Point
from ...model.plan import Plan, Stop
from ...model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Layout:
    """Stops in the order of their visit, robot after robot. A `yaw` of NaN means no aim.

    `trip` counts the times that a stop's robot has refilled before it.
    """

    xy: Floats
    dwell: Floats
    yaw: Floats
    robot: Indices
    trip: Indices

    @classmethod
    def tour(cls, xy: Floats, dwell: Floats | None = None, yaw: Floats | None = None) -> "Layout":
        """Return these stops as one trip of the first robot. By default they have no dwell and no aim."""
        if dwell is None:
            dwell = np.zeros(len(xy))
        if yaw is None:
            yaw = np.full(len(xy), math.nan)
        zeros = np.zeros(len(xy), dtype=np.intp)
        return cls(np.reshape(xy, (-1, 2)), dwell, yaw, robot=zeros, trip=zeros)

    @classmethod
    def of_plan(cls, scenario: Scenario, plan: Plan, robots: int) -> "Layout":
        """Return the stops of a plan, for a fleet of `robots`. Corners are dropped, and refills become trips."""
        numbers = {name: number for number, name in enumerate(scenario.charger_names(robots))}
        rows = []
        trips = [0] * robots
        for route in sorted(plan.routes, key=lambda route: numbers.get(route.charger, 0)):
            robot = numbers.get(route.charger, 0)
            for stop in route.stops:
                if stop.dwell_s:
                    yaw = math.nan if stop.yaw is None else stop.yaw
                    rows.append((stop.x, stop.y, stop.dwell_s, yaw, robot, trips[robot]))
                if scenario.vehicle.battery_j and math.dist(stop.position, scenario.depot) <= TOLERANCE:
                    trips[robot] += 1
        table = np.reshape(rows, (-1, 6))
        _, _, dwells, yaws, robot_of_stop, trip_of_stop = table.T
        return cls(table[:, :2], dwells, yaws, robot_of_stop.astype(np.intp), trip_of_stop.astype(np.intp))

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, rows: Indices | NDArray[np.bool_]) -> "Layout":
        """Return the stops in these rows."""
        return Layout(self.xy[rows], self.dwell[rows], self.yaw[rows], self.robot[rows], self.trip[rows])

    def with_rows(self, places: Indices, more: "Layout") -> "Layout":
        """Return the layout with each stop of `more` put before the row that `places` gives for it."""
        columns = zip(vars(self).values(), vars(more).values(), strict=True)
        return Layout(*(np.insert(own, places, new, axis=0) for own, new in columns))

    def refills(self) -> NDArray[np.bool_]:
        """Return whether each stop is reached by way of the depot."""
        is_robot_s_first = np.diff(self.robot, prepend=-1) != 0
        new_trips = np.where(is_robot_s_first, self.trip, np.diff(self.trip, prepend=0))
        return np.asarray(new_trips > 0)

    def trips(self) -> Indices:
        """Return a number for each stop's trip, counted over all robots from 0."""
        begins_trip = self.refills() | (np.diff(self.robot, prepend=-1) > 0)
        return np.cumsum(begins_trip) - 1

    def stops(self, robot: int, depot: Point | None = None) -> list[Stop]:
        """Return the stops of one robot, with its returns to the `depot` if that is given."""
        own = self.take(self.robot == robot)
        rows = zip(own.xy.tolist(), own.dwell.tolist(), own.yaw.tolist(), own.refills().tolist(), strict=True)
        stops = []
        for (x, y), dwell, yaw, refills in rows:
            if refills and depot:
                stops.append(Stop(*depot))
            stops.append(Stop(x, y, dwell, None if math.isnan(yaw) else math.remainder(yaw, math.tau)))
        return stops
