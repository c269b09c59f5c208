"""A schedule along a line, as distance against time."""

import numpy as np
from matplotlib.axes import Axes

from ..model.plan import DEPOT, Plan
from ..model.replay import replay
from ..model.scenario import Scenario
from .field_plot import headline
from .figures import CHARGED, colour, literal


def draw_time_space(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    """Each charger's position over time, with its hand-overs and the sensors that it charges."""
    result, offsets = replay(scenario, plan), scenario.xy - scenario.depot
    farthest = offsets[np.hypot(*offsets.T).argmax()]
    along = farthest / (np.hypot(*farthest) or 1.0)
    for k, (name, line) in enumerate(result.timelines.items()):
        times = np.column_stack([line.arrive_s, line.leave_s]).ravel()
        label = literal(name) if k < 8 else None
        axes.plot(times, np.repeat((line.xy - scenario.depot) @ along, 2), color=colour(k), linewidth=1.1, label=label)
    moves = [move for move in plan.transfers if move.giver != DEPOT]
    size = float(np.clip(2000 / max(len(moves), 1), 2, 18))
    for to_sensor, shade, marker, label in ((True, CHARGED, "o", "sensor charged"), (False, "black", "D", "hand-over")):
        if chosen := [move for move in moves if (move.taker not in result.timelines) == to_sensor]:
            spots = np.array([result.timelines[move.giver].at(move.at_s)[0] for move in chosen]) - scenario.depot
            axes.scatter(
                [move.at_s for move in chosen], spots @ along, size, shade, marker=marker, zorder=3, label=label
            )
    axes.set(xlabel="time (s)", ylabel="distance from the depot (m)")
    axes.set_title(headline(scenario, plan.algorithm, result.metrics), fontsize=11)
