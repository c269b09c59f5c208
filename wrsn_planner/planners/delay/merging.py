"""Merge nearby stops by k-means, for as long as the charging time grows by at most a share theta (Section III-D).

The charging time, `delay_s`, is the sum of the dwells. `rates[i, j]` is the share of sensor i's demand that a second at
stop j gives, so a column is that stop's vector of power. Lloyd's algorithm is the usual iteration for k-means.
"""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

from ...geometry.covers import groups_by_label
from ...model.checks import Floats, Indices
from ..algorithm import Job
from ..dwells import least_dwells
from .rings import Stops

_LLOYD_ITERATIONS = 20
_LEAST_WEIGHT = 1e-300
"""Keeps the weights of a draw from all being zero, where stops coincide."""


def merge_stops(stops: Stops, theta: float, job: Job) -> Stops:
    """Return the stops merged into the fewest clusters that meet Eq. 16, as found by a binary search.

    Lloyd's result is not monotone in the number of clusters, so only one that was seen to meet it is ever returned.
    """
    allowed_s = (1 + theta) * stops.delay_s  # Eq. 16
    best = stops
    low = 1
    high = len(stops.xy)
    while low < high and not job.expired():
        count = (low + high) // 2
        merged = _merge_into(stops, count, job)
        if merged and merged.delay_s <= allowed_s:
            best = merged
            high = count
        else:
            low = count + 1
    return best


def _merge_into(stops: Stops, count: int, job: Job) -> Stops | None:
    """Keep one stop of each of `count` clusters, with new dwells. Return None if those cannot fill every sensor."""
    seeds = _spread_seeds(stops.xy, count, job.rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an empty cluster only means fewer stops
        _, labels = kmeans2(stops.xy, seeds, iter=_LLOYD_ITERATIONS, minit="matrix")
    kept = np.array([_most_typical(stops, cluster) for cluster in groups_by_label(labels)])
    rates = stops.rates[:, kept]
    optimum = least_dwells(rates)
    if optimum is None:
        return None
    return Stops.in_use(stops.xy[kept], optimum.dwells_s, rates)


def _most_typical(stops: Stops, cluster: Indices) -> int:
    """Return the stop whose vector of power is nearest to the mean of its cluster (Eq. 17)."""
    vectors = stops.rates[:, cluster].toarray()
    deviations = vectors - vectors.mean(axis=1, keepdims=True)
    return int(cluster[(deviations**2).sum(axis=0).argmin()])


def _spread_seeds(xy: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Draw `count` k-means++ seeds. SciPy's own take time cubic in their number."""
    seeds = [xy[rng.integers(len(xy))]]
    weights = np.full(len(xy), np.inf)  # the squared distance to the nearest seed
    while len(seeds) < count:
        to_newest = ((xy - seeds[-1]) ** 2).sum(axis=1)
        weights = np.minimum(weights, to_newest + _LEAST_WEIGHT)
        seeds.append(xy[rng.choice(len(xy), p=weights / weights.sum())])
    return np.array(seeds)
