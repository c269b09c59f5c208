"""MSR: one stop for each clique of sensors whose charging ranges overlap (Algorithm 1).

MSR is minimum-stop recharging. Each sensor has a disk from within which it can be charged, and a clique is a set of
sensors whose disks meet in pairs. Such disks need not all share a point, so a clique may have to be split.
"""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...geometry.covers import greedy_cover
from ...geometry.disks import distances, min_disk
from ...model.checks import Floats, Indices, Point
from ...model.errors import InputError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from ..dwells import group_dwell_s
from .cliques import clique_partition

_MOST_SENSORS_TIMES_EDGES = 3e9
"""A graph of this size takes about half a minute to partition."""
_SIDES_PER_QUARTER_CIRCLE = 32


def minimum_stop_recharging(scenario: Scenario, job: Job) -> Plan:
    """Plan with MSR: stop in the middle of the region that a clique's ranges share, until its sensors are full."""
    xy = scenario.xy
    radius_m = scenario.radio.usable_reach_m
    cliques = clique_partition(len(xy), intersection_graph(xy, radius_m))

    stops = []
    dwells_s = []
    for clique in cliques:
        for part in split_clique(xy[clique], radius_m):
            group = clique[part]
            stop = region_centroid(xy[group], radius_m)
            stops.append(stop)
            dwells_s.append(group_dwell_s(scenario, group, stop))  # Eq. 2 and 3

    stops_xy = np.array(stops)
    order = job.tour(scenario, stops_xy)
    return job.single_route(stops_xy[order], np.array(dwells_s)[order], cliques=len(cliques))


def intersection_graph(xy: Floats, radius_m: float) -> Indices:
    """Return the pairs of sensors whose power reception disks meet, a row each, in sorted order."""
    tree = cKDTree(xy)
    # The tree counts each pair twice, and each sensor with itself.
    edge_count = (tree.count_neighbors(tree, 2 * radius_m) - len(xy)) // 2
    if edge_count * len(xy) > _MOST_SENSORS_TIMES_EDGES:
        raise InputError(
            f"msr cannot partition {len(xy):,} sensors with {edge_count:,} overlaps in good time; use joint"
        )
    pairs = tree.query_pairs(2 * radius_m, output_type="ndarray")
    first, second = pairs.T
    return np.asarray(pairs[np.lexsort((second, first))])


def split_clique(xy: Floats, radius_m: float) -> list[Indices]:
    """Split a clique into groups whose disks share a region (Section V).

    Isolate as few sensors as leave the rest a common region, then treat the isolated ones alike. Disks share a region
    when their centres fit in one disk, so what is left each time is the fullest such disk.
    """
    if min_disk(xy).radius <= radius_m:
        return [np.arange(len(xy))]
    return greedy_cover(xy, radius_m)


def region_centroid(xy: Floats, radius_m: float) -> Point:
    """Return the centroid of the region that all these sensors' disks share."""
    disks = shapely.buffer(shapely.points(xy), radius_m, quad_segs=_SIDES_PER_QUARTER_CIRCLE)
    region = shapely.intersection_all(disks)
    if region.area > 0:
        centroid = (region.centroid.x, region.centroid.y)
        if distances(xy, centroid).max() <= radius_m:
            return centroid
    return min_disk(xy).centre  # the region is too thin for the polygons that stand for the disks
