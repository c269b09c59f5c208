"""The search for utility as a task for the routing core: stops with prizes and deadlines, of which it chooses some."""

import numpy as np

from ...model.checks import Floats
from ...model.reception import stop_powers
from ...model.timeline import Timeline
from .layout import Layout
from .problem import Problem
from .router_setup import Candidates

_NOTABLE_SHARE = 0.05
"""A sensor that gets less than this share of a stop's prize does not set its deadline, nor get a stop of its own."""


def candidates_for(problem: Problem, layout: Layout) -> Candidates:
    """Return the stops of `layout`, each worth what it earns there, and a stop for each sensor that it leaves short."""
    scenario = problem.scenario
    lack = np.ones(len(scenario.xy))
    prize = np.zeros(len(layout))
    latest_s = np.full(len(layout), np.inf)
    arrive_s = _arrivals_s(problem, layout)
    stops = [stop for robot in np.unique(layout.robot) for stop in layout.stops(robot)]
    for number, (lit, watts) in enumerate(stop_powers(scenario, stops)):
        rates = watts / scenario.demand_j[lit]
        useful_s = np.clip(scenario.deadline_s[lit] - arrive_s[number], 0.0, layout.dwell[number])
        gains = np.minimum(rates * useful_s, lack[lit])
        lack[lit] -= gains
        prize[number] = gains.sum()
        is_notable = gains > _NOTABLE_SHARE * prize[number]
        starts_s = scenario.deadline_s[lit[is_notable]] - gains[is_notable] / rates[is_notable]
        latest_s[number] = starts_s.min(initial=np.inf)

    is_worth_a_stop = (lack > _NOTABLE_SHARE) & np.isfinite(scenario.deadline_s) & (problem.places.best_watts > 0)
    short = np.flatnonzero(is_worth_a_stop)
    more = problem.solo_stops(short, lack[short])
    return Candidates(
        stops=layout.with_rows(np.full(len(more), len(layout)), more),
        routed=len(layout),
        prize=np.r_[prize, lack[short]],
        latest_s=np.r_[latest_s, scenario.deadline_s[short] - more.dwell] - problem.settle_s,
    )


def _arrivals_s(problem: Problem, layout: Layout) -> Floats:
    """Return when each stop's dwell begins."""
    scenario = problem.scenario
    times_s = [np.zeros(0)]
    for robot in np.unique(layout.robot).tolist():
        route = problem.legs.route("c", layout.stops(robot, scenario.depot), problem.starts[robot])
        line = Timeline.of(scenario, route)
        times_s.append(line.arrive_s[line.dwell_s > 0])
    return np.concatenate(times_s)
