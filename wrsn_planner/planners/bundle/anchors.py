"""BC-OPT: move each bundle's stop, its anchor point, toward the shortcut between its neighbours (Section V).

A bundle is a group of nearby sensors that are charged from one stop, which plain Bundle Charging (BC) puts at its
centre. A stop off the centre saves driving but needs a longer dwell, so the point of least total energy is taken.
"""

import math

import numpy as np

from ...geometry.disks import distances
from ...model.checks import Floats, Indices
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from ..dwells import group_dwells_s
from .bundles import bundle_tour
from .tour import Tour, search_radius

_DISTANCE_STEPS = 48
_BISECTIONS = 14


def bundle_charging_optimised(scenario: Scenario, job: Job) -> Plan:
    """Plan with BC-OPT: BC's tour, with each stop moved to trade driving against charging."""

    def tour_at(radius_m: float) -> Tour:
        tour = bundle_tour(scenario, job, radius_m)
        return optimise_tour(scenario, tour, job.params["passes"])

    return search_radius(scenario, job, tour_at)


def optimise_tour(scenario: Scenario, tour: Tour, passes: int) -> Tour:
    """Move each anchor in turn to its point of least energy (Algorithm 3). The start and the depot stay."""
    path = tour.path.copy()
    for _ in range(passes):
        for i, bundle in enumerate(tour.bundles, start=1):
            path[i] = _best_anchor(scenario, bundle, path[i - 1], path[i], path[i + 1])
    return Tour(tour.bundles, path, tour.details)


def _best_anchor(scenario: Scenario, bundle: Indices, before: Floats, centre: Floats, after: Floats) -> Floats:
    """Try each distance from the centre, zero included, and return the point of least energy (lines 3 to 6)."""
    farthest_m = min(math.dist(before, centre), math.dist(after, centre), scenario.radio.reach_m)
    if farthest_m == 0:
        return centre
    radii_m = farthest_m * np.linspace(0, 1, _DISTANCE_STEPS) ** 2
    points = tangency_points(before, centre, after, radii_m)
    arriving_j = scenario.vehicle.leg_energy_j(distances(points, before))
    leaving_j = scenario.vehicle.leg_energy_j(distances(points, after))
    charging_j = scenario.radio.transmit_w * group_dwells_s(scenario, bundle, points)
    return np.asarray(points[np.argmin(arriving_j + leaving_j + charging_j)])


def tangency_points(before: Floats, centre: Floats, after: Floats, radii: Floats) -> Floats:
    """Return the point of each circle about `centre` that makes the path from `before` to `after` shortest.

    An ellipse with those two foci touches the circle at that point (Theorem 4). There the radius bisects the angle
    between the two legs (Theorem 5), so a binary search over the arc finds it.
    """
    # Points are complex numbers here, so that dividing by a direction measures angles from it.
    to_before = complex(*(before - centre))
    to_after = complex(*(after - centre))
    first_rad = np.angle(to_before)
    arc_rad = np.angle(to_after / to_before)

    low = np.zeros(len(radii))  # shares of the arc
    high = np.ones(len(radii))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        outward = np.exp(1j * (first_rad + arc_rad * middle))
        before_rad = np.abs(np.angle(to_before / outward - radii))
        after_rad = np.abs(np.angle(to_after / outward - radii))
        leans_to_before = before_rad < after_rad
        low = np.where(leans_to_before, middle, low)
        high = np.where(leans_to_before, high, middle)

    offsets = radii * np.exp(1j * (first_rad + arc_rad * (low + high) / 2))
    return np.asarray(centre + np.column_stack([offsets.real, offsets.imag]))
