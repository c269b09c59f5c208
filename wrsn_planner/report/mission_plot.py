"""The path that was driven, over the path that was planned."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..files.mission_folders import load_history
from ..model.history import History, Sample
from ..model.plan import Stop
from ..model.replay import short_of_demand
from .field_plot import draw_field, draw_ranges
from .figures import colour, legend_below, literal, save_figure

_MOST_BEAMS = 300


def save_path_picture(folder: Path) -> None:
    """Draw the mission in this folder, as its path.png."""
    save_figure(mission_figure(load_history(folder)), folder / "path.png")


def dwells_of(track: list[Sample]) -> list[Stop]:
    """Where a charger last stood each time before it switched off."""
    return [Stop(a.x, a.y, yaw=a.yaw) for a, b in pairwise(track) if a.transmitting and not b.transmitting]


def mission_figure(history: History) -> Figure:
    """The field, the first plan, each charger's track, and where it transmitted."""
    scenario, figure = history.scenario, Figure(figsize=(7, 7), layout="constrained")
    axes = figure.subplots()
    received = np.array([(history.harvest.get(sensor.id) or [(0.0, 0.0)])[-1][1] for sensor in scenario.sensors])
    short = set(short_of_demand(scenario, received))
    draw_field(axes, scenario, np.array([sensor.id not in short for sensor in scenario.sensors], dtype=bool))
    for k, route in enumerate(history.revisions[0].plan.routes if history.revisions else ()):
        path = np.array(route.corners(scenario.depot))
        axes.plot(*path.T, color="0.8", linewidth=4, zorder=1, label=None if k else "first plan")
    for k, (name, track) in enumerate(sorted(history.tracks.items())):
        xy = np.array([(sample.x, sample.y) for sample in track])
        axes.plot(*xy.T, color=colour(k), linewidth=1.2, label=f"{literal(name)} driven" if k < 8 else None)
        if len(spots := xy[[sample.transmitting for sample in track]]):
            axes.scatter(
                spots[:, 0],
                spots[:, 1],
                s=45,
                c="white",
                edgecolors=colour(k),
                zorder=3,
                label=None if k else "transmitting",
            )
        draw_ranges(axes, scenario, dwells_of(track)[-_MOST_BEAMS:], colour(k), labelled=not k)
    if summary := history.summary:
        axes.set_title(
            f"{summary['charged']} of {summary['sensors']} charged; {summary['measured_energy_j']:,.1f} J measured, "
            f"{summary['planned_energy_j']:,.1f} J planned",
            fontsize=11,
        )
    legend_below(axes)
    return figure
