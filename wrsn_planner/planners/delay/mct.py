"""MCT: the four steps of Section III-E, then the stop order of Section IV-B."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.cluster.vq import kmeans2

from ...geometry.covers import groups_by_label
from ...model.checks import TOLERANCE, Floats, Indices
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from ..dwells import least_dwells, rate_matrix
from .rings import Stops, solve_over_cells, tolerated_error_m


def minimum_charging_time(scenario: Scenario, job: Job) -> Plan:
    """MCT."""
    epsilon, theta = job.params["epsilon"], job.params["theta"]
    before, limit_s = solve_over_cells(scenario, epsilon, job)
    stops = merge_stops(before, theta, job) if theta else before
    even = job.params["order"] != "shortest"
    order = (
        even_order(scenario, stops, backward=job.params["order"] == "even") if even else job.tour(scenario, stops.xy)
    )
    plan = job.single_route(
        stops.xy[order],
        stops.dwells_s[order],
        stops_before_merging=len(before.xy),
        delay_before_merging_s=before.delay_s,
        optimum_at_least_s=limit_s,
        tolerated_error_m=min(tolerated_error_m(scenario, epsilon), 1e9),
        **({"order": job.params["order"]} if even else {}),
    )
    if stops.delay_s > limit_s * (1 + theta) / (1 - epsilon) * (1 + TOLERANCE):
        return replace(plan, warnings=("time ran out before mct's (1 + theta) / (1 - epsilon) guarantee was proven",))
    return plan


def merge_stops(before: Stops, theta: float, job: Job) -> Stops:
    """Section III-D: a binary search for the least k that meets Eq. 16.

    Lloyd's result is not monotone in k, so only a k that was seen to meet it is ever returned.
    """
    best, low, high = before, 1, len(before.xy)
    while low < high and not job.expired():
        k = (low + high) // 2
        merged = _merge_into(before, k, job)
        if merged and merged.delay_s <= (1 + theta) * before.delay_s:
            best, high = merged, k
        else:
            low = k + 1
    return best


def _merge_into(before: Stops, k: int, job: Job) -> Stops | None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an empty cluster only means fewer stops
        labels = kmeans2(before.xy, _spread_seeds(before, k, job), iter=20, minit="matrix")[1]
    chosen = []
    for cluster in groups_by_label(labels):
        vectors = before.rates[:, cluster].toarray()
        chosen.append(cluster[((vectors - vectors.mean(axis=1, keepdims=True)) ** 2).sum(axis=0).argmin()])  # Eq. 17
    optimum = least_dwells(before.rates[:, chosen])
    if optimum is None:
        return None
    used = np.array(chosen)[optimum.dwells_s > 0]
    return Stops(before.xy[used], optimum.dwells_s[optimum.dwells_s > 0], before.rates[:, used])


def _spread_seeds(before: Stops, k: int, job: Job) -> Floats:
    """k-means++ seeds. SciPy's own take time cubic in k."""
    seeds = [before.xy[job.rng.integers(len(before.xy))]]
    gaps = np.full(len(before.xy), np.inf)
    while len(seeds) < k:
        gaps = np.minimum(gaps, ((before.xy - seeds[-1]) ** 2).sum(axis=1) + 1e-300)
        seeds.append(before.xy[job.rng.choice(len(gaps), p=gaps / gaps.sum())])
    return np.array(seeds)


def even_order(scenario: Scenario, stops: Stops, backward: bool) -> Indices:
    """Section IV-B: at each step, take the stop at which the fewest sensors become full.

    The text does not say from which end. Filled from the front, the order puts off every completion, and they all
    come at the last stops. Filled from the back, it spreads them, as in the paper's Fig. 12.
    """
    gains = rate_matrix(scenario, stops.xy).multiply(stops.dwells_s).tocoo()
    shares = np.bincount(gains.row, gains.data * backward, len(scenario.sensors))
    change, left, order = -gains.data if backward else gains.data, np.ones(len(stops.xy), dtype=bool), []
    while left.any():
        held = shares[gains.row]
        completes = (held < 1 - TOLERANCE) != (held + change < 1 - TOLERANCE)
        order.append(int(np.where(left, np.bincount(gains.col, completes, len(left)), np.inf).argmin()))
        left[order[-1]] = False
        shares[gains.row[gains.col == order[-1]]] += change[gains.col == order[-1]]
    return np.array(order[::-1] if backward else order)
