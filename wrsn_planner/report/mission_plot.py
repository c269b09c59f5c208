"""The path that was driven, over the path that was planned."""

import numpy as np
from matplotlib.figure import Figure

from ..model.history import History
from ..model.replay import short_of_demand
from .field_plot import draw_field
from .figures import colour, legend_below, literal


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
    if summary := history.summary:
        axes.set_title(
            f"{summary['charged']} of {summary['sensors']} charged; {summary['measured_energy_j']:,.1f} J measured, "
            f"{summary['planned_energy_j']:,.1f} J planned",
            fontsize=11,
        )
    legend_below(axes)
    return figure
