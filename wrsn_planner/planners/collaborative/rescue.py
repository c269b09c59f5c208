"""C-DBP-PSB: the Back phase, in which the chargers at the depot fetch the stranded ones (Section 6.3)."""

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
    """Bring every charger to the depot, and say which way it was done."""
    scenario, chargers = schedule.scenario, schedule.chargers
    home = [k for k, charger in enumerate(chargers) if charger.position == scenario.depot]
    stranded = [k for k, charger in enumerate(chargers) if charger.position != scenario.depot]
    if not stranded:
        return "none stranded"
    stranded = [stranded[k] for k in job.tour(scenario, np.array([chargers[k].position for k in stranded]))]
    if _way_home_j(schedule, stranded[0]) > _way_home_j(schedule, stranded[-1]):
        stranded.reverse()
    track = Track(scenario.depot, [_need(schedule, k) for k in stranded])  # the charging path CP, and Eq. 14
    segments = track.divide(partial(spare_after_push_j, scenario, True, 1.0))  # Eq. 16
    if len(segments) <= len(home):  # cases i and ii
        Chain(schedule, home[: len(segments)], segments, push_share=1.0).run()
        way = "DBP-PSB along the stranded chargers"
    elif max(_way_home_j(schedule, k) for k in stranded) <= _SHUTTLE_REACH * schedule.capacity_j:
        _back_with_shuttle(schedule, home, stranded)
        way = "with shuttle"
    else:  # the paper's shuttles cannot reach that far from the depot
        for k in sorted(stranded, key=partial(_way_home_j, schedule)):
            _relay(schedule, home, k, _way_home_j(schedule, k))
            schedule.move(k, scenario.depot)
            home.append(k)
        way = "by relays"
    for k in stranded:
        schedule.move(k, scenario.depot)
    return way


def _back_with_shuttle(schedule: Schedule, convoy: list[int], stranded: list[int]) -> None:
    """Case iii: the convoy goes from one stranded charger to the next, and those it has sent home keep it filled."""
    rescued: list[int] = []
    for member in convoy:
        schedule.refill(member)
    for j, number in enumerate(stranded):
        if rescued and not _can_finish(schedule, convoy, stranded[j:]):
            for member in convoy:
                _relay(schedule, rescued, member, schedule.capacity_j)  # Eq. 18
        position, needed_j = schedule.chargers[number].position, _way_home_j(schedule, number)
        for member in convoy:
            schedule.move(member, position)
        for reserve_j in (_onward_j(schedule, stranded[j:]), 0.0):
            for member in convoy:
                schedule.give(member, number, needed_j, reserve_j)
        _relay(schedule, rescued, number, needed_j)
        schedule.move(number, schedule.scenario.depot)
        rescued.append(number)
    for member in convoy:
        _relay(schedule, rescued, member, _way_home_j(schedule, member))
        schedule.move(member, schedule.scenario.depot)


def _can_finish(schedule: Schedule, convoy: list[int], stranded: list[int]) -> bool:
    """Eq. 17 against Eq. 15."""
    path_j = _onward_j(schedule, [convoy[0], *stranded])
    spare_j = [schedule.chargers[member].battery_j - path_j for member in convoy]
    return min(spare_j) >= 0 and sum(spare_j) >= sum(_need(schedule, k).sent_j for k in stranded)


def _onward_j(schedule: Schedule, numbers: Sequence[int]) -> float:
    """The energy to drive past these chargers and home."""
    points = [*(schedule.chargers[k].position for k in numbers), schedule.scenario.depot]
    return sum(map(schedule.cost_j, points[:-1], points[1:]))


def _relay(schedule: Schedule, helpers: list[int], number: int, level_j: float) -> None:
    """Have helpers from the depot raise a charger to `level_j`. Those that have been home longest go."""
    charger = schedule.chargers[number]
    if level_j - charger.battery_j <= 2 * schedule.slack_j:
        return
    one_way = _way_home_j(schedule, number) / schedule.capacity_j
    count = min(len(helpers), math.ceil(one_way / _SHUTTLE_REACH) or 1)
    if count <= 2 * one_way:
        raise InfeasibleError("too few chargers get home to fetch the stranded ones")
    crew = sorted(helpers, key=lambda k: schedule.chargers[k].clock_s)[:count]
    load = Load(number, charger.position, level_j - charger.battery_j)
    even_chain(schedule, crew, Track(schedule.scenario.depot, [load])).run()


def _way_home_j(schedule: Schedule, number: int) -> float:
    return _onward_j(schedule, [number])


def _need(schedule: Schedule, number: int) -> Load:
    charger = schedule.chargers[number]
    return Load(number, charger.position, _way_home_j(schedule, number) - charger.battery_j)
