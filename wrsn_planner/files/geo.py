"""Convert between degrees and metres, by an azimuthal equidistant projection about the scenario's origin."""

import math
from typing import Any

import numpy as np

from ..model.checks import Floats
from ..model.scenario import Origin

_ORIGIN_DIGITS = 7
_METRE_DIGITS = 4
_DEGREE_DIGITS = 9


def middle_of(latitudes: Floats, longitudes: Floats) -> Origin:
    """Return the middle of the box round some places, which may lie across the 180th meridian."""
    east_of_first = (longitudes - longitudes[0] + 180) % 360 - 180
    longitude = math.remainder(longitudes[0] + (east_of_first.min() + east_of_first.max()) / 2, 360)
    latitude = (latitudes.min() + latitudes.max()) / 2
    return Origin(round(latitude, _ORIGIN_DIGITS), round(longitude, _ORIGIN_DIGITS))


def to_metres(origin: Origin, latitudes: Floats, longitudes: Floats) -> Floats:
    """Return rows of (x east, y north) in metres, to a tenth of a millimetre."""
    x, y = _projection(origin)(longitudes.tolist(), latitudes.tolist())
    return np.column_stack([x, y]).round(_METRE_DIGITS)


def to_degrees(origin: Origin, xy: Floats) -> Floats:
    """Return rows of (longitude, latitude), which is GeoJSON's order."""
    longitudes, latitudes = _projection(origin)(xy[:, 0].tolist(), xy[:, 1].tolist(), inverse=True)
    return np.column_stack([longitudes, latitudes]).round(_DEGREE_DIGITS)


def _projection(origin: Origin) -> Any:
    from pyproj import Proj

    return Proj(proj="aeqd", lat_0=origin.latitude, lon_0=origin.longitude, ellps="WGS84")
