"""C-DBP-PSB: the Back phase, in which the chargers at the depot fetch the stranded ones (Section 6.3).

C-DBP-PSB is Push-Shuttle-Back in the plane, with battery packs and circle shortcuts. Its way out leaves some chargers
stranded, with too little energy to get home. They are supplied by a chain, in which each charger shuttles energy over
one segment of a track from the depot, or by a convoy that visits them in turn.
"""

import itertools
import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...model.errors import InfeasibleError
from ..algorithm import Job
from .chain import Chain
from .isc import even_chain
from .psb import spare_after_push_j
from .schedule import Schedule
from .track import Load, Track

_SHUTTLE_REACH = 0.45
"""A shuttle from the depot is worth making up to this share of a battery one way."""


def bring_home(schedule: Schedule, job: Job) -> str:
    """Bring every charger to the depot, and return the words for how that was done, for the plan's details."""
    scenario = schedule.scenario
    at_home = [number for number, charger in enumerate(schedule.chargers) if charger.position == scenario.depot]
    stranded = [number for number, charger in enumerate(schedule.chargers) if charger.position != scenario.depot]
    if not stranded:
        return "none stranded"

    stranded = _rescue_order(schedule, stranded, job)
    track = Track(scenario.depot, [_shortfall(schedule, number) for number in stranded])  # the charging path CP
    segments = track.divide(partial(spare_after_push_j, scenario, packs=True, push_share=1.0))  # Eq. 16
    farthest_j = max(_way_home_j(schedule, number) for number in stranded)
    if len(segments) <= len(at_home):  # cases i and ii
        Chain(schedule, at_home[: len(segments)], segments, push_share=1.0).run()
        way = "DBP-PSB along the stranded chargers"
    elif farthest_j <= _SHUTTLE_REACH * schedule.capacity_j:  # case iii
        _back_with_shuttle(schedule, at_home, stranded)
        way = "with shuttle"
    else:  # the paper's shuttles cannot reach that far from the depot
        _back_by_relays(schedule, at_home, stranded)
        way = "by relays"
    for number in stranded:
        schedule.move(number, scenario.depot)
    return way


def _rescue_order(schedule: Schedule, stranded: list[int], job: Job) -> list[int]:
    """Return the stranded chargers in the order of a short tour, from the end that is nearer the depot."""
    positions = np.array([schedule.chargers[number].position for number in stranded])
    order = [stranded[k] for k in job.tour(schedule.scenario, positions)]
    if _way_home_j(schedule, order[0]) > _way_home_j(schedule, order[-1]):
        order.reverse()
    return order


def _back_with_shuttle(schedule: Schedule, convoy: list[int], stranded: list[int]) -> None:
    """Send a convoy from one stranded charger to the next, while those that it has sent home keep it filled."""
    rescued: list[int] = []
    for member in convoy:
        schedule.refill(member)
    for index, number in enumerate(stranded):
        remaining = stranded[index:]
        if rescued and not _can_finish(schedule, convoy, remaining):
            for member in convoy:
                _relay(schedule, rescued, member, schedule.capacity_j)  # Eq. 18
        for member in convoy:
            schedule.move(member, schedule.chargers[number].position)

        # The convoy gives first what it can spare from the rest of its round, and only then all that it has.
        needed_j = _way_home_j(schedule, number)
        for reserve_j in (_round_home_j(schedule, remaining), 0.0):
            for member in convoy:
                schedule.give(member, number, needed_j, reserve_j)
        _send_home(schedule, rescued, number)
        rescued.append(number)
    for member in convoy:
        _send_home(schedule, rescued, member)


def _back_by_relays(schedule: Schedule, at_home: list[int], stranded: list[int]) -> None:
    """Fetch the stranded chargers one at a time, the nearest first. Each then helps to fetch the others."""
    helpers = list(at_home)
    for number in sorted(stranded, key=partial(_way_home_j, schedule)):
        _send_home(schedule, helpers, number)
        helpers.append(number)


def _can_finish(schedule: Schedule, convoy: list[int], stranded: list[int]) -> bool:
    """Return whether the convoy holds enough (Eq. 17) to rescue all these chargers and get home (Eq. 15)."""
    driving_j = _round_home_j(schedule, [convoy[0], *stranded])
    spares_j = [schedule.chargers[member].battery_j - driving_j for member in convoy]
    needed_j = sum(_shortfall(schedule, number).sent_j for number in stranded)
    return min(spares_j) >= 0 and sum(spares_j) >= needed_j


def _send_home(schedule: Schedule, helpers: list[int], number: int) -> None:
    """Drive a charger to the depot, once helpers have brought it any energy that it lacks for that."""
    _relay(schedule, helpers, number, _way_home_j(schedule, number))
    schedule.move(number, schedule.scenario.depot)


def _relay(schedule: Schedule, helpers: list[int], number: int, level_j: float) -> None:
    """Have helpers from the depot raise a charger to `level_j`. Those that have been home longest go."""
    charger = schedule.chargers[number]
    missing_j = level_j - charger.battery_j
    if missing_j <= 2 * schedule.slack_j:
        return

    batteries_one_way = _way_home_j(schedule, number) / schedule.capacity_j
    wanted = max(1, math.ceil(batteries_one_way / _SHUTTLE_REACH))
    longest_home_first = sorted(helpers, key=lambda helper: schedule.chargers[helper].clock_s)
    crew = longest_home_first[:wanted]
    # Each charger of a chain adds less than half a battery's driving to its reach.
    if len(crew) <= 2 * batteries_one_way:  # Theorem 1
        raise InfeasibleError("too few chargers get home to fetch the stranded ones")
    track = Track(schedule.scenario.depot, [Load(number, charger.position, missing_j)])
    even_chain(schedule, crew, track).run()


def _shortfall(schedule: Schedule, number: int) -> Load:
    """Return the energy that a stranded charger lacks to get home, as a load (Eq. 14)."""
    charger = schedule.chargers[number]
    return Load(number, charger.position, _way_home_j(schedule, number) - charger.battery_j)


def _way_home_j(schedule: Schedule, number: int) -> float:
    return schedule.cost_j(schedule.chargers[number].position, schedule.scenario.depot)


def _round_home_j(schedule: Schedule, numbers: Sequence[int]) -> float:
    """Return the joules spent in driving from the first of these chargers, past the others, to the depot."""
    points = [*(schedule.chargers[number].position for number in numbers), schedule.scenario.depot]
    return sum(schedule.cost_j(start, end) for start, end in itertools.pairwise(points))
