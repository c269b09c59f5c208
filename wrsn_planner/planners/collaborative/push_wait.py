"""The baselines PushWait and H-ClusterCharging, its extension to the plane.

Their own paper was not available, so both follow from an energy balance.

Each charger serves one segment of a track from the depot, and the segment's far end is its turning point. There it
fills the outer chargers, those that go farther, and waits to give them energy for their way back. None goes back for
more.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...geometry.lines import rays
from ...model.checks import Indices, Point
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .limits import TooLargeError, refuse_if_too_large
from .schedule import Schedule, cost_per_metre
from .track import Segment, sensor_track

_TRANSFERS_AIMED_AT = 20_000


def push_wait(scenario: Scenario, job: Job) -> Plan:
    """Plan with PushWait, with or without losses, for each side of the depot in turn."""
    schedule = Schedule(scenario)
    for ray in rays(scenario.depot, scenario.xy):
        _push_and_wait(schedule, _segments(scenario, ray), first_charger=0, shortcuts=False)
    return schedule.plan()


def cluster_charging(scenario: Scenario, job: Job) -> Plan:
    """Plan with H-ClusterCharging: PushWait along a tour, with shortcuts between turning points (Section 6.1).

    The shortcuts save energy, but do not move those points. With losses the chargers grow exponentially with the
    length of the track, and a whole tour can need millions. So the tour is cut into as few runs as keep the schedule
    small. Each is reached straight from the depot, by chargers of its own.
    """
    order = job.tour(scenario, scenario.xy)
    if job.params["runs"]:
        runs = _cut_into_runs(scenario, order, min(job.params["runs"], len(order)))
    else:
        runs = _fewest_runs(scenario, order, job)
    refuse_if_too_large(_estimated_transfers(runs))

    schedule = Schedule(scenario)
    for segments in runs:
        _push_and_wait(schedule, segments, first_charger=len(schedule.chargers), shortcuts=True)
    return schedule.plan(runs=len(runs))


def _fewest_runs(scenario: Scenario, order: Indices, job: Job) -> list[list[Segment]]:
    """Cut the tour into more and more runs, until the schedule is small enough or time is up."""
    for count in range(1, len(order)):
        try:
            runs = _cut_into_runs(scenario, order, count)
        except TooLargeError:
            if job.expired():
                raise
            continue
        if _estimated_transfers(runs) <= _TRANSFERS_AIMED_AT or job.expired():
            return runs
    return _cut_into_runs(scenario, order, len(order))


def _cut_into_runs(scenario: Scenario, order: Indices, count: int) -> list[list[Segment]]:
    """Return the segments of each of `count` equal parts of a tour."""
    return [_segments(scenario, run) for run in np.array_split(order, count)]


def _estimated_transfers(runs: Sequence[Sequence[Segment]]) -> int:
    """Return the transfers if each charger of a run serves all those beyond it, going out and coming back."""
    return sum(len(segments) ** 2 for segments in runs)


def _segments(scenario: Scenario, order: Indices) -> list[Segment]:
    return sensor_track(scenario, order).divide(partial(_spare_j, scenario))


def _spare_j(scenario: Scenario, outer_chargers: int, segment: Segment) -> float:
    """Return what is left of a battery after serving a segment, and paying for the outer chargers to cross it twice.

    For the i-th charger from the far end, with n sensors in a gap g: B - 2 c g (1 + (i - 1) / eta2) - n b / eta1.
    B is the battery, c the joules of a metre, and b a sensor's demand. eta1 and eta2 are the efficiencies of charging
    a sensor and a charger.
    """
    round_trip_j = 2 * cost_per_metre(scenario) * segment.length_m
    driving_j = round_trip_j * (1 + outer_chargers / scenario.fleet.charger_efficiency)
    return scenario.vehicle.capacity_j - driving_j - segment.sent_j


def _push_and_wait(schedule: Schedule, segments: Sequence[Segment], first_charger: int, shortcuts: bool) -> None:
    """Add one cycle, in which each charger serves a segment, and waits at its turning point for those that go on."""
    refuse_if_too_large(_estimated_transfers([segments]))
    schedule.ensure_chargers(first_charger + len(segments))
    crew = range(first_charger, first_charger + len(segments))
    turns = [*(segment.turn for segment in segments), schedule.scenario.depot]

    # visitors[i] are the outer chargers that pass turns[i]. They come from turns[inward[i]], and go back to it.
    inward = [_shortcut(turns, i, segment.length_m) if shortcuts else i + 1 for i, segment in enumerate(segments)]
    visitors: list[list[int]] = [[] for _ in turns]
    for i, number in enumerate(crew):
        visitors[i + 1].append(number)
        visitors[inward[i]] += visitors[i]
        schedule.refill(number)

    # Push: serve the sensors, and fill the visitors.
    for i, number in reversed(list(enumerate(crew))):
        for load in segments[i].loads:
            schedule.move(number, load.position)
            schedule.charge(number, str(load.taker), load.sent_j)
        schedule.move(number, turns[i])
        for visitor in visitors[i]:
            schedule.move(visitor, turns[i])
            schedule.give(number, visitor, schedule.capacity_j)

    # Wait: as the visitors return, give each enough for its next leg home.
    for i, number in enumerate(crew):
        next_turn = turns[inward[i]]
        for visitor in visitors[i]:
            schedule.give(number, visitor, schedule.cost_j(turns[i], next_turn))
            schedule.move(visitor, next_turn)
        schedule.move(number, turns[i + 1])


def _shortcut(turns: Sequence[Point], i: int, paid_for_m: float) -> int:
    """Return the index of the turning point nearest the track's start that is within `paid_for_m` of the i-th."""
    for j in reversed(range(i + 2, len(turns))):
        if math.dist(turns[i], turns[j]) <= paid_for_m:
            return j
    return i + 1
