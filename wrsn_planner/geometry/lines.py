"""Points that lie in line with a centre."""

import math

import numpy as np

from ..model.checks import Floats, Indices, Point

_SAME_BEARING_RAD = 2e-3
_FARTHEST_BEARING_RAD = 1.0
"""Bearings are turned until the farthest point has this one, so that its ray does not straddle the cut at zero."""


def rays(centre: Point, xy: Floats) -> list[Indices]:
    """Return the points' indices, grouped by their bearing from `centre`. Each group runs from near to far."""
    offsets = xy - centre
    distance = np.hypot(*offsets.T)
    farthest = distance.argmax()
    bearing = np.arctan2(offsets[:, 1], offsets[:, 0])
    bearing[distance == 0] = bearing[farthest]
    bearing = (bearing - bearing[farthest] + _FARTHEST_BEARING_RAD) % math.tau
    order = np.argsort(bearing)
    groups = []
    first = 0
    for end in range(1, len(order) + 1):
        if end == len(order) or bearing[order[end]] - bearing[order[first]] > _SAME_BEARING_RAD:
            ray = order[first:end]
            groups.append(ray[np.argsort(distance[ray])])
            first = end
    return groups


def on_a_line(centre: Point, xy: Floats) -> bool:
    """Return whether the points lie on one line through `centre`, on either side of it."""
    groups = rays(centre, xy)
    if len(groups) != 2:
        return len(groups) == 1
    one_end = complex(*(xy[groups[0][-1]] - centre))
    other_end = complex(*(xy[groups[1][-1]] - centre))
    # Opposite directions cancel out.
    return abs(one_end / abs(one_end) + other_end / abs(other_end)) < 5 * _SAME_BEARING_RAD
