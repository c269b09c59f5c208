"""Disks round points: the smallest that holds them all, and those of a given radius that hold many."""

import math
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats, Point

_SLACK = 1e-12
_LEAST_POINTS_TO_SHUFFLE = 16
"""A random order keeps Welzl's algorithm linear on average. With fewer points it is not worth making."""


class Disk(NamedTuple):
    """A centre and a radius, in metres."""

    centre: Point
    radius: float


class FullestDisk(NamedTuple):
    """How many points a disk holds, and its centre."""

    points_held: int
    centre: Floats


def distances(points: Floats, position: Point | Floats) -> Floats:
    """Return how far each of `points` is from `position`."""
    return np.hypot(points[..., 0] - position[0], points[..., 1] - position[1])


def min_disk(points: Floats) -> Disk:
    """Return the smallest disk that holds all `points`.

    This is Welzl's MinDisk, with its recursion unrolled into three loops. Points are complex numbers, taken from the
    first so that large coordinates lose no precision.
    """
    origin = points[0]
    shuffled = points if len(points) < _LEAST_POINTS_TO_SHUFFLE else np.random.default_rng(0).permutation(points)
    nodes = [complex(x, y) for x, y in (shuffled - origin).tolist()]
    slack = _SLACK * max(map(abs, nodes))
    centre = nodes[0]
    radius = 0.0
    for i, first in enumerate(nodes):
        if abs(first - centre) <= radius + slack:
            continue
        # `first` is on the rim of the disk round the points so far.
        centre = first
        radius = 0.0
        for j, second in enumerate(nodes[:i]):
            if abs(second - centre) <= radius + slack:
                continue
            # So is `second`.
            centre = (first + second) / 2
            radius = abs(first - second) / 2
            for third in nodes[:j]:
                if abs(third - centre) > radius + slack:
                    centre = _circumcentre(first, second, third)
                    radius = abs(third - centre)
    position = (float(origin[0] + centre.real), float(origin[1] + centre.imag))
    return Disk(position, float(distances(points, position).max()))


def _circumcentre(a: complex, b: complex, c: complex) -> complex:
    """Return the centre of the circle through three points. If they are in line, return the middle of the outer two."""
    to_b = b - a
    to_c = c - a
    cross = (to_b.conjugate() * to_c).imag
    if cross == 0:
        one_end, other_end = max((a, b), (a, c), (b, c), key=lambda pair: abs(pair[0] - pair[1]))
        return (one_end + other_end) / 2
    return a + (abs(to_b) ** 2 * to_c - abs(to_c) ** 2 * to_b) / (2j * cross)


def fullest_disk_through(anchor: Floats, others: Floats, radius: float) -> FullestDisk:
    """Return the disk of `radius` that holds most of `others`, among those with `anchor` on the rim."""
    offset = others - anchor
    gap = np.hypot(offset[:, 0], offset[:, 1])
    on_the_anchor = int(np.count_nonzero(gap == 0))
    near = (gap > 0) & (gap <= 2 * radius * (1 + _SLACK))
    if not near.any():
        return FullestDisk(on_the_anchor, anchor)
    # Turn the disk about the anchor: each other point is inside over one arc of angles.
    half_arc = np.arccos(np.minimum(gap[near] / (2 * radius), 1.0)) + _SLACK
    enters = (np.arctan2(offset[near, 1], offset[near, 0]) - half_arc) % math.tau
    leaves = np.sort((enters + 2 * half_arc) % math.tau)
    inside_at_zero = int(np.count_nonzero(enters + 2 * half_arc >= math.tau))
    enters.sort()
    inside = inside_at_zero + np.arange(1, len(enters) + 1) - np.searchsorted(leaves, enters)
    angle = enters[inside.argmax()]
    centre = anchor + radius * np.array([math.cos(angle), math.sin(angle)])
    return FullestDisk(on_the_anchor + int(inside.max()), centre)


def centres_through_pairs(first: Floats, second: Floats, radius: float) -> Floats:
    """Return both centres of the circle of `radius` through each pair of distinct points, at most a diameter apart."""
    half_chord = (second - first) / 2
    half_length = np.hypot(half_chord[:, 0], half_chord[:, 1])[:, None]
    unit_normal = half_chord[:, ::-1] * (-1, 1) / half_length
    to_centre = unit_normal * np.sqrt(np.maximum(radius**2 - half_length**2, 0.0))
    middle = first + half_chord
    return np.vstack([middle + to_centre, middle - to_centre])


def span_inside(start: Floats, end: Floats, centres: Floats, radius: float) -> tuple[float, float] | None:
    """Return the part of a segment that is within `radius` of every centre, or None if there is none.

    The part is given as the shares of the way from `start` to `end` at which it begins and ends.
    """
    step = end - start
    length_squared = float(step @ step)
    if length_squared == 0:
        return (0.0, 1.0) if distances(centres, start).max() <= radius else None
    offset = centres - start
    # The line enters and leaves each circle half a chord either side of its point that is nearest to the centre.
    nearest_share = offset @ step / length_squared
    half_chord_squared = nearest_share**2 - ((offset**2).sum(axis=1) - radius**2) / length_squared
    if (half_chord_squared < 0).any():
        return None
    half_chord = np.sqrt(half_chord_squared)
    begins = max(0.0, float((nearest_share - half_chord).max()))
    ends = min(1.0, float((nearest_share + half_chord).min()))
    return (begins, ends) if begins <= ends else None
