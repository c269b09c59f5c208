"""A scenario's obstacles as people give them: outlines, outlines with holes, and walls as lines."""

from collections.abc import Sequence
from typing import Any

from ..model.checks import Point, items, number, point
from ..model.errors import InputError
from .records import keyed

Outline = tuple[Point, ...]
USUAL_THICKNESS_M = 0.1
_CORNER_DIGITS = 6


def read_obstacles(entries: object, assumptions: list[str]) -> list[Any]:
    """Return the obstacles as simple polygons, which is all that a Scenario holds. It checks a plain outline itself."""
    polygons = []
    walls_of_usual_thickness = 0
    for index, entry in enumerate(items("obstacles", entries)):
        where = f"obstacles[{index}]"
        if isinstance(entry, dict) and "line" in entry:
            given = keyed(where, entry, known=("line", "thickness_m"), required=("line",))
            if "thickness_m" not in given:
                walls_of_usual_thickness += 1
            thickness_m = number(f"{where}.thickness_m", given.get("thickness_m", USUAL_THICKNESS_M), above=0, most=1e6)
            polygons += _wall(_points(f"{where}.line", given["line"], least=2), thickness_m)
        elif isinstance(entry, dict):
            given = keyed(where, entry, known=("outline", "holes", "line", "thickness_m"), required=("outline",))
            holes = items(f"{where}.holes", given.get("holes", ()))
            polygons += _outline_with_holes(where, [given["outline"], *holes])
        else:
            parts = items(where, entry)
            if parts and _is_ring(parts[0]):
                polygons += _outline_with_holes(where, parts)
            elif len(parts) == 2:
                walls_of_usual_thickness += 1
                polygons += _wall(_points(where, parts, least=2), USUAL_THICKNESS_M)
            else:
                polygons.append(entry)
    if walls_of_usual_thickness:
        assumptions.append(
            f"{walls_of_usual_thickness} wall(s) drawn as lines are {USUAL_THICKNESS_M} m thick (see thickness_m)"
        )
    return polygons


def simple_polygons(shape: Any) -> list[Outline]:
    """Return a shapely shape as polygons with no holes, by a cut through each hole. Lines and points are dropped."""
    import shapely

    outlines = []
    waiting = [shape]
    while waiting:
        part = waiting.pop()
        if not isinstance(part, shapely.Polygon):
            waiting.extend(getattr(part, "geoms", ()))
        elif part.interiors:
            waiting.extend(_cut_through_a_hole(part))
        elif part.area:
            corners = shapely.get_coordinates(part)[:-1]  # shapely repeats the first corner
            outlines.append(tuple((x, y) for x, y in corners.round(_CORNER_DIGITS).tolist()))
    return outlines


def _cut_through_a_hole(polygon: Any) -> list[Any]:
    """Return the parts of a polygon to the left and to the right of the middle of one hole."""
    import shapely

    left, bottom, right, top = polygon.bounds
    hole = polygon.interiors[len(polygon.interiors) // 2]
    hole_left, _, hole_right, _ = hole.bounds
    cut_x = (hole_left + hole_right) / 2
    left_side = shapely.box(left - 1, bottom - 1, cut_x, top + 1)
    right_side = shapely.box(cut_x, bottom - 1, right + 1, top + 1)
    return [polygon.intersection(left_side), polygon.intersection(right_side)]


def _is_ring(value: object) -> bool:
    """Return whether `value` is a list of points, and not one point."""
    return isinstance(value, list | tuple) and bool(value) and isinstance(value[0], list | tuple)


def _points(where: str, value: object, least: int) -> list[Point]:
    return [point(f"{where}[{k}]", corner) for k, corner in enumerate(items(where, value, least=least))]


def _wall(line: Sequence[Point], thickness_m: float) -> list[Outline]:
    import shapely

    # Square ends close the corner where two walls meet.
    return simple_polygons(shapely.LineString(line).buffer(thickness_m / 2, cap_style="square", join_style="mitre"))


def _outline_with_holes(where: str, rings: Sequence[object]) -> list[Outline]:
    """Return what lies inside the first ring and outside the others."""
    import shapely

    shapes = []
    for index, ring in enumerate(rings):
        corners = _points(f"{where}[{index}]", ring, least=3)
        shapes.append(shapely.make_valid(shapely.Polygon(corners)))
    solid, *holes = shapes
    if not all(solid.covers(hole) for hole in holes):
        raise InputError(f"{where}: a hole reaches outside the outline; separate obstacles each need an entry")
    if holes:
        solid = solid.difference(shapely.union_all(holes))
    return simple_polygons(solid)
