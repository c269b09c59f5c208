"""Points that lie in line with a centre."""

import math

import numpy as np

from ..model.checks import Floats, Indices, Point

_SAME_BEARING_RAD = 2e-3


def rays(centre: Point, xy: Floats) -> list[Indices]:
    """The points grouped by their bearing from `centre`, each group from near to far."""
    offsets = xy - centre
    distance = np.hypot(*offsets.T)
    bearing = np.arctan2(offsets[:, 1], offsets[:, 0])
    bearing[distance == 0] = bearing[distance.argmax()]
    bearing = (bearing - bearing[distance.argmax()] + 1.0) % math.tau
    order = np.argsort(bearing)
    groups, first = [], 0
    for last in range(1, len(order) + 1):
        if last == len(order) or bearing[order[last]] - bearing[order[first]] > _SAME_BEARING_RAD:
            groups.append(order[first:last][np.argsort(distance[order[first:last]])])
            first = last
    return groups


def on_a_line(centre: Point, xy: Floats) -> bool:
    """Whether the points lie on one line through `centre`, on either side of it."""
    groups = rays(centre, xy)
    if len(groups) != 2:
        return len(groups) == 1
    a, b = (complex(*(xy[group[-1]] - centre)) for group in groups)
    return abs(a / abs(a) + b / abs(b)) < 5 * _SAME_BEARING_RAD
