"""The sensors' positions in a table: metres or degrees, and what looks wrong with them."""

from collections.abc import Sequence

import numpy as np

from ..model.checks import Floats, number
from ..model.replay import name_sensors
from ..model.scenario import Origin, Scenario
from .geo import middle_of, to_metres
from .tables.values import Record, Table

_METRES = ("x", "y")
_DEGREES = ("latitude", "longitude")
_FAR_FOR_A_PLANE_M = 500_000
_WIDEST_FIELD_DEG = 0.5
_LEAST_OFFSET_IN_FIELD_WIDTHS = 20
_SCALE_TOLERANCE = 0.02
"""A map grid such as UTM is true to far better than this share. Web Mercator is not, beyond 11 degrees of latitude."""
_ROUGH_SCALE_TOLERANCE = 0.2
"""The same for degrees that were measured apart from the metres, and so are a few metres off."""
_OUTLIER_FACTOR = 10
_LEAST_FIELD_RADIUS_M = 2.0


def settle_positions(table: Table, origin: Origin | None) -> Origin | None:
    """Give each record an x and a y in metres. Return their origin: the one given, or else the middle of degrees."""
    if table.needed == _METRES and all(key in table.columns for key in _DEGREES):
        _choose_between_metres_and_degrees(table)
    for key in (*_METRES, *_DEGREES):
        if key not in table.needed:
            table.stop_using(key)
    if table.needed == _METRES:
        if _look_like_degrees(_values(table.records, _METRES)):
            table.remarks.warn("x and y look like degrees but are taken as metres; if so, name them with --columns")
        return origin

    table.keep_valid(_check_degrees)
    records = [*table.records, table.depot.record] if table.depot else table.records
    latitudes, longitudes = _values(records, _DEGREES).T
    if origin is None:
        origin = middle_of(latitudes, longitudes)
        table.remarks.assume(f"metres east and north of latitude {origin.latitude}, longitude {origin.longitude}")
    xy = to_metres(origin, latitudes, longitudes)
    if np.abs(xy).max() > _FAR_FOR_A_PLANE_M:
        table.remarks.warn("some sensors are over 500 km from the origin, where the projection stretches distances")
    for record, (x, y) in zip(records, xy.tolist(), strict=True):
        record.values.update(x=x, y=y)
    return origin


def outlier_warnings(scenario: Scenario) -> list[str]:
    """Return a warning if a few sensors lie many times further from the middle than all the rest do."""
    sensors = scenario.sensors
    if len(sensors) < 3:
        return []
    xy = scenario.xy
    distances_m = np.hypot(*(xy - np.median(xy, axis=0)).T)
    nearest_first = np.sort(distances_m)[len(sensors) // 2 :]
    is_before_gap = nearest_first[1:] > _OUTLIER_FACTOR * np.maximum(nearest_first[:-1], _LEAST_FIELD_RADIUS_M)
    if not is_before_gap.any():
        return []
    radius_m = nearest_first[is_before_gap.argmax()]
    far = np.flatnonzero(distances_m > radius_m)
    names = name_sensors([sensors[index].id for index in far.tolist()])
    return [
        f"{names}: {distances_m[far].min():,.0f} m from the middle of the others, which lie within {radius_m:,.0f} m; "
        "that is likely a placeholder for a missing position, or a typing error"
    ]


def _values(records: Sequence[Record], quantities: tuple[str, ...]) -> Floats:
    """Return a row for each record, with NaN where it lacks a value."""
    return np.array([[record.values.get(quantity, np.nan) for record in records] for quantity in quantities]).T


def _check_degrees(record: Record) -> None:
    number("latitude", record.values["latitude"], least=-90, most=90)
    number("longitude", record.values["longitude"], least=-180, most=360)


def _choose_between_metres_and_degrees(table: Table) -> None:
    """Keep x and y, unless they are just the degrees on a map of another scale, such as Web Mercator or one in feet."""
    grid = _values(table.records, _METRES)
    degrees = _values(table.records, _DEGREES)
    has_both = (np.abs(degrees) <= (90, 360)).all(axis=1) & np.isfinite(grid).all(axis=1)
    if has_both.sum() < 2:
        return
    latitudes, longitudes = degrees[has_both].T
    ground = to_metres(middle_of(latitudes, longitudes), latitudes, longitudes)
    ground -= ground.mean(axis=0)
    grid = grid[has_both] - grid[has_both].mean(axis=0)
    if not ground.any() or not grid.any():
        return
    scale = float(np.linalg.norm(grid) / np.linalg.norm(ground))
    mapping, *_ = np.linalg.lstsq(ground, grid, rcond=None)
    is_projection = np.linalg.norm(ground @ mapping - grid) <= _SCALE_TOLERANCE * np.linalg.norm(grid)
    x, y = (table.columns[key] for key in _METRES)
    may_change = has_both.all() and not x.unit and not table.depot
    problem = f"{x.title!r} and {y.title!r} disagree with the degrees: their distances are {scale:.3g} times as long"
    if is_projection and may_change and abs(scale - 1) > _SCALE_TOLERANCE:
        table.needed = _DEGREES
        table.remarks.warn(f"{problem}, as on a map that is not true to scale. So the degrees are used; see --columns")
    elif abs(scale - 1) > _ROUGH_SCALE_TOLERANCE:
        table.remarks.warn(f"{problem}. The degrees are not used; see --columns")


def _look_like_degrees(xy: Floats) -> bool:
    """Return whether the positions are a tiny cluster far from (0, 0), within the range of longitudes."""
    offset = np.abs(xy).max()
    if len(xy) <= 2 or not offset <= 180:
        return False
    field_width = np.ptp(xy, axis=0).max()
    return bool(0 < field_width < min(_WIDEST_FIELD_DEG, offset / _LEAST_OFFSET_IN_FIELD_WIDTHS))
