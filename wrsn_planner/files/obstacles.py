"""A scenario's obstacles as people give them: outlines, outlines with holes, and walls as lines."""

from collections.abc import Sequence
from typing import Any

from ..model.checks import Point, items, number, point
from ..model.errors import InputError
from .records import keyed

USUAL_THICKNESS_M = 0.1


def read_obstacles(entries: object, assumptions: list[str]) -> list[Any]:
    """Simple polygons, which is all that a Scenario holds. A plain outline is left for it to check."""
    polygons, bare_lines = [], 0
    for k, entry in enumerate(items("obstacles", entries)):
        where = f"obstacles[{k}]"
        if isinstance(entry, dict) and "line" in entry:
            given = keyed(where, entry, ("line", "thickness_m"), ("line",))
            bare_lines += "thickness_m" not in given
            thickness_m = number(f"{where}.thickness_m", given.get("thickness_m", USUAL_THICKNESS_M), above=0, most=1e6)
            polygons += _wall(_points(f"{where}.line", given["line"], 2), thickness_m)
        elif isinstance(entry, dict):
            given = keyed(where, entry, ("outline", "holes", "line", "thickness_m"), ("outline",))
            polygons += _holed(where, [given["outline"], *items(f"{where}.holes", given.get("holes", ()))])
        elif (parts := items(where, entry)) and _is_ring(parts[0]):
            polygons += _holed(where, parts)
        elif len(parts) == 2:
            bare_lines += 1
            polygons += _wall(_points(where, parts, 2), USUAL_THICKNESS_M)
        else:
            polygons.append(entry)
    if bare_lines:
        assumptions.append(f"{bare_lines} wall(s) drawn as lines are {USUAL_THICKNESS_M} m thick (see thickness_m)")
    return polygons


def _is_ring(value: object) -> bool:
    return isinstance(value, list | tuple) and bool(value) and isinstance(value[0], list | tuple)


def _points(where: str, value: object, least: int) -> list[Point]:
    return [point(f"{where}[{k}]", corner) for k, corner in enumerate(items(where, value, least=least))]


def _wall(line: Sequence[Point], thickness_m: float) -> list[tuple[Point, ...]]:
    """Square ends close the corner where two walls meet."""
    import shapely

    return simple_polygons(shapely.LineString(line).buffer(thickness_m / 2, cap_style="square", join_style="mitre"))


def _holed(where: str, rings: Sequence[object]) -> list[tuple[Point, ...]]:
    import shapely

    outline, *holes = (
        shapely.make_valid(shapely.Polygon(_points(f"{where}[{k}]", ring, 3))) for k, ring in enumerate(rings)
    )
    if not all(outline.covers(hole) for hole in holes):
        raise InputError(f"{where}: a hole reaches outside the outline; separate obstacles each need an entry")
    return simple_polygons(outline.difference(shapely.union_all(holes)) if holes else outline)


def simple_polygons(shape: Any) -> list[tuple[Point, ...]]:
    """A shapely shape as polygons with no holes, by a cut through each hole."""
    import shapely

    done, waiting = [], [shape]
    while waiting:
        part = waiting.pop()
        if not isinstance(part, shapely.Polygon):
            waiting += list(getattr(part, "geoms", ()))
        elif not part.interiors:
            done += [part] if part.area else []
        else:
            (left, bottom, right, top), hole = part.bounds, part.interiors[len(part.interiors) // 2].bounds
            cut = (hole[0] + hole[2]) / 2
            halves = (left - 1, cut), (cut, right + 1)
            waiting += [part.intersection(shapely.box(a, bottom - 1, b, top + 1)) for a, b in halves]
    return [tuple(map(tuple, shapely.get_coordinates(piece)[:-1].round(6).tolist())) for piece in done]
