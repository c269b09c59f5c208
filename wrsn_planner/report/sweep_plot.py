"""A sweep's figure, at the size and in the form that a journal prints: one column wide, with no title."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..files.disk import PathLike
from .figures import escape_math, save_figure
from .mean_lines import MeanPoint, draw_mean_lines

_PANEL_WIDTH_IN = 3.5
_PANEL_HEIGHT_IN = 2.7
_MOST_PANELS = 24
_MOST_COLUMNS = 3
_FONT_PT = 8
_PRINT_DPI = 300
_CATEGORY_WIDTH = 0.6
"""The series' markers are spread over this share of the space between two values that are not numbers."""
_UNITS = {
    "_j_per_m": "J/m",
    "_m_s2": "m/s²",
    "_m_s": "m/s",
    "_deg": "°",
    "_m": "m",
    "_j": "J",
    "_w": "W",
    "_s": "s",
}
"""The unit for each ending of a key, with the longer endings first."""
_LABELS = {"sensors": "Number of sensors", "side_m": "Side of the field (m)", "length_m": "Distance driven (m)"}

_Row = Mapping[str, Any]


def sweep_figure(vary: Mapping[str, Sequence[Any]], names: Sequence[str], metric: str, means: Sequence[_Row]) -> Figure:
    """Plot a metric against the first key, with a line for each name and a panel for each value of further keys."""
    x_key, *panel_keys = list(vary) or [""]
    panels = list(product(*(vary[key] for key in panel_keys)))[:_MOST_PANELS]
    columns = min(len(panels), _MOST_COLUMNS)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(_PANEL_WIDTH_IN * columns, _PANEL_HEIGHT_IN * rows), layout="constrained")
    for place, values in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, place)
        wanted = dict(zip(panel_keys, values, strict=True)) | {"metric": metric}
        shown = [row for row in means if all(row[key] == value for key, value in wanted.items())]
        _draw_panel(axes, x_key, vary.get(x_key, [""]), names, shown)
        axes.set_xlabel(_label(x_key), fontsize=_FONT_PT)
        axes.set_ylabel(_label(metric), fontsize=_FONT_PT)
        title = ", ".join(f"{key} = {value}" for key, value in zip(panel_keys, values, strict=True))
        axes.set_title(escape_math(title), fontsize=_FONT_PT)
        axes.tick_params(labelsize=_FONT_PT)
    with_most_lines = max(figure.axes, key=lambda axes: len(axes.containers))
    if with_most_lines.containers:
        with_most_lines.legend(fontsize=_FONT_PT, framealpha=0.7)
    return figure


def save_for_print(figure: Figure, path: PathLike) -> None:
    """Write a figure sharp enough to print, with TrueType fonts, since publishers refuse Matplotlib's usual kind."""
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        save_figure(figure, path, dpi=_PRINT_DPI)


def _draw_panel(axes: Axes, key: str, values: Sequence[Any], names: Sequence[str], means: Sequence[_Row]) -> None:
    """Draw lines over values that are numbers, and else markers side by side at each value."""
    are_numbers = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    lines: dict[str, list[MeanPoint]] = {name: [] for name in names}
    for row in means:
        x = row.get(key, "")
        if not are_numbers:
            offset = (names.index(row["algorithm"]) + 0.5) / len(names) - 0.5
            x = values.index(x) + _CATEGORY_WIDTH * offset
        lines[row["algorithm"]].append(MeanPoint(x, row["mean"], row["half_width"] or 0.0))
    draw_mean_lines(axes, lines, joined=are_numbers)
    if not are_numbers:
        axes.set_xscale("linear")
        axes.set_xticks(range(len(values)), [escape_math(str(value)) for value in values])
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif axes.get_xscale() == "linear" and all(isinstance(value, int) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))


def _label(key: str) -> str:
    """Return an axis's label, as "Range (m)" is for `charging.range_m`."""
    if key in _LABELS:
        return _LABELS[key]
    name = key.rpartition(".")[2]
    ending = next((ending for ending in _UNITS if name.endswith(ending) and not name.endswith("_per_s")), "")
    words = escape_math(name.removesuffix(ending).replace("_", " ").capitalize())
    return f"{words} ({_UNITS[ending]})" if ending else words
