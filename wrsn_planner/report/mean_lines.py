"""Lines of means with their 95% intervals, as every study draws them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from .figures import colour, escape_math

_MARKERS = "osD^vP"
_DASHES = ("-", "--", "-.", ":")
_LOG_SCALE_RATIO = 50
"""An axis is logarithmic if its largest value is more than this many times its smallest."""


class MeanPoint(NamedTuple):
    """A mean at one value of what is varied. Its interval is `mean` plus or minus `half_width`."""

    value: float
    mean: float
    half_width: float


def draw_mean_lines(axes: Axes, lines: Mapping[str, Sequence[MeanPoint]], joined: bool = True) -> None:
    """Draw a line for each label, with a marker and dashes of its own, so that they can be told apart in grey."""
    for index, (label, points) in enumerate(lines.items()):
        if not points:
            continue
        values, means, half_widths = zip(*sorted(points), strict=True)
        axes.errorbar(
            values,
            means,
            half_widths,
            color=colour(index),
            marker=_MARKERS[index % len(_MARKERS)],
            linestyle=_DASHES[index % len(_DASHES)] if joined else "",
            linewidth=1.2,
            markersize=4,
            capsize=3,
            label=escape_math(label),
        )
    every_point = [point for points in lines.values() for point in points]
    if _spans_decades([point.mean for point in every_point]):
        axes.set_yscale("log")
    if _spans_decades([point.value for point in every_point]):
        axes.set_xscale("log")
    axes.grid(alpha=0.3)


def _spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and min(values) > 0 and max(values) > _LOG_SCALE_RATIO * min(values)
