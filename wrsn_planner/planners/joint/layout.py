"""A plan as arrays, which is how `joint` handles it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.checks import TOLERANCE, Floats, Indices
from ...model.plan import Plan, Stop
from ...model.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Layout:
    """Stops in the order of their visit. `robot` and `trip` never fall, and a new trip means a return to the depot.

    A `yaw` of NaN means no aim.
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
    def of_routes(cls, scenario: Scenario, routes: Sequence[Sequence[Stop]]) -> "Layout":
        """The stops of each robot in turn. Corners are dropped, and refills become trips."""
        rows, trip = [], -1
        for robot, stops in enumerate(routes):
            trip += 1
            for stop in stops:
                if stop.dwell_s:
                    rows.append((stop.x, stop.y, stop.dwell_s, math.nan if stop.yaw is None else stop.yaw, robot, trip))
                trip += bool(scenario.vehicle.battery_j) and math.dist(stop.position, scenario.depot) <= TOLERANCE
        table = np.reshape(rows, (-1, 6))
        return cls(table[:, :2], table[:, 2], table[:, 3], table[:, 4].astype(np.intp), table[:, 5].astype(np.intp))

    @classmethod
    def of_plan(cls, scenario: Scenario, plan: Plan, robots: int) -> "Layout":
        """The stops of a plan, for a fleet of `robots`."""
        names = scenario.charger_names(robots)
        routes: list[list[Stop]] = [[] for _ in names]
        for route in plan.routes:
            routes[names.index(route.charger) if route.charger in names else 0] += route.stops
        return cls.of_routes(scenario, routes)

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, rows: Indices | NDArray[np.bool_]) -> "Layout":
        """Some of the stops."""
        return Layout(self.xy[rows], self.dwell[rows], self.yaw[rows], self.robot[rows], self.trip[rows])

    def stops(self, robot: int | None = None) -> list[Stop]:
        """The stops of one robot, or of all, without the returns to the depot."""
        own = self if robot is None else self.take(self.robot == robot)
        rows = zip(own.xy.tolist(), own.dwell.tolist(), own.yaw.tolist(), strict=True)
        return [Stop(x, y, t, None if math.isnan(yaw) else math.remainder(yaw, math.tau)) for (x, y), t, yaw in rows]
