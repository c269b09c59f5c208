"""One charger's share of a plan, as the visits that its executor makes."""

import math
from dataclasses import dataclass, field

from ...model.checks import TOLERANCE, Point
from ...model.plan import Plan, Stop, Transfer
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ...model.transfers import MEETING_M


@dataclass
class Visit:
    """A place to go. `number` counts the route's stops that are finished before it; `transfers` go by plan index."""

    stop: Stop
    number: int
    refill: bool = False
    transfers: list[tuple[int, Transfer]] = field(default_factory=list)

    @property
    def passing(self) -> bool:
        """Whether this is only a corner of the path."""
        return not (self.stop.dwell_s or self.refill or self.transfers or self.stop.leave_s)


def itinerary(scenario: Scenario, plan: Plan, charger: str, position: Point) -> list[Visit]:
    """The visits of `charger`, which stands at `position`. The last is the depot."""
    route = next((route for route in plan.routes if route.charger == charger), None)
    if route is None:
        return [Visit(Stop(*scenario.depot), 0)]
    if scenario.by_contact:
        return _with_transfers(scenario, plan, Timeline.of(scenario, route))
    limited = scenario.vehicle.battery_j is not None
    visits = [
        Visit(stop, number, refill=limited and math.dist(stop.position, scenario.depot) <= TOLERANCE)
        for number, stop in enumerate(route.stops)
    ]
    start = route.corners(scenario.depot)[0]
    if scenario.obstacles and math.dist(start, position) > MEETING_M:
        visits.insert(0, Visit(Stop(*start), 0))  # only the planned legs are known to be clear
    return [*visits, Visit(Stop(*scenario.depot), len(route.stops))]


def _with_transfers(scenario: Scenario, plan: Plan, line: Timeline) -> list[Visit]:
    """Corners and transfers in time order. Meetings set the pace, so `leave_s` is dropped."""
    name, last = line.route.charger, len(line.xy) - 1
    moves = sorted(
        ((k, move) for k, move in enumerate(plan.transfers) if name in (move.giver, move.taker)),
        key=lambda entry: entry[1].at_s,
    )
    visits, corner = [Visit(Stop(*line.xy[0]), 0)], 1

    def reach(position: Point) -> None:
        if math.dist(position, visits[-1].stop.position) > TOLERANCE:
            visits.append(Visit(Stop(*position), corner - 1))

    for k, move in moves:
        while corner <= last and line.arrive_s[corner] <= move.at_s:
            reach(tuple(line.xy[corner]))
            corner += 1
        reach(line.at(move.at_s)[0])
        visits[-1].transfers.append((k, move))
    while corner <= last:
        reach(tuple(line.xy[corner]))
        corner += 1
    return visits
