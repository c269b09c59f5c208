"""PushWait and its extension to the plane. Their own paper was not available, so both follow from an energy balance."""

import math
from collections.abc import Sequence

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


def on_a_line(scenario: Scenario, job: Job) -> Plan:
    """PushWait, with or without losses."""
    schedule = Schedule(scenario)
    for ray in rays(scenario.depot, scenario.xy):
        _push_and_wait(schedule, 0, _segments(scenario, ray), shortcuts=False)
    return schedule.plan()


def along_a_tour(scenario: Scenario, job: Job) -> Plan:
    """H-ClusterCharging. Shortcuts between turning points save energy, but do not move those points (Section 6.1).

    With losses the chargers grow exponentially with the length of the track, and a whole tour can need millions. So
    the tour is cut into as few runs as keep the schedule small. Each is reached straight from the depot, by chargers
    of its own.
    """
    order = job.tour(scenario, scenario.xy)
    for runs in [min(job.params["runs"], len(order))] if job.params["runs"] else range(1, len(order) + 1):
        try:
            chains = [_segments(scenario, run) for run in np.array_split(order, runs)]
        except TooLargeError:
            if job.params["runs"] or runs == len(order) or job.expired():
                raise
            continue
        if sum(len(chain) ** 2 for chain in chains) <= _TRANSFERS_AIMED_AT or job.expired():
            break
    refuse_if_too_large(sum(len(chain) ** 2 for chain in chains))
    schedule = Schedule(scenario)
    for chain in chains:
        _push_and_wait(schedule, len(schedule.chargers), chain, shortcuts=True)
    return schedule.plan(runs=len(chains))


def _segments(scenario: Scenario, order: Indices) -> list[Segment]:
    def spare_j(i: int, segment: Segment) -> float:
        """2 c g (1 + (i - 1) / eta2) + n b / eta1 = B."""
        driving_j = 2 * cost_per_metre(scenario) * segment.length_m
        return (
            scenario.vehicle.capacity_j - driving_j * (1 + (i - 1) / scenario.fleet.charger_efficiency) - segment.sent_j
        )

    return sensor_track(scenario, order).divide(spare_j)


def _push_and_wait(schedule: Schedule, first: int, segments: Sequence[Segment], shortcuts: bool) -> None:
    """Charger `first` + i serves `segments[i]`, fills those that pass its turning point, and sends them home."""
    count = len(segments)
    refuse_if_too_large(count**2)
    schedule.enlist(first + count)
    turns: list[Point] = [*(segment.turn for segment in segments), schedule.scenario.depot]
    # previous[i]: the turning point nearest the start from which turns[i] is no farther than its charger has paid for.
    previous = [
        next(
            (j for j in range(count, i + 1, -1) if shortcuts and math.dist(turns[i], turns[j]) <= segment.length_m),
            i + 1,
        )
        for i, segment in enumerate(segments)
    ]
    guests: list[list[int]] = [[] for _ in turns]
    for i in range(count):
        guests[i + 1].append(first + i)
        guests[previous[i]] += guests[i]
        schedule.refill(first + i)

    for i in reversed(range(count)):
        for load in segments[i].loads:
            schedule.move(first + i, load.position)
            schedule.charge(first + i, str(load.taker), load.sent_j)
        schedule.move(first + i, turns[i])
        for guest in guests[i]:
            schedule.move(guest, turns[i])
            schedule.give(first + i, guest, schedule.capacity_j)
    for i in range(count):
        for guest in guests[i]:
            schedule.give(first + i, guest, schedule.cost_j(turns[i], turns[previous[i]]))
            schedule.move(guest, turns[previous[i]])
        schedule.move(first + i, turns[i + 1])
