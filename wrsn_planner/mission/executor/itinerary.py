"""One charger's share of a plan, as the visits that its executor makes.

A radio charger transmits at its route's stops. A contact charger instead makes the plan's transfers: timed hand-overs
of energy among the depot, chargers and sensors, which may fall part-way along a leg. A stop's `leave_s` is the time
until which the plan has the charger wait there.
"""

import math
from dataclasses import dataclass, field

from ...model.berths import keeps_apart
from ...model.checks import TOLERANCE, Point
from ...model.plan import Plan, Route, Stop
from ...model.scenario import Scenario
from ...model.timeline import Timeline


@dataclass
class Visit:
    """A place to go, and what to do there."""

    stop: Stop
    number: int
    """How many of the route's stops are finished before this visit."""
    planned_from: Point | None = None
    """Where the plan begins the straight leg that ends here."""
    refill: bool = False
    transfers: list[int] = field(default_factory=list)
    """Indices into the plan's transfers."""

    @property
    def passing(self) -> bool:
        """Whether there is nothing to do here."""
        return not (self.stop.dwell_s or self.refill or self.transfers or self.stop.leave_s)


def itinerary(scenario: Scenario, plan: Plan, charger: str, home: Point) -> list[Visit]:
    """Return the visits of `charger`. The last is `home`, which is its berth or the depot."""
    route = next((route for route in plan.routes if route.charger == charger), None)
    if route is None:
        return [Visit(Stop(*home), 0)]
    if scenario.by_contact:
        return _contact_visits(plan, Timeline.of(scenario, route))
    if keeps_apart(scenario):
        return _visits_from_berth(_radio_visits(scenario, route), home)
    return _radio_visits(scenario, route)


def _radio_visits(scenario: Scenario, route: Route) -> list[Visit]:
    """Return a visit for each stop. With a limited battery, a stop at the depot is a refill."""
    corners = route.corners(scenario.depot)
    visits = []
    for number, stop in enumerate(route.stops):
        at_depot = math.dist(stop.position, scenario.depot) <= TOLERANCE
        refill = at_depot and scenario.vehicle.battery_j is not None
        visits.append(Visit(stop, number, corners[number], refill))
    visits.append(Visit(Stop(*scenario.depot), len(route.stops), corners[-2]))
    return visits


def _visits_from_berth(planned: list[Visit], berth: Point) -> list[Visit]:
    """Return the visits with the refills and the end moved to `berth`. Traffic control chooses the corners between."""
    visits = []
    for visit in planned[:-1]:
        if visit.stop.dwell_s or (visit.stop.leave_s and not visit.refill):
            visits.append(Visit(visit.stop, visit.number))
        if visit.refill:
            visits.append(Visit(Stop(*berth, leave_s=visit.stop.leave_s), visit.number, refill=True))
    return [*visits, Visit(Stop(*berth), planned[-1].number)]


def _contact_visits(plan: Plan, line: Timeline) -> list[Visit]:
    """Return the route's corners and its transfers, in time order. Meetings set the pace, so `leave_s` is dropped."""
    charger = line.route.charger
    own = [index for index, move in enumerate(plan.transfers) if charger in (move.giver, move.taker)]
    own.sort(key=lambda index: plan.transfers[index].at_s)
    visits = [Visit(Stop(*line.xy[0]), 0)]
    corner = 1

    def go_to(position: Point) -> None:
        last = visits[-1].stop.position
        if math.dist(position, last) > TOLERANCE:
            visits.append(Visit(Stop(*position), corner - 1, last))

    for index in own:
        at_s = plan.transfers[index].at_s
        while corner < len(line.xy) and line.arrive_s[corner] <= at_s:
            go_to(tuple(line.xy[corner]))
            corner += 1
        position, _ = line.at(at_s)
        go_to(position)
        visits[-1].transfers.append(index)
    while corner < len(line.xy):
        go_to(tuple(line.xy[corner]))
        corner += 1
    return visits
