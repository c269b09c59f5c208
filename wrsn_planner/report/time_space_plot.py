"""A schedule along a line, as distance against time.

This view is for charging by contact, where a plan lists transfers of energy from a giver to a taker at one spot. A
hand-over is a transfer from one charger to another.
"""

import numpy as np
from matplotlib.axes import Axes

from ..model.checks import Floats
from ..model.plan import DEPOT, Plan, Transfer
from ..model.replay import replay
from ..model.scenario import Scenario
from .field_plot import plan_title
from .figures import CHARGED_COLOUR, MOST_NAMED_CHARGERS, colour, escape_math


def draw_time_space(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    """Draw each charger's position over time, with its hand-overs and the sensors that it charges."""
    result = replay(scenario, plan)
    direction = _line_direction(scenario)
    for index, (name, timeline) in enumerate(result.timelines.items()):
        times_s = np.column_stack([timeline.arrive_s, timeline.leave_s]).ravel()
        distances_m = (timeline.xy - scenario.depot) @ direction
        label = escape_math(name) if index < MOST_NAMED_CHARGERS else None
        axes.plot(times_s, np.repeat(distances_m, 2), color=colour(index), linewidth=1.1, label=label)

    transfers = [transfer for transfer in plan.transfers if transfer.giver != DEPOT]
    size = float(np.clip(2000 / max(len(transfers), 1), 2, 18))

    def mark(chosen: list[Transfer], tint: str, marker: str, label: str) -> None:
        if not chosen:
            return
        spots = np.array([result.timelines[transfer.giver].at(transfer.at_s)[0] for transfer in chosen])
        distances_m = (spots - scenario.depot) @ direction
        times_s = [transfer.at_s for transfer in chosen]
        axes.scatter(times_s, distances_m, size, tint, marker=marker, zorder=3, label=label)

    to_sensors = [transfer for transfer in transfers if transfer.taker not in result.timelines]
    to_chargers = [transfer for transfer in transfers if transfer.taker in result.timelines]
    mark(to_sensors, CHARGED_COLOUR, marker="o", label="sensor charged")
    mark(to_chargers, "black", marker="D", label="hand-over")
    axes.set(xlabel="time (s)", ylabel="distance from the depot (m)")
    axes.set_title(plan_title(scenario, plan.algorithm, result.metrics), fontsize=11)


def _line_direction(scenario: Scenario) -> Floats:
    """Return the unit vector from the depot toward the farthest sensor."""
    offsets = scenario.xy - scenario.depot
    farthest = offsets[np.hypot(*offsets.T).argmax()]
    return np.asarray(farthest / (np.hypot(*farthest) or 1.0))
