"""A tour of bundles, its energy (Eq. 3), and the search for the bundle radius that makes it least (Section IV-C).

A bundle is a group of sensors that fit in a disk of that radius, and are charged from one stop, its anchor. A larger
radius means less driving but longer dwells, since power falls with distance.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...geometry.disks import min_disk
from ...model.checks import Floats, Indices
from ...model.errors import InfeasibleError, InputError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from ..dwells import group_dwell_s

_COARSE_RADII = 14
_FINE_FACTORS = (0.94, 1.06, 0.88, 1.13, 0.97, 1.03, 0.82, 1.2)
_LEAST_FIELD_RADIUS_M = 1e-6
_FIELD_MARGIN = 1.001
"""The largest radius is a little above the field's, so that one bundle can hold the field despite rounding."""

Details = dict[str, float | int | str]


@dataclass(frozen=True, eq=False)
class Tour:
    """Bundles of sensors in the order of the visit. `path` holds the start, each bundle's stop, then the depot."""

    bundles: list[Indices]
    path: Floats
    details: Details = field(default_factory=dict)

    @property
    def anchors(self) -> Floats:
        """The stop of each bundle."""
        return self.path[1:-1]

    def dwells_s(self, scenario: Scenario) -> list[float]:
        """Return each bundle's dwell, which its own farthest sensor sets."""
        stops = zip(self.bundles, self.anchors, strict=True)
        return [group_dwell_s(scenario, bundle, anchor) for bundle, anchor in stops]

    def energy_j(self, scenario: Scenario) -> float:
        """Return the joules of driving and transmitting (Eq. 3), or infinity if a sensor gets no power."""
        try:
            charging_j = scenario.radio.transmit_w * sum(self.dwells_s(scenario))
        except InfeasibleError:
            return math.inf
        legs_m = np.hypot(*np.diff(self.path, axis=0).T)
        driving_j = float(scenario.vehicle.leg_energy_j(legs_m).sum())
        return driving_j + charging_j

    def plan(self, scenario: Scenario, job: Job) -> Plan:
        """Return the tour as a plan for one charger."""
        return job.single_route(self.anchors, self.dwells_s(scenario), **self.details)


class _Trial(NamedTuple):
    radius_m: float
    tour: Tour
    energy_j: float


def search_radius(scenario: Scenario, job: Job, tour_at: Callable[[float], Tour]) -> Plan:
    """Return the plan of `tour_at(radius_m)` for the job's radius or, if it gives none, for the best that is found."""
    radius_m = job.params["radius_m"]
    if radius_m is None:
        radius_m, tour, _ = _best_trial(scenario, job, tour_at)
    elif radius_m > scenario.radio.reach_m:
        raise InputError(f"radius_m: {radius_m:g} is beyond the charging range of {scenario.radio.reach_m:g} m")
    else:
        tour = tour_at(radius_m)
    tour.details["radius_m"] = radius_m
    return tour.plan(scenario, job)


def _best_trial(scenario: Scenario, job: Job, tour_at: Callable[[float], Tour]) -> _Trial:
    """Try radii, coarsely and then round the best of those, and return the one of least energy."""
    trials: list[_Trial] = []

    def attempt(radius_m: float) -> None:
        tour = tour_at(radius_m)
        trials.append(_Trial(radius_m, tour, tour.energy_j(scenario)))

    def best() -> _Trial:
        return min(trials, key=lambda trial: trial.energy_j)

    field_radius_m = max(min_disk(scenario.xy).radius, _LEAST_FIELD_RADIUS_M) * _FIELD_MARGIN
    spacing_m = field_radius_m / math.sqrt(len(scenario.xy))
    largest_m = min(scenario.radio.usable_reach_m, field_radius_m)
    smallest_m = min(largest_m, spacing_m) / 4
    for radius_m in np.geomspace(smallest_m, largest_m, _COARSE_RADII).tolist():
        if not trials or not job.expired():
            attempt(radius_m)

    coarse_m = best().radius_m
    for factor in _FINE_FACTORS:
        if coarse_m * factor < largest_m and not job.expired():
            attempt(coarse_m * factor)
    return best()
