"""The path that was driven, over the path that was planned.

In a mission's `History`, `revisions` are the first plan and then each replan, `tracks` are each charger's sampled
poses, and `harvest` has each sensor's pairs of a time and the joules received so far.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..files.mission_folders import load_history
from ..model.history import History, Sample
from ..model.plan import Stop
from ..model.scenario import Scenario
from .field_plot import draw_beams, draw_field
from .figures import MOST_NAMED_CHARGERS, colour, escape_math, legend_below, save_figure

_MOST_BEAMS = 300


def save_path_picture(folder: Path) -> None:
    """Draw the mission in this folder, as its path.png."""
    save_figure(mission_figure(load_history(folder)), folder / "path.png")


def mission_figure(history: History) -> Figure:
    """Plot the field, the first plan, each charger's track, and where it transmitted."""
    scenario = history.scenario
    figure = Figure(figsize=(7, 7), layout="constrained")
    axes = figure.subplots()
    harvests = [history.harvest.get(sensor.id) for sensor in scenario.sensors]
    received_j = np.array([harvest[-1][1] if harvest else 0.0 for harvest in harvests])
    draw_field(axes, scenario, received_j)
    if history.revisions:
        for index, route in enumerate(history.revisions[0].plan.routes):
            path = np.array(route.corners(scenario.depot))
            axes.plot(*path.T, color="0.8", linewidth=4, zorder=1, label="first plan" if index == 0 else None)
    for index, (name, track) in enumerate(sorted(history.tracks.items())):
        _draw_track(axes, scenario, index, name, track)
    summary = history.summary
    if summary:
        axes.set_title(
            f"{summary['charged']} of {summary['sensors']} charged; {summary['measured_energy_j']:,.1f} J measured, "
            f"{summary['planned_energy_j']:,.1f} J planned",
            fontsize=11,
        )
    legend_below(axes)
    return figure


def _draw_track(axes: Axes, scenario: Scenario, index: int, name: str, track: list[Sample]) -> None:
    """Draw where the index-th charger drove and transmitted. The first one also labels the marks that all share."""
    tint = colour(index)
    xy = np.array([(sample.x, sample.y) for sample in track])
    label = f"{escape_math(name)} driven" if index < MOST_NAMED_CHARGERS else None
    axes.plot(*xy.T, color=tint, linewidth=1.2, label=label)
    spots = xy[[sample.transmitting for sample in track]]
    if len(spots):
        label = "transmitting" if index == 0 else None
        axes.scatter(spots[:, 0], spots[:, 1], s=45, c="white", edgecolors=tint, zorder=3, label=label)
    draw_beams(axes, scenario, _dwells(track)[-_MOST_BEAMS:], tint, labelled=index == 0)


def _dwells(track: list[Sample]) -> list[Stop]:
    """Return where a charger last stood each time before it switched off."""
    return [
        Stop(sample.x, sample.y, yaw=sample.yaw)
        for sample, following in pairwise(track)
        if sample.transmitting and not following.transmitting
    ]
