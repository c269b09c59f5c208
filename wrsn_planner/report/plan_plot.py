"""One plan, or several side by side, in the view that suits the scenario."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.figure import Figure

from ..files.disk import PathLike
from ..geometry.lines import on_a_line
from ..model.plan import Plan
from ..model.scenario import Scenario
from .field_plot import draw_plan
from .figures import legend_below, picture_format, save_figure
from .time_space_plot import draw_time_space


def plotter(path: PathLike, shaded: bool = False) -> Callable[[Scenario, Plan], None]:
    """What draws a plan into that file. Call it early, to fail before a long search."""
    picture_format(path)
    return lambda scenario, plan: save_figure(plans_figure(scenario, [plan], shaded), path)


def plans_figure(scenario: Scenario, plans: Sequence[Plan], shaded: bool = False) -> Figure:
    """Seen from above or, for contact charging along a line, against time."""
    in_time = scenario.by_contact and on_a_line(scenario.depot, scenario.xy)
    draw: Callable[..., None] = (
        draw_time_space if in_time else partial(draw_plan, shaded=shaded and not scenario.by_contact)
    )
    columns = min(len(plans), 2 if len(plans) == 4 else 3 if len(plans) <= 9 else 4)
    rows, side = math.ceil(len(plans) / columns), 7.0 if len(plans) == 1 else 5.0
    figure = Figure(figsize=(side * columns, side * rows), layout="constrained")
    for k, plan in enumerate(plans, start=1):
        draw(figure.add_subplot(rows, columns, k), scenario, plan)
    if len(plans) == 1:
        legend_below(figure.axes[0])
    return figure
