"""A Nav2 occupancy map as obstacles."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import NDArray

from ..model.checks import Point, choice, items, number
from ..model.errors import InputError, located
from .disk import read_bytes
from .documents import read_document
from .obstacles import simple_polygons

MAX_PIXELS = 64_000_000
_MOST_RUNS = 200_000
_SAVER_UNKNOWN = 205
_COARSE_M, _FEW_CORNERS = 0.1, 1000


def read_map(path: Path) -> tuple[list[tuple[Point, ...]], list[str]]:
    """Polygons over every cell that is not free, with a frame round the map, and any warnings.

    Staircases of pixels are smoothed outward, by at most one pixel, which leaves far fewer corners to plan round.
    A small map of coarse pixels is kept as it is, since that would close its doors.
    """
    top = read_document(path)
    if not isinstance(top, dict):
        raise InputError("expected a Nav2 map, with keys such as image and resolution")
    for key in ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh"):
        if top.get(key) is None:
            raise InputError(f"{key}: is missing")
    resolution = number("resolution", top["resolution"], above=0, most=1e3)
    origin = [number("origin", value, least=-1e8, most=1e8) for value in items("origin", top["origin"], least=3)]
    with located(f"image: {top['image']}: "):
        grey, opaque = _pixels(path.parent / str(top["image"]))
    free = _free(top, grey) & opaque
    notes = []
    if origin[2]:
        notes.append("the map is turned by its origin's yaw, which Nav2's costmap ignores; the two may then disagree")
    if (free & (grey == _SAVER_UNKNOWN)).any():
        notes.append("the map's free_thresh makes its grey, unexplored cells free, as in Nav2; 0.196 would block them")

    blocked = np.pad(~free[::-1], 1, constant_values=True)  # the image's first row is the top
    steps = np.diff(np.pad(blocked, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (row, left), (_, right) = np.nonzero(steps == 1), np.nonzero(steps == -1)
    if len(row) > _MOST_RUNS:
        raise InputError(
            f"image: has more than {_MOST_RUNS:,} runs of blocked pixels; clean it or lower its resolution"
        )
    shape = shapely.union_all(shapely.box(left - 1, row - 1, right - 1, row))
    if resolution <= _COARSE_M or shapely.get_num_coordinates(shape.simplify(0)) > _FEW_CORNERS:
        shape = shapely.make_valid(shape.simplify(0.75).buffer(0.76, join_style="mitre", mitre_limit=1.5))
    shape = shapely.affinity.rotate(
        shapely.affinity.scale(shape, resolution, resolution, origin=(0, 0)), origin[2], (0, 0), True
    )
    return simple_polygons(shapely.affinity.translate(shape, origin[0], origin[1])), notes


def _pixels(path: Path) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    from PIL import Image

    data = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=("PPM", "PNG", "BMP", "JPEG", "TIFF"))
        if image.width * image.height > MAX_PIXELS:
            raise InputError(f"has more than the limit of {MAX_PIXELS:,} pixels")
        if image.mode.startswith("I"):  # 16 bits a pixel
            return (np.asarray(image) / 257).astype(np.float32), np.ones((image.height, image.width), dtype=bool)
        channels = np.asarray(image.convert("RGBA"))
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"is not a readable image: {error}") from None
    return channels[..., :3].mean(axis=2, dtype=np.float32), channels[..., 3] == 255


def _free(top: dict[str, Any], grey: NDArray[np.float32]) -> NDArray[np.bool_]:
    if top["negate"] not in (0, 1):
        raise InputError(f"negate: expected 0 or 1, got {top['negate']!r}")
    threshold = number("free_thresh", top["free_thresh"], least=0, most=1)
    if choice("mode", str(top.get("mode", "trinary")).lower(), ["trinary", "scale", "raw"]) == "raw":
        return np.asarray(grey <= 100 * threshold)
    return np.asarray((grey / 255 if top["negate"] else 1 - grey / 255) <= threshold)
