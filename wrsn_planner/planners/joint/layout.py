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
        """One trip of the first robot."""
        zeros = np.zeros(len(xy), dtype=np.intp)
        yaw = np.full(len(xy), math.nan) if yaw is None else yaw
        return cls(np.reshape(xy, (-1, 2)), zeros.astype(float) if dwell is None else dwell, yaw, zeros, zeros)

    @classmethod
    def of_plan(cls, scenario: Scenario, plan: Plan, robots: int) -> "Layout":
        """The stops of a plan, for a fleet of `robots`. Corners are dropped, and refills become trips."""
        names, rows = {name: k for k, name in enumerate(scenario.charger_names(robots))}, []
        trips = [0] * robots
        for route in sorted(plan.routes, key=lambda route: names.get(route.charger, 0)):
            robot = names.get(route.charger, 0)
            for stop in route.stops:
                if stop.dwell_s:
                    yaw = math.nan if stop.yaw is None else stop.yaw
                    rows.append((stop.x, stop.y, stop.dwell_s, yaw, robot, trips[robot]))
                trips[robot] += (
                    bool(scenario.vehicle.battery_j) and math.dist(stop.position, scenario.depot) <= TOLERANCE
                )
        table = np.reshape(rows, (-1, 6))
        return cls(table[:, :2], table[:, 2], table[:, 3], table[:, 4].astype(np.intp), table[:, 5].astype(np.intp))

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, rows: Indices | NDArray[np.bool_]) -> "Layout":
        """Some of the stops."""
        return Layout(self.xy[rows], self.dwell[rows], self.yaw[rows], self.robot[rows], self.trip[rows])

    def with_rows(self, places: Indices, more: "Layout") -> "Layout":
        """With the stops of `more` put before these rows."""
        columns = zip(vars(self).values(), vars(more).values(), strict=True)
        return Layout(*(np.insert(own, places, new, axis=0) for own, new in columns))

    def refills(self) -> NDArray[np.bool_]:
        """Whether each stop is reached by way of the depot."""
        return np.asarray(np.where(np.diff(self.robot, prepend=-1), self.trip, np.diff(self.trip, prepend=0)) > 0)

    def trips(self) -> Indices:
        """A number for each stop's trip, counted over all robots from 0."""
        return np.cumsum(self.refills() | (np.diff(self.robot, prepend=-1) > 0)) - 1

    def stops(self, robot: int, depot: Point | None = None) -> list[Stop]:
        """The stops of one robot, with its returns to the `depot` if that is given."""
        own, stops = self.take(self.robot == robot), []
        for (x, y), dwell, yaw, refills in zip(
            *(v.tolist() for v in (own.xy, own.dwell, own.yaw, own.refills())), strict=True
        ):
            if refills and depot:
                stops.append(Stop(*depot))
            stops.append(Stop(x, y, dwell, None if math.isnan(yaw) else math.remainder(yaw, math.tau)))
        return stops
