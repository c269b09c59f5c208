"""Disks, covers and lines, against brute force."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from builders import point_lists
from wrsn_planner.geometry.covers import exact_cover, greedy_cover, grid_cover
from wrsn_planner.geometry.disks import distances, min_disk, span_inside
from wrsn_planner.geometry.lines import on_a_line, rays

radii = st.sampled_from([0.5, 1.3, 2.5, 4.0])


def fits(points, subset, radius):
    return min_disk(points[list(subset)]).radius <= radius * (1 + 1e-8)


def fewest_by_brute_force(points, radius):
    count = len(points)
    masks = [mask for mask in range(1, 2**count) if fits(points, [k for k in range(count) if mask >> k & 1], radius)]
    reached = {0}
    disks = 0
    while 2**count - 1 not in reached:
        reached = {a | b for a in reached for b in masks}
        disks = disks + 1
    return disks


@given(point_lists(1, 25), st.sampled_from([0.0, 5e6]))
def test_min_disk_holds_every_point_and_cannot_shrink(points, offset):
    points = np.array(points)
    disk = min_disk(points + offset)
    assert distances(points + offset, disk.centre).max() <= disk.radius
    rival = minimize(lambda centre: distances(points, centre).max(), points.mean(axis=0), method="Nelder-Mead")
    assert disk.radius <= rival.fun + 1e-6


@given(point_lists(1, 7, side=8), radii)
def test_covers_against_brute_force(points, radius):
    points = np.array(points)
    exact, proven = exact_cover(points, radius, 30)
    greedy = greedy_cover(points, radius)
    fewest = fewest_by_brute_force(points, radius)
    for groups in (exact, greedy, grid_cover(points, radius)):
        assert sorted(np.concatenate(groups)) == list(range(len(points)))
        assert all(fits(points, group, radius) for group in groups)
    assert proven
    assert len(exact) == fewest
    assert len(greedy) <= (math.log(len(points)) + 1) * fewest


@given(point_lists(1, 8, side=8), radii)
def test_the_greedy_always_takes_a_fullest_disk(points, radius):
    points = np.array(points)
    left = set(range(len(points)))
    for group in greedy_cover(points, radius):
        assert not any(fits(points, subset, radius) for subset in itertools.combinations(left, len(group) + 1))
        left -= set(group)


def test_the_span_of_a_segment_inside_disks():
    start = np.array([0.0, 0.0])
    end = np.array([10.0, 0.0])
    assert span_inside(start, end, np.array([[4.0, 3.0], [9.0, 0.0]]), 5.0) == pytest.approx((0.4, 0.8))
    assert span_inside(start, end, np.array([[4.0, 6.0]]), 5.0) is None


def test_rays_and_lines():
    points = np.array([(3.0, 3.0), (0.0, 0.0), (2.0, 2.0), (1.0, 1.0)])
    assert sorted(list(ray) for ray in rays((1, 1), points)) == [[1], [3, 2, 0]]
    assert on_a_line((1, 1), points)
    assert not on_a_line((1, 0), points)
