"""BC: group the sensors into bundles that each fit in a disk (Section IV), and tour the bundles' centres.

BC is Bundle Charging: all the sensors of a bundle are charged at once, from one stop. The `exact` way to group them is
a mixed-integer linear program (MILP). Kicks are random changes in the tour search, so they measure its effort.
"""

import math

import numpy as np

from ...geometry.covers import exact_cover, greedy_cover, grid_cover
from ...geometry.disks import min_disk
from ...geometry.tours import shortest_order
from ...model.checks import Indices
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job, tour_kicks
from .tour import Details, Tour, search_radius

_MILP_NODES_PER_EFFORT = 20
_MILP_TIME_SHARE = 0.8

# A search for the radius makes many tours, so each gets less.
_MILP_TIME_SHARE_IN_SEARCH = 0.2
_KICKS_DIVISOR_IN_SEARCH = 5


def bundle_charging(scenario: Scenario, job: Job) -> Plan:
    """Plan with BC: one stop at the centre of each bundle of sensors."""
    return search_radius(scenario, job, lambda radius_m: bundle_tour(scenario, job, radius_m))


def bundle_tour(scenario: Scenario, job: Job, radius_m: float) -> Tour:
    """Return a short tour through the centres of the bundles' smallest enclosing disks."""
    bundles, details = _make_bundles(scenario, job, radius_m)
    anchors = np.array([min_disk(scenario.xy[bundle]).centre for bundle in bundles])

    kicks = tour_kicks(job)
    if not job.params["radius_m"]:
        kicks /= _KICKS_DIVISOR_IN_SEARCH
    start = job.first_position(scenario)
    order = shortest_order(anchors, start, scenario.depot, kicks, job.expired)

    path = np.vstack([start, anchors[order], scenario.depot])
    return Tour([bundles[k] for k in order], path, details)


def _make_bundles(scenario: Scenario, job: Job, radius_m: float) -> tuple[list[Indices], Details]:
    """Return the bundles of Algorithm 2 or of one of the two others in Fig. 11, and what to report about them."""
    if job.params["bundles"] == "greedy":
        return greedy_cover(scenario.xy, radius_m), {}
    if job.params["bundles"] == "grid":
        return grid_cover(scenario.xy, radius_m), {}

    time_share = _MILP_TIME_SHARE if job.params["radius_m"] or job.effort else _MILP_TIME_SHARE_IN_SEARCH
    most_nodes = math.ceil(_MILP_NODES_PER_EFFORT * job.effort) if job.effort else None
    bundles, proven = exact_cover(scenario.xy, radius_m, job.remaining_s() * time_share, most_nodes)
    return bundles, {"fewest_bundles": "proven" if proven else "not proven in time"}
