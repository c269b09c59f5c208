"""Algorithm 1."""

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

_MOST_WORK = 3e9
"""Sensors times edges: about half a minute."""


def minimum_stop_recharging(scenario: Scenario, job: Job) -> Plan:
    """MSR."""
    xy, radius = scenario.xy, scenario.radio.usable_reach_m
    cliques = clique_partition(len(xy), intersection_graph(xy, radius))
    groups = [clique[part] for clique in cliques for part in split_clique(xy[clique], radius)]
    stops = np.array([region_centroid(xy[group], radius) for group in groups])
    dwells = np.array([group_dwell_s(scenario, *stop) for stop in zip(groups, stops, strict=True)])  # Eq. 2 and 3
    order = job.tour(scenario, stops)
    return job.single_route(stops[order], dwells[order], cliques=len(cliques))


def intersection_graph(xy: Floats, radius_m: float) -> Indices:
    """The pairs of sensors whose power reception disks meet."""
    tree = cKDTree(xy)
    if (edges := (tree.count_neighbors(tree, 2 * radius_m) - len(xy)) // 2) * len(xy) > _MOST_WORK:
        raise InputError(f"msr cannot partition {len(xy):,} sensors with {edges:,} overlaps in good time; use joint")
    pairs = tree.query_pairs(2 * radius_m, output_type="ndarray")
    return np.asarray(pairs[np.lexsort(pairs.T[::-1])])


def split_clique(xy: Floats, radius_m: float) -> list[Indices]:
    """Section V: isolate as few sensors as leave the rest a common region, then treat the isolated ones alike.

    Disks share a region when their centres fit in one disk, so what is left is the fullest such disk.
    """
    return [np.arange(len(xy))] if min_disk(xy).radius <= radius_m else greedy_cover(xy, radius_m)


def region_centroid(xy: Floats, radius_m: float) -> Point:
    """The centroid of the region that all these sensors' disks share."""
    region = shapely.intersection_all(shapely.buffer(shapely.points(xy), radius_m, quad_segs=32))
    if region.area > 0 and distances(xy, centroid := (region.centroid.x, region.centroid.y)).max() <= radius_m:
        return centroid
    return min_disk(xy).centre  # the region is thinner than the polygons that stand for the disks
