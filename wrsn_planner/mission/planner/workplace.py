"""The ground on which a fleet can still work while robots that have dropped out stand on it.

Such a robot is absent, and its footprint is an obstacle that keeps stops as far from it as traffic control keeps other
robots. Footprints may cover the depot, or cut the site in parts. A plan is then made for one part and the chargers in
it, with a stand-in for the depot. The plan that is issued names the true depot, for which each robot takes its berth.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model.berths import OCTAGON_GAPS
from ...model.checks import TOLERANCE, Point
from ...model.plan import Plan, Route, Stop
from ...model.scenario import Scenario
from ...model.solids import Polygons
from ..messages import STEERED_LEEWAY_M, Absence, Dropout, Grant, Status

_STRAIGHT_WITHIN_M = 0.002
_INSET_M = 0.02
"""The stand-in for the depot lies this far inside the free ground."""


@dataclass(frozen=True)
class Workplace:
    """What absent robots do to the site. The default is a site with none."""

    footprints: Polygons = ()
    depot: Point | None = None
    """The stand-in for the depot, or None if the depot itself serves."""
    shut_out: frozenset[str] = frozenset()
    """The chargers that stand in another part of the site, and so get no route."""

    def applied_to(self, scenario: Scenario) -> Scenario:
        """Return `scenario` with the footprints as obstacles, and with the stand-in for its depot."""
        if not self.footprints:
            return scenario
        return replace(scenario, obstacles=scenario.obstacles + self.footprints, depot=self.depot or scenario.depot)


def footprints(
    radius_m: float,
    clearance_m: float,
    absent: Sequence[Absence],
    statuses: Mapping[str, Status],
    grants: Sequence[Grant],
) -> Polygons:
    """Return an obstacle for each absent robot. A silent one may be anywhere on what is left of its grant.

    A plan keeps `clearance_m` from any obstacle, so these are only as large as makes up the gap between two robots.
    """
    import shapely

    leeway_m = max((status.leeway_m for status in statuses.values()), default=0.0) or STEERED_LEEWAY_M
    gap_m = 2 * (radius_m + leeway_m)
    half_width_m = max(OCTAGON_GAPS * gap_m - clearance_m, radius_m)
    polygons = []
    for absence in absent:
        ground = [shapely.Point(absence.x, absence.y)]
        if absence.why is Dropout.SILENT and absence.charger in statuses:
            ground += _ways_left(statuses[absence.charger], grants)
        outline = shapely.union_all(ground).buffer(half_width_m, quad_segs=2).simplify(_STRAIGHT_WITHIN_M)
        polygons += [tuple(part.exterior.coords[:-1]) for part in shapely.get_parts(outline)]
    return tuple(polygons)


def choose_workplace(scenario: Scenario, footprints: Polygons, chargers: Sequence[Status]) -> Workplace:
    """Return the part of the site that has some of `chargers`, and the most sensors with a demand.

    `scenario` has the margins with which the plan will be made. If no sensor has a demand, they all count.
    """
    import shapely

    parts = _free_parts(scenario, footprints)
    part_of = {status.charger: _nearest(parts, (status.x, status.y)) for status in chargers}
    depot = shapely.Point(scenario.depot)
    manned = sorted(set(part_of.values())) or [_nearest(parts, scenario.depot)]
    chosen = manned[0]
    if len(manned) > 1:
        wanting = [sensor for sensor in scenario.sensors if sensor.demand_j] or scenario.sensors
        homes = [_nearest(parts, (sensor.x, sensor.y)) for sensor in wanting]
        chosen = max(manned, key=lambda part: (homes.count(part), -parts[part].distance(depot)))
    shut_out = frozenset(name for name, part in part_of.items() if part != chosen)
    if parts[chosen].intersects(depot):
        return Workplace(footprints, None, shut_out)
    x, y = shapely.shortest_line(parts[chosen].buffer(-_INSET_M), depot).coords[0]
    return Workplace(footprints, (x, y), shut_out)


def plan_with_depot_moved(plan: Plan, old: Point, new: Point) -> Plan:
    """Return `plan` with its calls at the depot `old` made at `new`."""
    if old == new:
        return plan
    return replace(plan, routes=tuple(route_with_depot_moved(route, old, new) for route in plan.routes))


def route_with_depot_moved(route: Route, old: Point, new: Point) -> Route:
    """Return `route` with its calls at the depot `old` made at `new`. A dwell there stays where it is."""
    if old == new:
        return route
    stops = []
    for stop in route.stops:
        is_at_depot = math.dist(stop.position, old) <= TOLERANCE
        if stop.dwell_s or not is_at_depot:
            stops.append(stop)
        if is_at_depot:
            stops.append(Stop(*new, leave_s=stop.leave_s))
    return replace(route, stops=tuple(stops))


def _ways_left(status: Status, grants: Sequence[Grant]) -> list[Any]:
    """Return as lines what a robot had been granted and had yet to drive, as of its last status."""
    import shapely
    from shapely.ops import substring

    request = (status.charger, status.boot, status.way_request)
    ways = [grant.way for grant in grants if (grant.charger, grant.boot, grant.request) == request]
    lines = [shapely.LineString(way) for way in ways if len(way) > 1]
    return [substring(line, status.way_done_m, line.length) for line in lines if line.length > status.way_done_m]


def _free_parts(scenario: Scenario, footprints: Polygons) -> Any:
    """Return the pieces of ground on which a robot's centre can be, as an array of polygons. Slivers are left out."""
    import shapely

    from ...geometry.obstacles import free_parts

    parts = free_parts(scenario.obstacles + footprints, scenario.vehicle.radius_m, scenario.nooks)
    return parts[~shapely.is_empty(shapely.buffer(parts, -2 * _INSET_M))]


def _nearest(parts: Any, point: Point) -> int:
    import shapely

    return int(np.argmin(shapely.distance(parts, shapely.Point(point))))
