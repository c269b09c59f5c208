"""A Nav2 occupancy map as obstacles."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import NDArray

from ..model.checks import choice, items, number
from ..model.errors import InputError, located
from ..model.replay import name_sensors
from ..model.sensor import Sensor
from .disk import read_bytes
from .documents import read_document
from .obstacles import Outline, simple_polygons

MAX_PIXELS = 64_000_000
_REQUIRED_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MOST_RUNS = 200_000
_WHITE = 255
_OPAQUE = 255
_TRANSPARENT_SHARE_TO_TELL = 0.05
_UNEXPLORED_GREY = 205
"""What Nav2's map saver writes for a cell that was never seen."""
_LEVELS_OF_16_BITS_PER_GREY = 257
"""65,535 / 255, so that white stays white."""
_COARSE_PIXEL_M = 0.1
_FEW_CORNERS = 1000
_SMOOTHING_PIXELS = 0.75
_REGROWTH_PIXELS = 0.76
"""A little more than smoothing can take away, so that no blocked cell is uncovered."""


class MapObstacles(NamedTuple):
    """A map's obstacles, in metres, and warnings about the map."""

    polygons: list[Outline]
    warnings: list[str]


def read_map(path: Path) -> MapObstacles:
    """Return polygons over every cell that is not free, with a frame round the map. `path` is the map's YAML file.

    Staircases of pixels are smoothed outward, by at most one pixel, which leaves far fewer corners to plan round.
    A small map of coarse pixels is kept as it is, since smoothing would close its doors.
    """
    settings = _read_settings(path)
    resolution = number("resolution", settings["resolution"], above=0, most=1e3)
    origin = items("origin", settings["origin"], least=3)
    origin_x, origin_y, yaw, *_ = [number("origin", value, least=-1e8, most=1e8) for value in origin]
    with located(f"image: {settings['image']}: "):
        grey, opaque = _read_pixels(path.parent / str(settings["image"]))
    free = _free_cells(settings, grey) & opaque

    notes = []
    transparent_share = 1 - opaque.mean()
    if transparent_share > _TRANSPARENT_SHARE_TO_TELL or (transparent_share and not free.any()):
        notes.append(
            f"{transparent_share:.0%} of {settings['image']} is transparent, which counts as unknown and so as "
            "blocked; if that is the floor, paint it white"
        )
    if not free.any():
        cause = notes[0] if notes else "check `negate` and `free_thresh`, by which only near-white cells are free"
        raise InputError(f"has no free floor: {cause}")
    if yaw:
        notes.append("the map is turned by its origin's yaw, which Nav2's costmap ignores; the two may then disagree")
    if (free & (grey == _UNEXPLORED_GREY)).any():
        notes.append("the map's free_thresh makes its grey, unexplored cells free, as in Nav2; 0.196 would block them")

    shape = _blocked_shape(free)
    if resolution <= _COARSE_PIXEL_M or shapely.get_num_coordinates(shape.simplify(0)) > _FEW_CORNERS:
        smoothed = shape.simplify(_SMOOTHING_PIXELS).buffer(_REGROWTH_PIXELS, join_style="mitre", mitre_limit=1.5)
        shape = shapely.make_valid(smoothed)
    shape = shapely.affinity.scale(shape, resolution, resolution, origin=(0, 0))
    shape = shapely.affinity.rotate(shape, yaw, origin=(0, 0), use_radians=True)
    shape = shapely.affinity.translate(shape, origin_x, origin_y)
    return MapObstacles(simple_polygons(shape), notes)


def off_map_warnings(polygons: Sequence[Outline], sensors: Sequence[Sensor]) -> list[str]:
    """Return a warning if any sensors lie outside the frame of the map that has these polygons."""
    extent = shapely.MultiPoint(np.vstack(polygons)).convex_hull
    outside_m = shapely.distance(extent, shapely.points([(sensor.x, sensor.y) for sensor in sensors]))
    if not outside_m.any():
        return []
    names = name_sensors([sensors[index].id for index in np.flatnonzero(outside_m).tolist()])
    return [f"{names}: up to {outside_m.max():.1f} m off the map; check the units and the map's origin"]


def _read_settings(path: Path) -> dict[str, Any]:
    settings = read_document(path)
    if not isinstance(settings, dict):
        raise InputError("expected a Nav2 map, with keys such as image and resolution")
    for key in _REQUIRED_KEYS:
        if settings.get(key) is None:
            raise InputError(f"{key}: is missing")
    return settings


def _read_pixels(path: Path) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """Return each pixel's grey, from 0 to 255, and whether it is opaque."""
    from PIL import Image

    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=("PPM", "PNG", "BMP", "JPEG", "TIFF"))
        if image.width * image.height > MAX_PIXELS:
            raise InputError(f"has more than the limit of {MAX_PIXELS:,} pixels")
        if image.mode.startswith("I"):  # 16 bits a pixel
            grey = (np.asarray(image) / _LEVELS_OF_16_BITS_PER_GREY).astype(np.float32)
            return grey, np.ones((image.height, image.width), dtype=bool)
        rgba = np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"is not a readable image: {error}") from None
    return rgba[..., :3].mean(axis=2, dtype=np.float32), rgba[..., 3] == _OPAQUE


def _free_cells(settings: dict[str, Any], grey: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Return which cells Nav2's map server would load as free."""
    if settings["negate"] not in (0, 1):
        raise InputError(f"negate: expected 0 or 1, got {settings['negate']!r}")
    threshold = number("free_thresh", settings["free_thresh"], least=0, most=1)
    mode = choice("mode", str(settings.get("mode", "trinary")).lower(), ["trinary", "scale", "raw"])
    if mode == "raw":  # the grey is the occupancy in percent
        return np.asarray(grey <= 100 * threshold)
    occupancy = grey / _WHITE if settings["negate"] else 1 - grey / _WHITE
    return np.asarray(occupancy <= threshold)


def _blocked_shape(free: NDArray[np.bool_]) -> Any:
    """Return the cells that are not free, and a frame one cell wide, as one shape in pixels with y upward."""
    blocked = np.pad(~free[::-1], 1, constant_values=True)  # the image's first row is the top
    # Each run of blocked cells in a row becomes one box. It begins at a step up and ends at a step down.
    steps = np.diff(np.pad(blocked, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    rows, starts = np.nonzero(steps == 1)
    _, ends = np.nonzero(steps == -1)
    if len(rows) > _MOST_RUNS:
        raise InputError(
            f"image: has more than {_MOST_RUNS:,} runs of blocked pixels; clean it or lower its resolution"
        )
    return shapely.union_all(shapely.box(starts - 1, rows - 1, ends - 1, rows))  # less 1 for the frame
