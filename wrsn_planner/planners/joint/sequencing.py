"""One run of the sequencer, which anneals a layout for utility."""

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


def resequence(site: Site, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Layout:
    """Improve `layout` from `heat` times the usual temperature."""
    search = _sequencer(site, layout, rng)
    search.begin()
    # Where a whole route earns less than a sensor a stop, the temperature must be lower in step.
    unit = min(max(search.value / max(search.count - search.robots, 1), 1e-6), 1.0)
    temperature = Ramp(
        unit * TUNING.visit_temperature.first * heat, unit * TUNING.visit_temperature.last * min(3 * heat, 1)
    )
    for progress, work in budget.slices():
        search.timetable.costs.stop = TUNING.visit_cost * temperature.at(
            progress
        )  # or idle stops pile up and slow every move
        search.timetable.pace = 1 / (1 + heat * TUNING.haste * max(1 - progress / TUNING.hasty_share, 0.0))
        search.run(work, temperature.at(progress) if progress < 0.96 else 0.0)
    search.timetable.pace = 1.0
    search.begin()
    return _layout(site, search)


def _sequencer(site: Site, layout: Layout, rng: np.random.Generator) -> Sequencer:
    problem, scenario, robots = site.problem, site.problem.scenario, len(site.problem.starts)
    spares = int(min(problem.most_stops - len(layout), 2 * site.field.count + 8, _MOST_SPARE_VISITS)) + 1
    first, count = robots + 1, robots + 1 + len(layout) + spares

    def column(values: Floats | Indices, ends: Floats | None = None) -> Floats:
        return doubles(np.r_[np.zeros(first) if ends is None else ends, values, np.zeros(spares)])

    ends = np.array([*map(problem.origin, range(robots)), scenario.depot])
    targets, shares = _targets(site, layout)
    dwell, full_s, leg_m, leg_s, home_j, home_s = np.zeros((6, count))
    visits = Visits(
        x=column(layout.xy[:, 0], ends[:, 0]),
        y=column(layout.xy[:, 1], ends[:, 1]),
        yaw=column(np.nan_to_num(layout.yaw)),
        share=column(shares),
        dwell=dwell,
        refills=blank(count),
        target=longs(column(targets)),
        full_s=full_s,
        lit_count=blank(count),
        lit=blank(count * MOST_LIT),
        rates=np.zeros(count * MOST_LIT),
        serial=blank(count),
        came_from=blank(count, -1),
        leg_m=leg_m,
        leg_s=leg_s,
        leg_turns=np.zeros(3 * count),
        home_j=home_j,
        home_s=home_s,
    )
    costs, ground, timed = (
        site.costs(),
        site.ground(views_for(site.atlas, count)),
        np.isfinite(scenario.deadline_s),
    )
    patient = ~timed & (problem.places.best_watts > 0)
    costs.second = TUNING.horizon_cost / max(
        scenario.deadline_s[timed].max(initial=1e-9), problem.solo_dwell_s[patient].sum()
    )
    timetable = Timetable(
        field=site.field,
        ground=ground,
        costs=costs,
        visits=visits,
        start_j=doubles([problem.start_j(robot) for robot in range(robots)]),
        capacity_j=problem.battery_j or 0.0,
        lack=np.ones(site.field.count),
        kept=empty_record(count),
        trial=empty_record(count),
    )
    order = np.insert(
        first + np.arange(len(layout)), np.searchsorted(layout.robot, np.arange(robots)), np.arange(robots)
    )
    return Sequencer(
        field=site.field,
        timetable=timetable,
        visits=visits,
        rng=rng_from(rng),
        moves=TUNING.moves,
        order=longs(np.r_[order, np.zeros(spares + 1)]),
        trial=blank(count),
        spare=longs(np.r_[np.arange(count - spares, count), np.zeros(len(layout))]),
        count=len(order),
        spares=spares,
        robots=robots,
        step_m=min(site.field.law.reach_m, 2 * problem.spacing_m(site.field.count)) / 2,
    )


def _targets(site: Site, layout: Layout) -> tuple[Indices, Floats]:
    """For each stop, the sensor that it fills most nearly exactly, and the share of its lack that it gives it."""
    scenario, place = site.problem.scenario, np.argsort(site.origin)
    stops = [stop for robot in np.unique(layout.robot) for stop in layout.stops(robot)]
    lack, targets, shares = np.ones(len(scenario.xy)), np.zeros(len(stops), dtype=np.intp), np.zeros(len(stops))
    for k, (lit, watts) in enumerate(stop_powers(scenario, stops)):
        if len(lit):
            given = watts * stops[k].dwell_s / scenario.demand_j[lit]
            share = given / np.maximum(lack[lit], 1e-9)
            best = np.where(share <= 1 + 1e-6, share, 1 / np.maximum(share, 1) / 2).argmax()
            targets[k], shares[k], lack[lit] = place[lit[best]], min(share[best], 1.0), np.maximum(lack[lit] - given, 0)
    return targets, shares


def _layout(site: Site, search: Sequencer) -> Layout:
    visits, order = search.visits, np.asarray(search.order)[: search.count]
    is_start, refills = order < search.robots, np.cumsum(np.asarray(visits.refills)[order])
    start = np.flatnonzero(is_start)[np.cumsum(is_start) - 1]
    layout = Layout(
        np.column_stack([visits.x, visits.y])[order],
        doubles(visits.dwell)[order] * (1 + 1e-12),
        doubles(visits.yaw)[order] if site.problem.has_beam else np.full(len(order), math.nan),
        order[start],
        refills - refills[start],
    )
    layout = layout.take(layout.dwell > 0)
    return layout.take(np.argsort(layout.robot, kind="stable"))
