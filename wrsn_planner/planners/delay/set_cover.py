"""The baseline of Section V-B."""

import numpy as np

from ...geometry.covers import fullest_disks
from ...geometry.disks import min_disk
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job


def set_cover(scenario: Scenario, job: Job) -> Plan:
    """Stop among the most sensors that are still short, until those are full. Every sensor receives meanwhile."""
    radio = scenario.radio
    radius = job.params["radius_m"] or radio.distance_at(float(radio.watts(0.0)) / 2)
    radius = min(radius, radio.usable_reach_m, 2 * min_disk(scenario.xy).radius + 1)
    missing_j, short = scenario.demand_j.copy(), np.ones(len(scenario.xy), dtype=bool)
    points, dwells = [], []
    for group in fullest_disks(scenario.xy, radius, short):
        points.append(min_disk(scenario.xy[group]).centre)
        watts = radio.watts_at(scenario.xy, points[-1])
        dwells.append((missing_j[group] / watts[group]).max())
        missing_j -= watts * dwells[-1]
        short &= missing_j > 1e-9 * scenario.demand_j
    order = job.tour(scenario, np.array(points))
    return job.single_route(np.array(points)[order], np.array(dwells)[order], radius_m=radius)
