"""BC-OPT: move each anchor point toward the shortcut between its neighbours (Section V)."""

import math

import numpy as np

from ...geometry.disks import distances
from ...model.checks import Floats, Indices
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from ..dwells import group_dwells_s
from .bundles import Tour, bundle_tour, search_radius

_DISTANCE_STEPS = 48
_BISECTIONS = 14


def bundle_charging_optimised(scenario: Scenario, job: Job) -> Plan:
    """BC-OPT."""
    return search_radius(
        scenario, job, lambda radius: optimise_tour(scenario, bundle_tour(scenario, job, radius), job.params["passes"])
    )


def optimise_tour(scenario: Scenario, tour: Tour, passes: int) -> Tour:
    """Algorithm 3. The depot is the first and last point of the tour, and stays."""
    path = tour.path.copy()
    for _ in range(passes):
        for i, bundle in enumerate(tour.bundles, start=1):
            path[i] = _best_anchor(scenario, bundle, path[i - 1], path[i], path[i + 1])
    return Tour(tour.bundles, path, tour.details)


def _best_anchor(scenario: Scenario, bundle: Indices, before: Floats, centre: Floats, after: Floats) -> Floats:
    """Lines 3 to 6: try each distance d from the centre, d = 0 included, and keep the point of least energy."""
    farthest = min(math.dist(before, centre), math.dist(after, centre), scenario.radio.reach_m)
    if farthest == 0:
        return centre
    points = tangency_points(before, centre, after, farthest * np.linspace(0, 1, _DISTANCE_STEPS) ** 2)
    driving = sum(scenario.vehicle.leg_energy_j(distances(points, end)) for end in (before, after))
    return np.asarray(points[np.argmin(driving + scenario.radio.transmit_w * group_dwells_s(scenario, bundle, points))])


def tangency_points(before: Floats, centre: Floats, after: Floats, radii: Floats) -> Floats:
    """On each circle about `centre`, the point that makes the path from `before` to `after` shortest (Theorem 4).

    There the radius bisects the angle between the two legs (Theorem 5), so a binary search over the arc finds it.
    """
    a, b = complex(*(before - centre)), complex(*(after - centre))
    first, arc = np.angle(a), np.angle(b / a)
    low, high = np.zeros(len(radii)), np.ones(len(radii))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        outward = np.exp(1j * (first + arc * middle))
        leans_to_before = np.abs(np.angle(a / outward - radii)) < np.abs(np.angle(b / outward - radii))
        low, high = np.where(leans_to_before, middle, low), np.where(leans_to_before, high, middle)
    points = radii * np.exp(1j * (first + arc * (low + high) / 2))
    return np.asarray(centre + np.column_stack([points.real, points.imag]))
