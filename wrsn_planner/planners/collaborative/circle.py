"""C-DBP-PSB: the Push phase in the plane, with circle shortcuts (Section 6.2).

A charger that is only passing through need not follow the tour. It may come in a straight line from anywhere in a
circle round the place where it is next filled, so it leaves the tour where that first meets the circle.

DBP-PSB is Push-Shuttle-Back with detachable battery packs. Each charger serves the loads (the sensors' demands) on one
segment of the tour, from its base out to its turning point. In the Push phase all drive outward, and each fills the
outer chargers, which are those that go farther. One that then cannot get home is stranded, and is fetched.
"""

import math
from collections import Counter
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ...geometry.disks import span_inside
from ...model.checks import Point
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .exchange import top_up_cost_j
from .rescue import bring_home
from .schedule import Schedule, cost_per_metre
from .track import Load, Segment, Track, sensor_track

_JUST_INSIDE = 1 - 1e-9
"""Shrinks a circle, so that rounding does not put a point of its rim out of reach."""


class _Case(Enum):
    """The paper's three cases of how the tour meets a circle (Fig. 6)."""

    MEETS_BEFORE_BASE = 1
    MEETS_AT_BASE = 2
    DEPOT_INSIDE = 3


@dataclass(frozen=True)
class _TopUp:
    """A place on the tour at which a charger must be filled on its way out."""

    charger: int
    along_m: float
    position: Point


def circle_shortcuts(scenario: Scenario, job: Job) -> Plan:
    """Plan with C-DBP-PSB: push out along a tour with shortcuts, then fetch the chargers that cannot get home."""
    track = sensor_track(scenario, job.tour(scenario, scenario.xy))
    circles = _Circles(scenario, track)
    segments = track.divide(circles.spare_j, circles.settle)

    schedule = Schedule(scenario, packs=True)
    schedule.ensure_chargers(len(segments))
    for number in reversed(range(len(segments))):
        _push(schedule, number, _duties(segments[number], circles.top_ups[number]))
        _head_home(schedule, number)

    stranded = [charger for charger in schedule.chargers if charger.position != scenario.depot]
    way_back = bring_home(schedule, job)
    case_counts = ", ".join(str(circles.cases[case]) for case in _Case)
    return schedule.plan(circle_cases=case_counts, stranded=len(stranded), back=way_back)


class _Circles:
    """Works out where each charger is filled on its way out, while the tour is divided from the far end.

    `top_ups[i]` are those that the charger of segment i gives.
    """

    def __init__(self, scenario: Scenario, track: Track) -> None:
        self._scenario = scenario
        self._track = track
        self._unassigned: list[_TopUp] = []
        self.top_ups: list[list[_TopUp]] = []
        self.cases: Counter[_Case] = Counter()

    def spare_j(self, outer_chargers: int, segment: Segment) -> float:
        """Return the joules that a segment's charger has to spare (Eq. 12, or 13 if the depot is inside a circle)."""
        scenario = self._scenario
        j_per_m = cost_per_metre(scenario)
        battery_j = scenario.vehicle.capacity_j
        along_m = segment.base_m
        for duty in _duties(segment, self._top_ups_in(segment)):
            battery_j -= j_per_m * (duty.along_m - along_m)
            along_m = duty.along_m
            if isinstance(duty, Load):
                battery_j -= duty.sent_j
            else:
                shortcut_j = j_per_m * self._shortcut_m(segment, duty.position)
                battery_j -= top_up_cost_j(scenario, battery_j, shortcut_j)

        # The farthest charger keeps enough to get home, if one battery can do that.
        home_m = math.dist(segment.turn, scenario.depot)
        if outer_chargers == 0 and j_per_m * home_m < scenario.vehicle.capacity_j:
            back_m = home_m
        else:
            back_m = self._shortcut_m(segment, segment.turn)
        return battery_j - j_per_m * (segment.turn_m - along_m + back_m)

    def settle(self, segment: Segment) -> None:
        """Give the next segment its top-ups, and find where each of their chargers is filled before (steps 2, 3)."""
        given = self._top_ups_in(segment)
        self._unassigned = [top_up for top_up in self._unassigned if top_up not in given]
        for top_up in given:
            radius_m = math.dist(segment.base, top_up.position)
            if math.dist(self._scenario.depot, top_up.position) <= radius_m:
                self.cases[_Case.DEPOT_INSIDE] += 1
                continue
            along_m = self._first_meeting_m(top_up.position, radius_m, segment.base_m)
            case = _Case.MEETS_BEFORE_BASE if along_m < segment.base_m else _Case.MEETS_AT_BASE
            self.cases[case] += 1
            self._unassigned.append(_TopUp(top_up.charger, along_m, self._track.point_at(along_m)))

        own_charger = len(self.top_ups)
        self._unassigned.append(_TopUp(own_charger, segment.base_m, segment.base))
        self.top_ups.append(given)

    def _top_ups_in(self, segment: Segment) -> list[_TopUp]:
        """Return the top-ups that fall to a segment's charger. One right at its base falls to the next charger in."""
        return [top_up for top_up in self._unassigned if top_up.along_m > segment.base_m]

    def _shortcut_m(self, segment: Segment, position: Point) -> float:
        """Return the straight distance to `position` from the segment's base, or from the depot if that is nearer."""
        return min(math.dist(segment.base, position), math.dist(self._scenario.depot, position))

    def _first_meeting_m(self, centre: Point, radius_m: float, base_m: float) -> float:
        """Return how far along the tour it first meets a circle. The base is on the circle, so that is the latest."""
        corners = self._track.corners
        along_m = self._track.along_m
        for k in range(len(corners) - 1):
            if along_m[k] >= base_m:
                break
            span = span_inside(corners[k], corners[k + 1], np.array([centre]), radius_m * _JUST_INSIDE)
            if span:
                first_share, _ = span
                leg_m = along_m[k + 1] - along_m[k]
                return min(base_m, float(along_m[k] + first_share * leg_m))
        return base_m


def _duties(segment: Segment, top_ups: list[_TopUp]) -> list[Load | _TopUp]:
    """Return a charger's duties in order along its segment. At one spot top-ups come first, while it has full packs."""
    duties: list[Load | _TopUp] = [*top_ups, *segment.loads]
    return sorted(duties, key=lambda duty: duty.along_m)


def _push(schedule: Schedule, number: int, duties: list[Load | _TopUp]) -> None:
    """Have a charger serve its sensors, and fill the chargers that pass."""
    for duty in duties:
        schedule.move(number, duty.position)
        if isinstance(duty, Load):
            schedule.charge(number, str(duty.taker), duty.sent_j)
        else:
            schedule.move(duty.charger, duty.position)
            schedule.give(number, duty.charger, schedule.capacity_j)


def _head_home(schedule: Schedule, number: int) -> None:
    """Drive a charger toward the depot, until it arrives or its battery is empty (at the paper's P-back)."""
    charger = schedule.chargers[number]
    depot = schedule.scenario.depot
    needed_j = schedule.cost_j(charger.position, depot)
    if needed_j <= charger.battery_j + schedule.slack_j:
        schedule.move(number, depot)
        return
    share = max(charger.battery_j, 0.0) / needed_j
    x, y = charger.position
    depot_x, depot_y = depot
    schedule.move(number, (x + share * (depot_x - x), y + share * (depot_y - y)))
