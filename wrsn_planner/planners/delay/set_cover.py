"""The greedy set cover that is the delay paper's baseline (Section V-B)."""

import numpy as np

from ...geometry.covers import fullest_disks
from ...geometry.disks import min_disk
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job

_NEGLIGIBLE_SHARE = 1e-9


def set_cover(scenario: Scenario, job: Job) -> Plan:
    """Stop among the most sensors that are still short, until those are full. Every sensor receives meanwhile."""
    radius_m = _nearby_m(scenario, job)
    missing_j = scenario.demand_j.copy()
    is_short = np.ones(len(scenario.xy), dtype=bool)
    stops = []
    dwells_s = []
    for group in fullest_disks(scenario.xy, radius_m, is_short):
        stop = min_disk(scenario.xy[group]).centre
        watts = scenario.radio.watts_at(scenario.xy, stop)
        dwell_s = (missing_j[group] / watts[group]).max()
        stops.append(stop)
        dwells_s.append(dwell_s)
        missing_j -= watts * dwell_s
        is_short &= missing_j > _NEGLIGIBLE_SHARE * scenario.demand_j  # in place, since `fullest_disks` watches it

    xy = np.array(stops)
    order = job.tour(scenario, xy)
    return job.single_route(xy[order], np.array(dwells_s)[order], radius_m=radius_m)


def _nearby_m(scenario: Scenario, job: Job) -> float:
    """Return the radius within which a sensor counts as near a stop. By default, power halves at that distance."""
    radio = scenario.radio
    wanted_m = job.params["radius_m"] or radio.distance_at(float(radio.watts(0.0)) / 2)
    across_field_m = 2 * min_disk(scenario.xy).radius + 1
    return min(wanted_m, radio.usable_reach_m, across_field_m)
