"""What the planner works out about batteries: the reserve, where a replan starts, and whether a route will last.

The executor, which drives a charger, makes its own check of the battery and refuses a stop that would leave too little
for the way home. So plans are made for a smaller battery than the true one, and the difference is the reserve. A dwell
is the time spent transmitting at a stop. Chargers `by_contact` hand energy over instead, and are not dealt with here.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.berths import berths_in_use, keeps_apart
from ...model.checks import TOLERANCE, Point
from ...model.plan import Route, Start, Stop
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ...planners.legs import Legs
from ...planners.refills import with_refills
from ..messages import UNKNOWN, ChargerState, PlanRevision, Status
from ..supply import route_of, stops_left

BATTERY_RESERVE = 0.03
"""The share of the battery that every plan keeps back. An executor keeps 2% of the way home and 0.5% of a battery."""
_REFILL_SHORTFALL = 0.02
"""An executor leaves the depot when the battery is within this share of full."""
_UNPLANNED_LEGS = 3
"""An executor allows for the turns of a leg and of the way home, and a plan does not know of its first turn."""
_DETOUR_RADII = 10
"""A trip in a fleet that keeps apart may be longer by this many of a robot's radii, to go round others or give way."""


def with_berth_reserve(scenario: Scenario, site: Scenario) -> Scenario:
    """Return `scenario` with a battery that is smaller by what a trip from a berth may cost beyond one from the depot.

    That is the way between the depot and the farthest berth of `site`, there and back, and some detours.
    """
    vehicle = scenario.vehicle
    if vehicle.battery_j is None or not keeps_apart(site):
        return scenario
    berths = [site.depot, *berths_in_use(site)]
    farthest_m = float(Legs(site).measure(site.depot, berths).metres.max())
    extra_j = 2 * vehicle.leg_energy_j(farthest_m + _DETOUR_RADII * site.vehicle.radius_m / 2)
    battery_j = max(vehicle.battery_j - float(extra_j), vehicle.battery_j / 2)
    return replace(scenario, vehicle=replace(vehicle, battery_j=battery_j))


def with_wider_reserve(scenario: Scenario) -> Scenario:
    """Return `scenario` with so small a battery that the executor has no cause to refuse a plan that fits it."""
    vehicle = scenario.vehicle
    if vehicle.battery_j is None or scenario.by_contact:
        return scenario
    turns_j = _UNPLANNED_LEGS * Legs(scenario).most_end_turns_rad * vehicle.radian_j
    battery_j = vehicle.battery_j * (1 - _REFILL_SHORTFALL) - turns_j
    return replace(scenario, vehicle=replace(vehicle, battery_j=max(battery_j, vehicle.battery_j / 2)))


def starts_of(scenario: Scenario, chargers: Sequence[Status], true_capacity_j: float | None) -> tuple[Start, ...]:
    """Return where each charger starts, moved clear of obstacles, and its battery's level less the reserve.

    The battery in `scenario` has had the reserve taken off, and `true_capacity_j` has not.
    """
    if scenario.by_contact:
        return ()
    legs = Legs(scenario)
    starts = []
    for status in chargers:
        x, y = _on_free_ground(legs, (status.x, status.y))
        battery_j = None
        if true_capacity_j and status.battery_j != UNKNOWN:
            reserve_j = true_capacity_j - scenario.vehicle.capacity_j
            # A robot that has eaten into its reserve must still be sent home.
            battery_j = max(status.battery_j - reserve_j, _way_home_j(scenario, legs, (x, y)))
        starts.append(Start(x, y, battery_j))
    return tuple(starts)


def refilling_first(scenario: Scenario, route: Route) -> Route:
    """Return `route`, with a refill before any dwell if it starts with only enough for the way home.

    That allowance includes turns that may not be needed. An algorithm may spend them on a dwell, which the executor
    would refuse.
    """
    start = route.start
    if start is None or start.battery_j is None:
        return route
    legs = Legs(scenario)
    if start.battery_j > _way_home_j(scenario, legs, start.position):
        return route
    if not any(stop.dwell_s for stop in _until_depot(scenario, route.stops)):
        return route
    dwells = [stop for stop in route.stops if stop.dwell_s]
    trips = with_refills(scenario, legs, dwells, None, share=False)
    return legs.route(route.charger, [Stop(*scenario.depot), *trips], start)


def battery_too_low(scenario: Scenario, current: PlanRevision, status: Status) -> bool:
    """Whether the battery will not last until the route next reaches the depot.

    With no dwell before then the answer is no, since no plan could do better than to drive home.
    """
    route = route_of(current, status.charger)
    if route is None or status.battery_j == UNKNOWN or scenario.vehicle.battery_j is None:
        return False
    trip = _until_depot(scenario, stops_left(route, current, status))
    if trip and status.state == ChargerState.DWELLING and status.revision == current.revision:
        trip[0] = replace(trip[0], dwell_s=min(status.dwell_left_s, trip[0].dwell_s))
    dwell_s = sum(stop.dwell_s for stop in trip)
    if not dwell_s:
        return False
    line = Timeline.of(scenario, rejoining_route(scenario, status, trip))
    return bool(line.travel_j[-1] + dwell_s * scenario.radio.transmit_w > status.battery_j)


def rejoining_route(scenario: Scenario, status: Status, stops: Sequence[Stop]) -> Route:
    """Return the route from where a charger stands through `stops`, which are one or more of a plan's.

    A plan lists its own corners, so only the first leg may need a way round the obstacles.
    """
    position = (status.x, status.y)
    space = Legs(scenario).space
    corners: list[Point] = []
    if space:
        ends = space.snap(np.array([position, stops[0].position]))
        corners = space.detours(ends[:1], ends[1:])[0]
    detour = [Stop(*corner) for corner in corners]
    return Route(status.charger, (*detour, *stops), Start(*position))


def _until_depot(scenario: Scenario, stops: Sequence[Stop]) -> list[Stop]:
    """Return `stops` up to and including the first one at the depot."""
    trip = []
    for stop in stops:
        trip.append(stop)
        if math.dist(stop.position, scenario.depot) <= TOLERANCE:
            break
    return trip


def _on_free_ground(legs: Legs, position: Point) -> Point:
    return legs.space.nearest(position) if legs.space else position


def _way_home_j(scenario: Scenario, legs: Legs, position: Point) -> float:
    """Return the energy of the way home, rounded up so that a battery which holds it passes every check."""
    return (1 + 1e-9) * legs.energy_j(position, scenario.depot)
