"""The bundle paper's baselines, SC and CSS. The paper only cites CSS, so that one is a reconstruction.

SC is single charging, with a stop at every sensor. CSS is combine, skip and substitute: sensors that follow each other
on a tour share a stop, which then moves to shorten the path.
"""

import numpy as np

from ...geometry.disks import min_disk, span_inside
from ...model.checks import Floats, Indices
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .tour import Tour, search_radius


def single_charging(scenario: Scenario, job: Job) -> Plan:
    """Plan with SC: stop at every sensor, for as long as it alone needs."""
    order = job.tour(scenario, scenario.xy)
    bundles_of_one = list(order[:, None])
    path = np.vstack([job.first_position(scenario), scenario.xy[order], scenario.depot])
    return Tour(bundles_of_one, path).plan(scenario, job)


def combine_skip_substitute(scenario: Scenario, job: Job) -> Plan:
    """Plan with CSS: shorten a tour of all sensors, while each stays within the radius of its stop."""
    order = job.tour(scenario, scenario.xy)

    def tour_at(radius_m: float) -> Tour:
        groups = _combine(scenario.xy, order, radius_m)
        centres = [min_disk(scenario.xy[group]).centre for group in groups]
        path = np.array([job.first_position(scenario), *centres, scenario.depot])
        for i, group in enumerate(groups, start=1):
            path[i] = _skip_or_substitute(path[i - 1], path[i], path[i + 1], scenario.xy[group], radius_m)
        return Tour(groups, path)

    return search_radius(scenario, job, tour_at)


def _combine(xy: Floats, order: Indices, radius_m: float) -> list[Indices]:
    """Cut the tour into the longest runs whose sensors fit in one disk."""
    groups = []
    first = 0
    for last in range(1, len(order)):
        longer_run = order[first : last + 1]
        if min_disk(xy[longer_run]).radius > radius_m:
            groups.append(order[first:last])
            first = last
    groups.append(order[first:])
    return groups


def _skip_or_substitute(before: Floats, stop: Floats, after: Floats, sensors: Floats, radius_m: float) -> Floats:
    """Return a place for `stop` that shortens the path, and keeps its `sensors` within the radius."""
    # Skip: stop on the shortcut, in the middle of the part that is in range.
    span = span_inside(before, after, sensors, radius_m)
    if span:
        return np.asarray(before + (after - before) * sum(span) / 2)

    # Substitute: slide toward the next stop as far as the range allows.
    span = span_inside(stop, after, sensors, radius_m)
    if span:
        _, last_share = span
        return np.asarray(stop + (after - stop) * last_share)
    return stop
