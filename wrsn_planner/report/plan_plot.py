"""One plan, or several side by side, in the view that suits the scenario."""

import math
from collections.abc import Callable, Sequence

from matplotlib.figure import Figure

from ..files.disk import PathLike
from ..geometry.lines import on_a_line
from ..model.plan import Plan
from ..model.scenario import Scenario
from .field_plot import draw_plan
from .figures import legend_below, picture_format, save_figure
from .time_space_plot import draw_time_space


def plotter(path: PathLike, shaded: bool = False) -> Callable[[Scenario, Plan], None]:
    """Return a function that draws a plan into that file. Call this early, to fail before a long search."""
    picture_format(path)
    return lambda scenario, plan: save_figure(plans_figure(scenario, [plan], shaded), path)


def plans_figure(scenario: Scenario, plans: Sequence[Plan], shaded: bool = False) -> Figure:
    """Plot each plan in a panel: from above or, for contact charging along a line, against time."""
    against_time = scenario.by_contact and on_a_line(scenario.depot, scenario.xy)
    columns = _column_count(len(plans))
    rows = math.ceil(len(plans) / columns)
    side_inches = 7.0 if len(plans) == 1 else 5.0
    figure = Figure(figsize=(side_inches * columns, side_inches * rows), layout="constrained")
    for panel, plan in enumerate(plans, start=1):
        axes = figure.add_subplot(rows, columns, panel)
        if against_time:
            draw_time_space(axes, scenario, plan)
        else:
            draw_plan(axes, scenario, plan, shaded=shaded and not scenario.by_contact)
    if len(plans) == 1:
        legend_below(figure.axes[0])
    return figure


def _column_count(panels: int) -> int:
    if panels == 4:
        return 2
    if panels > 9:
        return 4
    return min(panels, 3)
