"""Cut a polygon into trapezoids, for a viewer that can fill only convex shapes."""

from typing import Any, NamedTuple

import numpy as np

from ..model.checks import Point


class Trapezoid(NamedTuple):
    """Four corners, counter-clockwise. The bottom and the top are level, and either may have no length."""

    bottom_left: Point
    bottom_right: Point
    top_right: Point
    top_left: Point


def trapezoids(polygon: Any) -> list[Trapezoid]:
    """Return trapezoids that cover a valid shapely polygon exactly, and leave its holes open.

    A level line sweeps upward. The edges that it crosses pair up from the left, and the polygon lies between the two of
    each pair. A trapezoid lasts as long as its pair does, so there are about as many as there are corners.
    """
    rings = [np.array(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]
    starts = np.vstack([ring[:-1] for ring in rings])
    ends = np.vstack([ring[1:] for ring in rings])
    lowest = np.minimum(starts[:, 1], ends[:, 1])
    highest = np.maximum(starts[:, 1], ends[:, 1])

    def x_at(edges: Any, y: float) -> Any:
        share = (y - starts[edges, 1]) / (ends[edges, 1] - starts[edges, 1])
        return starts[edges, 0] + share * (ends[edges, 0] - starts[edges, 0])

    def corner(edge: int, y: float) -> Point:
        return (float(x_at(edge, y)), y)

    pieces = []
    bottom_by_pair: dict[tuple[int, int], float] = {}
    levels = np.unique(starts[:, 1]).tolist()
    for level, next_level in zip(levels, [*levels[1:], levels[-1]], strict=True):
        crossed = np.flatnonzero((lowest <= level) & (level < highest))
        from_left = crossed[np.argsort(x_at(crossed, (level + next_level) / 2))].tolist()
        pairs = set(zip(from_left[::2], from_left[1::2], strict=True))
        for left, right in sorted(bottom_by_pair.keys() - pairs):
            bottom = bottom_by_pair.pop((left, right))
            pieces.append(
                Trapezoid(corner(left, bottom), corner(right, bottom), corner(right, level), corner(left, level))
            )
        for pair in pairs:
            bottom_by_pair.setdefault(pair, level)
    return pieces
