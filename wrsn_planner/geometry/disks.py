"""Disks round points."""

import math
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats, Point

_SLACK = 1e-12


class Disk(NamedTuple):
    """A centre and a radius."""

    centre: Point
    radius: float


def distances(points: Floats, position: Point | Floats) -> Floats:
    """How far each point is from `position`."""
    return np.hypot(points[..., 0] - position[0], points[..., 1] - position[1])


def min_disk(points: Floats) -> Disk:
    """The smallest disk that holds all `points`: Welzl's MinDisk, with its recursion unrolled into three loops."""
    origin = points[0]
    shuffled = points if len(points) < 16 else np.random.default_rng(0).permutation(points)
    nodes = [complex(x, y) for x, y in (shuffled - origin).tolist()]
    slack = _SLACK * max(map(abs, nodes))
    centre, radius = nodes[0], 0.0
    for i, a in enumerate(nodes):
        if abs(a - centre) <= radius + slack:
            continue
        centre, radius = a, 0.0  # a is on the boundary
        for j, b in enumerate(nodes[:i]):
            if abs(b - centre) <= radius + slack:
                continue
            centre, radius = (a + b) / 2, abs(a - b) / 2  # and so is b
            for c in nodes[:j]:
                if abs(c - centre) > radius + slack:
                    centre = _circumcentre(a, b, c)
                    radius = abs(c - centre)
    position = (float(origin[0] + centre.real), float(origin[1] + centre.imag))
    return Disk(position, float(distances(points, position).max()))


def _circumcentre(a: complex, b: complex, c: complex) -> complex:
    u, v = b - a, c - a
    cross = (u.conjugate() * v).imag
    if cross == 0:
        ends = max((a, b), (a, c), (b, c), key=lambda pair: abs(pair[0] - pair[1]))
        return (ends[0] + ends[1]) / 2
    return a + (abs(u) ** 2 * v - abs(v) ** 2 * u) / (2j * cross)


def fullest_disk_through(anchor: Floats, others: Floats, radius: float) -> tuple[int, Floats]:
    """The disk of `radius` with `anchor` on its rim that holds most of `others`: their count, and its centre."""
    offset = others - anchor
    gap = np.hypot(offset[:, 0], offset[:, 1])
    always = int(np.count_nonzero(gap == 0))
    near = (gap > 0) & (gap <= 2 * radius * (1 + _SLACK))
    if not near.any():
        return always, anchor
    # Turn the disk about the anchor: each other point is inside over one arc of angles.
    half = np.arccos(np.minimum(gap[near] / (2 * radius), 1.0)) + _SLACK
    enter = (np.arctan2(offset[near, 1], offset[near, 0]) - half) % math.tau
    leave = np.sort((enter + 2 * half) % math.tau)
    wrapped = int(np.count_nonzero(enter + 2 * half >= math.tau))
    enter.sort()
    inside = wrapped + np.arange(1, len(enter) + 1) - np.searchsorted(leave, enter)
    angle = enter[inside.argmax()]
    return always + int(inside.max()), anchor + radius * np.array([math.cos(angle), math.sin(angle)])


def centres_through_pairs(first: Floats, second: Floats, radius: float) -> Floats:
    """Both centres of the circle of `radius` through each pair of distinct points, at most a diameter apart."""
    half = (second - first) / 2
    gap = np.hypot(half[:, 0], half[:, 1])[:, None]
    across = half[:, ::-1] * (-1, 1) / gap * np.sqrt(np.maximum(radius**2 - gap**2, 0.0))
    return np.vstack([first + half + across, first + half - across])


def span_inside(start: Floats, end: Floats, centres: Floats, radius: float) -> tuple[float, float] | None:
    """The part of a segment, as shares of its length, that is within `radius` of every centre, if there is one."""
    step, offset = end - start, centres - start
    square = float(step @ step)
    if square == 0:
        return (0.0, 1.0) if distances(centres, start).max() <= radius else None
    along = offset @ step / square
    spread = along**2 - ((offset**2).sum(axis=1) - radius**2) / square
    if (spread < 0).any():
        return None
    low, high = max(0.0, float((along - np.sqrt(spread)).max())), min(1.0, float((along + np.sqrt(spread)).min()))
    return (low, high) if low <= high else None
