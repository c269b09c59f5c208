"""Between degrees and metres, by an azimuthal equidistant projection about the scenario's origin."""

import math

import numpy as np

from ..model.checks import Floats
from ..model.scenario import Origin


def middle_of(latitudes: Floats, longitudes: Floats) -> Origin:
    """The middle of some places, also across the 180th meridian."""
    east = (longitudes - longitudes[0] + 180) % 360 - 180
    longitude = math.remainder(longitudes[0] + (east.min() + east.max()) / 2, 360)
    return Origin(round((latitudes.min() + latitudes.max()) / 2, 7), round(longitude, 7))


def to_metres(origin: Origin, latitudes: Floats, longitudes: Floats) -> Floats:
    """Rows of (x east, y north), to a tenth of a millimetre."""
    return np.column_stack(_project(origin, longitudes, latitudes, inverse=False)).round(4)


def to_degrees(origin: Origin, xy: Floats) -> Floats:
    """Rows of (longitude, latitude), which is GeoJSON's order."""
    return np.column_stack(_project(origin, xy[:, 0], xy[:, 1], inverse=True)).round(9)


def _project(origin: Origin, first: Floats, second: Floats, inverse: bool) -> tuple[list[float], list[float]]:
    from pyproj import Proj

    projection = Proj(proj="aeqd", lat_0=origin.latitude, lon_0=origin.longitude, ellps="WGS84")
    return projection(first.tolist(), second.tolist(), inverse=inverse)
