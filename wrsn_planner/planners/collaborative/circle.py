"""C-DBP-PSB: the Push phase in the plane, with circle shortcuts (Section 6.2)."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...geometry.disks import span_inside
from ...model.checks import Point
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .psb import top_up_cost_j
from .rescue import bring_home
from .schedule import Schedule, cost_per_metre
from .track import Load, Segment, Track, sensor_track


@dataclass(frozen=True)
class _TopUp:
    """A place on the tour at which a charger must be filled on its way out."""

    charger: int
    along_m: float
    position: Point


class _Circles:
    """Works out the segments from the far end, and with each, the previous hop of every charger filled in it."""

    def __init__(self, scenario: Scenario, track: Track) -> None:
        self._scenario, self._track = scenario, track
        self._pending: list[_TopUp] = []
        self.top_ups: list[list[_TopUp]] = []
        self.cases: Counter[int] = Counter()

    def spare_j(self, i: int, segment: Segment) -> float:
        """Eq. 12, and Eq. 13 where the depot lies inside a circle."""
        scenario, per_metre = self._scenario, cost_per_metre(self._scenario)
        battery_j, along_m = scenario.vehicle.capacity_j, segment.base_m
        for event in in_order(segment, self._inside(segment)):
            battery_j, along_m = battery_j - per_metre * (event.along_m - along_m), event.along_m
            if isinstance(event, Load):
                battery_j -= event.sent_j
            else:
                battery_j -= top_up_cost_j(scenario, battery_j, per_metre * self._radius_m(segment, event.position))
        home_m = math.dist(segment.turn, scenario.depot)
        back_m = (
            home_m
            if i == 1 and per_metre * home_m < scenario.vehicle.capacity_j
            else self._radius_m(segment, segment.turn)
        )
        return battery_j - per_metre * (segment.turn_m - along_m + back_m)

    def take(self, segment: Segment) -> None:
        """Steps 2 and 3, for a segment that is settled."""
        inside = self._inside(segment)
        self._pending = [top_up for top_up in self._pending if top_up not in inside]
        for top_up in inside:
            radius_m = math.dist(segment.base, top_up.position)
            if math.dist(self._scenario.depot, top_up.position) <= radius_m:
                self.cases[3] += 1
                continue
            along_m = self._first_within(top_up.position, radius_m, segment.base_m)
            self.cases[1 if along_m < segment.base_m else 2] += 1
            self._pending.append(_TopUp(top_up.charger, along_m, self._track.at(along_m)))
        self._pending.append(_TopUp(len(self.top_ups), segment.base_m, segment.base))
        self.top_ups.append(inside)

    def _inside(self, segment: Segment) -> list[_TopUp]:
        """A top-up right at the base falls to the next charger in."""
        return [t for t in self._pending if t.along_m > segment.base_m]

    def _radius_m(self, segment: Segment, position: Point) -> float:
        return min(math.dist(segment.base, position), math.dist(self._scenario.depot, position))

    def _first_within(self, centre: Point, radius_m: float, base_m: float) -> float:
        """Where the tour first meets the circle. The base is on it, so that is no later than the base."""
        corners, along_m = self._track.corners, self._track.along_m
        for k in range(len(corners) - 1):
            if along_m[k] >= base_m:
                break
            if span := span_inside(corners[k], corners[k + 1], np.array([centre]), radius_m * (1 - 1e-9)):
                return min(base_m, float(along_m[k] + span[0] * (along_m[k + 1] - along_m[k])))
        return base_m


def in_order(segment: Segment, top_ups: list[_TopUp]) -> list[Load | _TopUp]:
    """A charger's duties along its segment. At one spot, top-ups come first, while it still has full packs."""
    events: list[Load | _TopUp] = [*top_ups, *segment.loads]
    return sorted(events, key=lambda event: event.along_m)


def circle_shortcuts(scenario: Scenario, job: Job) -> Plan:
    """C-DBP-PSB."""
    track = sensor_track(scenario, job.tour(scenario, scenario.xy))
    circles = _Circles(scenario, track)
    segments = track.divide(circles.spare_j, circles.take)
    schedule = Schedule(scenario, packs=True)
    schedule.enlist(len(segments))
    for i in reversed(range(len(segments))):
        for event in in_order(segments[i], circles.top_ups[i]):
            schedule.move(i, event.position)
            if isinstance(event, Load):
                schedule.charge(i, str(event.taker), event.sent_j)
            else:
                schedule.move(event.charger, event.position)
                schedule.give(i, event.charger, schedule.capacity_j)
        _head_home(schedule, i)
    stranded = sum(charger.position != scenario.depot for charger in schedule.chargers)
    back = bring_home(schedule, job)
    cases = ", ".join(str(circles.cases[case]) for case in (1, 2, 3))
    return schedule.plan(circle_cases=cases, stranded=stranded, back=back)


def _head_home(schedule: Schedule, number: int) -> None:
    """Drive toward the depot until the battery is empty, which is at P-back."""
    charger, depot = schedule.chargers[number], schedule.scenario.depot
    needed_j = schedule.cost_j(charger.position, depot)
    if needed_j <= charger.battery_j + schedule.slack_j:
        schedule.move(number, depot)
    else:
        (x, y), share = charger.position, max(charger.battery_j, 0.0) / needed_j
        schedule.move(number, (x + share * (depot[0] - x), y + share * (depot[1] - y)))
