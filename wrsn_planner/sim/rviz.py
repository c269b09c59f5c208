"""Where a scenario lies, and the RViz configuration that opens on all of it."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..files.disk import write_atomically
from ..model.checks import Point
from ..model.scenario import Scenario

CONFIG_NAME = "mission.rviz"
_SMALLEST_SIDE_M = 2.0
_FLOOR_SPANS = 3
"""The floor is so many times as wide as the site, so that it fills the window and a click beside the site hits it."""
_MARGIN_FACTOR = 1.2
_VIEW_WIDTH_PX = 850
_VIEW_HEIGHT_PX = 650
"""What the panel and the bars are taken to leave of the window that config/mission.rviz asks for."""
_FEWEST_CELLS = 4
"""At least so many of the grid's cells lie across the site."""


@dataclass(frozen=True)
class Extent:
    """The rectangle on the map that holds a scenario's depot, sensors and obstacles."""

    centre: Point
    width_m: float
    height_m: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Extent":
        """Return the extent of `scenario`. It has some size even where all lies at one point."""
        points = np.vstack([scenario.depot, scenario.xy, *scenario.obstacles])
        centre_x, centre_y = ((points.min(axis=0) + points.max(axis=0)) / 2).tolist()
        width_m, height_m = np.maximum(np.ptp(points, axis=0), _SMALLEST_SIDE_M).tolist()
        return cls((centre_x, centre_y), width_m, height_m)

    @property
    def span_m(self) -> float:
        """The longer side."""
        return max(self.width_m, self.height_m)

    @property
    def floor_side_m(self) -> float:
        """The side of the square floor that is drawn round the centre."""
        return _FLOOR_SPANS * self.span_m


def write_config(template: Path, scenario: Scenario, folder: Path) -> Path:
    """Copy the RViz configuration `template` into `folder`, with its view and its grid fitted to `scenario`.

    Returns the path of the copy.
    """
    config = yaml.safe_load(template.read_text(encoding="utf-8"))
    manager = config["Visualization Manager"]
    extent = Extent.of(scenario)
    _fit_view(manager["Views"]["Current"], extent)
    for display in manager["Displays"]:
        if display["Class"] == "rviz_default_plugins/Grid":
            _fit_grid(display, extent)
    path = folder / CONFIG_NAME
    write_atomically(path, yaml.safe_dump(config, sort_keys=False))
    return path


def _fit_view(view: dict[str, Any], extent: Extent) -> None:
    """Centre a TopDownOrtho view on the site. Its scale is in pixels a metre."""
    view["X"], view["Y"] = extent.centre
    view["Scale"] = min(_VIEW_WIDTH_PX / extent.width_m, _VIEW_HEIGHT_PX / extent.height_m) / _MARGIN_FACTOR


def _fit_grid(grid: dict[str, Any], extent: Extent) -> None:
    """Spread the grid over the floor, with cells of a power of ten in metres and lines at round coordinates."""
    cell_m = 10.0 ** math.floor(math.log10(extent.span_m / _FEWEST_CELLS))
    grid["Cell Size"] = cell_m
    grid["Plane Cell Count"] = 2 * math.floor(extent.floor_side_m / cell_m / 2)  # even, so a line runs through Offset
    for axis, centre_m in zip("XY", extent.centre, strict=True):
        grid["Offset"][axis] = cell_m * round(centre_m / cell_m)
