"""How a run shares its time between routing the stops and placing them.

The routing core cannot move a stop or change a dwell, and the searches that can are poor at routing. So they take
turns. The less there is to gain by placing, the more of the time goes to the routing.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...kernels.tuning import TUNING, Stage
from .budget import Budget
from .incumbent import Found, Outcome
from .layout import Layout
from .problem import Problem

_SET_UP_S_A_STOP = 3e-5
"""What a desktop takes to hand a layout to a kernel. A stage with less time than that is left out."""


def freedom_to_place(problem: Problem, layout: Layout) -> float:
    """Return the share of a layout's cost that the placing of stops has a say in, from 0 to 1.

    That is as much of each leg as a stop could save by standing further from its sensors, and as much of the dwells as
    differs from what a stop for each sensor would need. Against the clock all the dwells count, since they can be
    shared between robots or cut short.
    """
    scenario = problem.scenario
    path = np.vstack([problem.origin(), layout.xy, scenario.depot])
    legs_m = np.hypot(*np.diff(path, axis=0).T)
    driving = float(problem.drive_cost(legs_m).sum())
    dwelling = problem.dwell_cost * float(layout.dwell.sum())
    # A stop is worth moving off until the longer dwell costs as much as a whole leg.
    longest_dwell_s = float(np.median(problem.solo_dwell_s)) + driving / len(legs_m) / problem.dwell_cost
    reach_m = scenario.radio.distance_at(float(np.median(scenario.demand_j)) / longest_dwell_s)
    avoidable = float(problem.drive_cost(np.minimum(legs_m, 2 * min(reach_m, scenario.radio.reach_m))).sum())
    if scenario.objective in ("makespan", "utility"):
        avoidable += dwelling
    else:
        avoidable += min(abs(dwelling - problem.dwell_cost * float(problem.solo_dwell_s.sum())), dwelling)
    return min(avoidable / max(dwelling + driving, 1e-300), 1.0)


def is_worth_placing(stages: Sequence[Stage], freedom: float) -> bool:
    """Return whether a run with this `freedom` to place has any stage but the routing core's."""
    return not all(stage.routes for stage in _shared_out(stages, freedom, TUNING.least_stage_share))


def take_turns(
    stages: Sequence[Stage],
    freedom: float,
    layout: Layout,
    search: Callable[[Stage, Layout, Budget], Layout],
    finish: Callable[[Layout], Outcome],
    keeps_best: bool,
    budget: Budget,
) -> Outcome:
    """Run `search` for each stage that is worth it, on the layout of the one before, and return the finished plan.

    A stage of placing can lose more by upsetting the routes than it gains. With `keeps_best`, the routes are also
    finished as the core leaves them, and the best plan wins.
    """
    set_up_share = _SET_UP_S_A_STOP * len(layout) / budget.desktop_s
    kept = _shared_out(stages, freedom, max(set_up_share, TUNING.least_stage_share))
    outcomes = []
    for number, stage in enumerate(kept):
        layout = search(stage, layout, budget.take(stage.share / sum(later.share for later in kept[number:])))
        if stage is kept[-1] or budget.spent():
            break
        if keeps_best and stage.routes:
            outcomes.append(finish(layout))
    outcomes.append(finish(layout))
    return min(outcomes, key=lambda outcome: outcome.cost if isinstance(outcome, Found) else math.inf)


def _shared_out(stages: Sequence[Stage], freedom: float, least_share: float) -> list[Stage]:
    """Return the stages, shorter and cooler in step with the `freedom` to place.

    Those with less than `least_share` of the time are left out. The main stage takes the time that is freed.
    """
    scale = min(math.sqrt(freedom / TUNING.full_freedom), 1.0)
    kept = []
    for stage in stages:
        if stage.is_main:
            kept.append(stage)
        elif stage.share * scale >= least_share:
            kept.append(replace(stage, share=stage.share * scale, heat=stage.heat * scale**2))
    freed = 1 - sum(stage.share for stage in kept)
    return [replace(stage, share=stage.share + freed) if stage.is_main else stage for stage in kept]
