"""Obstacles as upright slabs, few enough for a physics engine."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ...model.checks import Point
from ...model.scenario import Scenario
from ...model.solids import merged
from ...planners.legs import Legs

MOST_SOLID = 350
_THICKNESS_M = 0.01
_TOLERANCES_M = (0.03, 0.06, 0.1, 0.15, 0.22)
_POST_M = 0.45
_BODY_SHARE = 0.9
"""The simulated car fits in this share of `radius_m`."""


class Slab(NamedTuple):
    """A rectangle on the ground."""

    x: float
    y: float
    length_m: float
    width_m: float
    yaw: float
    solid: bool = True


def slabs(scenario: Scenario) -> list[list[Slab]]:
    """A group for each obstacle. Where that would be too many, as on a SLAM map, one group of simplified ones."""
    if sum(map(len, scenario.obstacles)) <= MOST_SOLID:
        return [[_along(a, b) for a, b in pairwise([*ring, ring[0]]) if a != b] for ring in scenario.obstacles]
    import shapely

    space, radius_m = Legs(scenario).space, scenario.vehicle.radius_m
    assert space is not None
    swept, reached = (space.shape.buffer(share * radius_m, quad_segs=3) for share in (_BODY_SHARE, 1.5))
    shapely.prepare([swept, reached])
    for tolerance_m in _TOLERANCES_M:
        found = [
            slab
            for part in shapely.get_parts(merged(scenario.obstacles))
            for slab in _outline(part, tolerance_m, swept)
        ]
        near = [k for k, slab in enumerate(found) if reached.intersects(_shape(slab))]
        if len(near) <= MOST_SOLID:
            break
    solid = set(sorted(near, key=lambda k: -found[k].length_m - found[k].width_m)[:MOST_SOLID])
    return [[slab._replace(solid=k in solid) for k, slab in enumerate(found)]]


def _outline(part: Any, tolerance_m: float, swept: Any) -> list[Slab]:
    """No slab reaches into `swept`, which is all the ground that the car's body can cover."""
    import shapely

    if not part.area:
        return []
    a, b, c = list(part.minimum_rotated_rectangle.exterior.coords)[:3]
    box = _along(a, b)._replace(x=(a[0] + c[0]) / 2, y=(a[1] + c[1]) / 2, width_m=math.dist(b, c))
    if (
        max(box.length_m, box.width_m) < _POST_M
        or box.length_m * box.width_m - part.area < tolerance_m * part.length / 4
    ):
        for cut_m in (0.0, tolerance_m, 2 * tolerance_m):
            smaller = box._replace(length_m=box.length_m - cut_m, width_m=box.width_m - cut_m)
            if min(smaller[2:4]) > _THICKNESS_M and not swept.intersects(_shape(smaller)):
                return [smaller]
    return [slab for ring in shapely.get_rings(part) for slab in _chords(list(ring.coords), tolerance_m, swept)]


def _chords(points: Sequence[Point], tolerance_m: float, swept: Any) -> list[Slab]:
    """Douglas and Peucker's simplification, which here also splits a chord that would block the way."""
    import shapely

    found, waiting, marks = [], [(0, len(points) - 1)], shapely.points(points)
    while waiting:
        first, last = waiting.pop()
        chord = shapely.LineString([points[first], points[last]])
        gaps = shapely.distance(marks[first + 1 : last], chord if chord.length else marks[first])
        if len(gaps) and (gaps.max() > tolerance_m or swept.intersects(chord)):
            middle = first + 1 + int(gaps.argmax())
            waiting += [(first, middle), (middle, last)]
        elif chord.length:
            found.append(_along(points[first], points[last]))
    return found


def _along(a: Point, b: Point) -> Slab:
    return Slab(
        (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, math.dist(a, b), _THICKNESS_M, math.atan2(b[1] - a[1], b[0] - a[0])
    )


def _shape(slab: Slab) -> Any:
    import shapely

    dx, dy = slab.length_m / 2 * math.cos(slab.yaw), slab.length_m / 2 * math.sin(slab.yaw)
    return shapely.LineString([(slab.x - dx, slab.y - dy), (slab.x + dx, slab.y + dy)]).buffer(
        slab.width_m / 2, cap_style="flat"
    )
