"""One run of the sequencer, which anneals a layout for utility.

The layout's stops become *visits*, each with a target sensor and the share of that sensor's lack which it gives (see
`kernels.visits`). The robots' starts and the depot come before them in the pool of visits, and spare ones after them.
"""

import math

import numpy as np

from ...kernels.ground import views_for
from ...kernels.language import blank, doubles, longs
from ...kernels.rng import rng_from
from ...kernels.sequencer import Sequencer
from ...kernels.tuning import TUNING, Ramp
from ...kernels.visits import MOST_LIT, Timetable, Visits, empty_record
from ...model.checks import Floats, Indices
from ...model.reception import stop_powers
from .budget import Budget
from .layout import Layout
from .site import Site

_MOST_SPARE_VISITS = 2000
_QUENCH_PROGRESS = 0.96
"""From this share of the budget on, no move that loses utility is accepted."""


def resequence(site: Site, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Layout:
    """Return `layout` after annealing it from `heat` times the usual temperature."""
    search = _new_sequencer(site, layout, rng)
    search.begin()
    # Where a whole route earns less than a sensor a stop, the temperature must be lower in step.
    utility_per_stop = search.value / max(search.count - search.robots, 1)
    unit = min(max(utility_per_stop, 1e-6), 1.0)
    ramp = Ramp(unit * TUNING.visit_temperature.first * heat, unit * TUNING.visit_temperature.last * min(3 * heat, 1))
    for progress, work in budget.slices():
        temperature = ramp.at(progress)
        # Without a price on each stop, idle ones pile up and slow every move.
        search.timetable.costs.stop = TUNING.visit_cost * temperature
        # Early on the robots drive faster than they can, which lets routes take in more sensors.
        haste = heat * TUNING.haste * max(1 - progress / TUNING.hasty_share, 0.0)
        search.timetable.pace = 1 / (1 + haste)
        search.run(work, temperature if progress < _QUENCH_PROGRESS else 0.0)
    search.timetable.pace = 1.0
    search.begin()
    return _layout_of(site, search)


def _new_sequencer(site: Site, layout: Layout, rng: np.random.Generator) -> Sequencer:
    """Return the kernel, with the layout as its sequence."""
    problem = site.problem
    robots = len(problem.starts)
    most_added = int(min(problem.most_stops - len(layout), 2 * site.field.count + 8, _MOST_SPARE_VISITS))
    spares = most_added + 1  # altering a visit takes a spare one too
    visits = _new_visits(site, layout, spares)
    count = len(visits.x)

    stops = robots + 1 + np.arange(len(layout))
    starts = np.arange(robots)
    order = np.insert(stops, np.searchsorted(layout.robot, starts), starts)
    return Sequencer(
        field=site.field,
        timetable=_new_timetable(site, visits),
        visits=visits,
        rng=rng_from(rng),
        moves=TUNING.moves,
        order=longs(np.concatenate([order, blank(spares + 1)])),
        trial=blank(count),
        spare=longs(np.concatenate([np.arange(count - spares, count), blank(len(layout))])),
        count=len(order),
        spares=spares,
        robots=robots,
        step_m=min(site.field.law.reach_m, 2 * problem.spacing_m(site.field.count)) / 2,
    )


def _new_visits(site: Site, layout: Layout, spares: int) -> Visits:
    """Return the pool of visits: the robots' starts, the depot, the layout's stops, and so many spare ones."""
    problem = site.problem
    starts = [problem.origin(robot) for robot in range(len(problem.starts))]
    ends = np.array([*starts, problem.scenario.depot])
    xy = np.vstack([ends, layout.xy, np.zeros((spares, 2))])
    count = len(xy)
    padding = (len(ends), spares)
    targets, shares = _targets_and_shares(site, layout)
    return Visits(
        x=doubles(xy[:, 0]),
        y=doubles(xy[:, 1]),
        yaw=doubles(np.pad(np.nan_to_num(layout.yaw), padding)),
        share=doubles(np.pad(shares, padding)),
        dwell=np.zeros(count),
        refills=blank(count),
        target=longs(np.pad(targets, padding)),
        full_s=np.zeros(count),
        lit_count=blank(count),
        lit=blank(count * MOST_LIT),
        rates=np.zeros(count * MOST_LIT),
        serial=blank(count),
        came_from=blank(count, -1),
        leg_m=np.zeros(count),
        leg_s=np.zeros(count),
        leg_turns=np.zeros(3 * count),
        home_j=np.zeros(count),
        home_s=np.zeros(count),
    )


def _new_timetable(site: Site, visits: Visits) -> Timetable:
    """Return the kernel that values sequences of these visits."""
    problem = site.problem
    count = len(visits.x)
    costs = site.costs()
    costs.second = TUNING.horizon_cost / _horizon_s(site)
    return Timetable(
        field=site.field,
        ground=site.ground(views_for(site.atlas, count)),
        costs=costs,
        visits=visits,
        start_j=doubles([problem.start_j(robot) for robot in range(len(problem.starts))]),
        capacity_j=problem.battery_j or 0.0,
        lack=np.ones(site.field.count),
        kept=empty_record(count),
        trial=empty_record(count),
    )


def _horizon_s(site: Site) -> float:
    """Return about how long a plan may last: until the last deadline, or until the sensors without one are full."""
    problem = site.problem
    deadline_s = problem.scenario.deadline_s
    timed = np.isfinite(deadline_s)
    patient = ~timed & (problem.places.best_watts > 0)
    return float(max(deadline_s[timed].max(initial=1e-9), problem.solo_dwell_s[patient].sum()))


def _targets_and_shares(site: Site, layout: Layout) -> tuple[Indices, Floats]:
    """Return for each stop the sensor that it fills most nearly exactly, and the share of its lack that it gives it.

    The sensors are numbered as in the site's field.
    """
    scenario = site.problem.scenario
    number_in_field = np.argsort(site.origin)
    stops = [stop for robot in np.unique(layout.robot) for stop in layout.stops(robot)]
    lack = np.ones(len(scenario.xy))
    targets = np.zeros(len(stops), dtype=np.intp)
    shares = np.zeros(len(stops))
    for k, (lit, watts) in enumerate(stop_powers(scenario, stops)):
        if len(lit) == 0:
            continue
        given = watts * stops[k].dwell_s / scenario.demand_j[lit]
        share = given / np.maximum(lack[lit], 1e-9)
        # A target that is overfilled would shorten the dwell, so it counts as only half as good a fit.
        fit = np.where(share <= 1 + 1e-6, share, 1 / np.maximum(share, 1) / 2)
        best = fit.argmax()
        targets[k] = number_in_field[lit[best]]
        shares[k] = min(share[best], 1.0)
        lack[lit] = np.maximum(lack[lit] - given, 0)
    return targets, shares


def _layout_of(site: Site, search: Sequencer) -> Layout:
    """Return the search's sequence as a layout, without the visits that have no dwell."""
    visits = search.visits
    order = np.asarray(search.order)[: search.count]
    is_start = order < search.robots
    route_start = np.flatnonzero(is_start)[np.cumsum(is_start) - 1]
    refills_so_far = np.cumsum(np.asarray(visits.refills)[order])
    layout = Layout(
        xy=np.column_stack([visits.x, visits.y])[order],
        dwell=doubles(visits.dwell)[order] * (1 + 1e-12),  # so that rounding leaves no target short
        yaw=doubles(visits.yaw)[order] if site.problem.has_beam else np.full(len(order), math.nan),
        robot=order[route_start],
        trip=refills_so_far - refills_so_far[route_start],
    )
    layout = layout.take(layout.dwell > 0)
    return layout.take(np.argsort(layout.robot, kind="stable"))
