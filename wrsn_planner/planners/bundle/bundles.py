"""BC: make bundles (Section IV), tour their centres, and search for the best radius."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...geometry.covers import exact_cover, greedy_cover, grid_cover
from ...geometry.disks import min_disk
from ...geometry.tours import shortest_order
from ...model.checks import Floats, Indices
from ...model.errors import InfeasibleError, InputError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job, tour_kicks
from ..dwells import group_dwell_s

_NODES_AN_EFFORT = 20
_COARSE_RADII = 14
_FINE_STEPS = (0.94, 1.06, 0.88, 1.13, 0.97, 1.03, 0.82, 1.2)


@dataclass(frozen=True, eq=False)
class Tour:
    """Bundles in the order of the visit. `path` holds the start, each bundle's anchor point, then the depot."""

    bundles: list[Indices]
    path: Floats
    details: dict[str, float | int | str] = field(default_factory=dict)

    def dwells_s(self, scenario: Scenario) -> list[float]:
        """Each bundle's dwell, which its own farthest sensor sets."""
        return [group_dwell_s(scenario, *stop) for stop in zip(self.bundles, self.path[1:-1], strict=True)]

    def energy_j(self, scenario: Scenario) -> float:
        """The objective of Eq. 3."""
        driving = scenario.vehicle.leg_energy_j(np.hypot(*np.diff(self.path, axis=0).T)).sum()
        return float(driving) + scenario.radio.transmit_w * sum(self.dwells_s(scenario))

    def plan(self, scenario: Scenario, job: Job) -> Plan:
        """The tour as a plan."""
        return job.single_route(self.path[1:-1], self.dwells_s(scenario), **self.details)


def bundle_charging(scenario: Scenario, job: Job) -> Plan:
    """BC."""
    return search_radius(scenario, job, lambda radius: bundle_tour(scenario, job, radius))


def bundle_tour(scenario: Scenario, job: Job, radius_m: float) -> Tour:
    """Algorithm 2 or one of its rivals in Fig. 11, then a TSP tour through the centres of the bundles' MinDisks."""
    details: dict[str, float | int | str] = {}
    if job.params["bundles"] == "exact":
        share = 0.8 if job.params["radius_m"] or job.effort else 0.2
        nodes = math.ceil(_NODES_AN_EFFORT * job.effort) if job.effort else None
        bundles, proven = exact_cover(scenario.xy, radius_m, job.remaining_s() * share, nodes)
        details["fewest_bundles"] = "proven" if proven else "not proven in time"
    else:
        bundles = (grid_cover if job.params["bundles"] == "grid" else greedy_cover)(scenario.xy, radius_m)
    anchors = np.array([min_disk(scenario.xy[bundle]).centre for bundle in bundles])
    start = job.first_position(scenario)
    order = shortest_order(
        anchors, start, scenario.depot, tour_kicks(job) / (1 if job.params["radius_m"] else 5), job.expired
    )
    return Tour([bundles[k] for k in order], np.vstack([start, anchors[order], scenario.depot]), details)


def search_radius(scenario: Scenario, job: Job, tour_at: Callable[[float], Tour]) -> Plan:
    """Section IV-C: try radii, coarsely and then round the best, and keep the tour of least energy."""
    reach = scenario.radio.usable_reach_m
    given = job.params["radius_m"]
    if given is not None and given > scenario.radio.reach_m:
        raise InputError(f"radius_m: {given:g} is beyond the charging range of {scenario.radio.reach_m:g} m")
    tours: dict[float, Tour] = {}
    energies: dict[float, float] = {}

    def attempt(radius: float) -> None:
        tours[radius] = tour_at(radius)
        try:
            energies[radius] = tours[radius].energy_j(scenario)
        except InfeasibleError:
            energies[radius] = math.inf

    if given is not None:
        attempt(given)
    else:
        field_radius = max(min_disk(scenario.xy).radius, 1e-6) * 1.001
        largest = min(reach, field_radius)
        smallest = min(largest, field_radius / math.sqrt(len(scenario.xy))) / 4
        for radius in np.geomspace(smallest, largest, _COARSE_RADII).tolist():
            if not tours or not job.expired():
                attempt(radius)
        coarse = min(energies, key=energies.__getitem__)
        for step in _FINE_STEPS:
            if coarse * step < largest and not job.expired():
                attempt(coarse * step)
    best = min(energies, key=energies.__getitem__)
    tours[best].details["radius_m"] = best
    return tours[best].plan(scenario, job)
