"""One run of the annealer. A large field is cut into tiles, anew for each slice, which the cores work on at once."""

import math
from typing import Any

import numpy as np

from ...geometry.covers import groups_by_label
from ...geometry.tours import KICK_S, shortest_order
from ...kernels.annealer import LONGEST_REVERSAL, Annealer
from ...kernels.demand import Demand, patch_of
from ...kernels.ground import views_for
from ...kernels.language import WORK_A_SECOND, blank, longs
from ...kernels.proposals import Proposals
from ...kernels.rng import rng_from
from ...kernels.routes import FREE
from ...kernels.tile import NEIGHBOURS, Tile
from ...kernels.tuning import TUNING, Ramp
from ...model.checks import Floats, Indices
from ..dwells import shares_received
from .budget import Budget
from .draft import Draft
from .layout import Layout
from .parallel import in_parallel
from .site import Site

_MOST_IN_A_TILE_PATCH = 4096
_MOVE_WORK = 600
_SLICE_S_A_SENSOR = 8e-6
"""Dealing the tiles takes a small share of so long."""
_PAIR_S = 3e-8
_LEAST_RETOURED, _RETOUR_S_A_STOP = 100, 3e-5


def tiling(site: Site, stops: int) -> tuple[int, int]:
    """The columns and rows of tiles. It follows from the field alone, so the cores do not change the result."""
    area_m2 = float(np.ptp(site.problem.scenario.xy, axis=0).prod())
    count = min(stops / TUNING.stops_a_tile, area_m2 / (TUNING.tile_reaches * site.field.law.reach_m) ** 2)
    columns = 2 * max(round(math.sqrt(count) / 2), 1)
    return (columns, int(count // columns)) if count >= columns else (1, 1)


def anneal(
    site: Site,
    layout: Layout,
    most_stops: float,
    unit: float,
    heat: float,
    battery_stiffness: Ramp,
    budget: Budget,
    rng: np.random.Generator,
) -> Layout:
    """Improve `layout` from `heat` times the usual temperature. The result meets the demand nearly, not exactly."""
    problem = site.problem
    spare = min(most_stops - len(layout), len(layout) + min(2 * len(problem.scenario.xy), 400) + 16)
    run = _Run(site, Draft(site, layout, int(max(spare, 0)), unit), unit, budget, rng)
    heat = min(heat, max(run.moves_a_node / TUNING.moves_for_heat, TUNING.polishing_heat))
    temperature = Ramp(unit * TUNING.temperature.first * heat, unit * TUNING.temperature.last)
    firmness = Ramp(TUNING.firmness.first / heat, TUNING.firmness.last)
    step_m = TUNING.step_spacings * min(site.field.law.reach_m, problem.spacing_m(len(layout)))
    pairs = len(layout) * min(
        len(problem.scenario.xy), 20 * TUNING.near_field_sensors if problem.scenario.radio.range_m else math.inf
    )
    updates = min(TUNING.far_field_updates, 0.1 * budget.seconds / (_PAIR_S * pairs + 1e-9)) * (
        site.field.law.floor_w > 0
    )
    retours = min(TUNING.retours, int(TUNING.retour_share * budget.seconds / _RETOUR_S_A_STOP / (len(layout) + 1)))
    retours *= not (problem.is_routed or problem.turns) and len(layout) > _LEAST_RETOURED
    updated, retoured = 0, 1
    for progress, work in budget.slices(_SLICE_S_A_SENSOR * site.field.count):
        if updated <= progress * updates:
            run.reckon_lack()
            updated += 1
        if retoured <= progress * (retours + 1) and retoured <= retours:
            run.retour(TUNING.retour_share / retours * budget.seconds)
            retoured += 1
        run.draft.tighten(1 - (1 - progress) * (0.5 + heat / 2), battery_stiffness.at(progress))
        now = temperature.at(progress**2)  # most is gained while it is warm
        run.draft.costs.stop = TUNING.stop_cost * unit + TUNING.warm_stop_cost * now
        run.slice(work, now, firmness.at(progress**3), step_m * (now / temperature.first * heat) ** 0.3)
    return run.draft.layout()


class _Run:
    """What the tiles of one run share, and an annealer for each."""

    def __init__(self, site: Site, draft: Draft, unit: float, budget: Budget, rng: np.random.Generator) -> None:
        self.draft, self._site, self._budget, self._rng = draft, site, budget, rng
        problem, sensors, nodes = site.problem, site.field.count, len(draft.kind)
        self._shape = tiling(site, len(draft.stop_nodes))
        self._workers = min(math.prod(self._shape), budget.workers)
        self.moves_a_node = budget.seconds * self._workers * WORK_A_SECOND / _MOVE_WORK / draft.used
        self._demand = Demand(
            lack=np.zeros(sensors),
            shift=np.zeros(sensors),
            price=np.zeros(sensors),
            stiffness=np.zeros(sensors),
            worth=site.sorted((unit + problem.dwell_cost * problem.solo_dwell_s) / 2 * problem.remoteness),
            owner=blank(sensors),
        )
        self._owner, self._rank, self._focus = blank(nodes), blank(nodes), blank(nodes, -1)
        self._near, self._views = blank(nodes * NEIGHBOURS, -1), views_for(site.atlas, nodes)
        # Tiles could share one of these, but neighbours that run at once would then fight over its cache lines.
        self._slots = [blank(sensors, -1) for _ in range(min(math.prod(self._shape), 16))]
        self._annealers = [self._annealer(number) for number in range(math.prod(self._shape))]
        self._measure()

    def _annealer(self, number: int) -> Annealer:
        field, nodes, rng = self._site.field, self.draft.nodes, rng_from(self._rng)
        tile = Tile(
            number=number,
            nodes=nodes,
            rng=rng,
            owner=self._owner,
            rank=self._rank,
            near=self._near,
            gaps=np.zeros(NEIGHBOURS),
            members=blank(0),
            sensors=blank(0),
        )
        x, y, yaw, dwell = np.zeros((4, 3))
        common: dict[str, Any] = {"field": field, "nodes": nodes, "tile": tile, "rng": rng, "moves": TUNING.moves}
        new = Proposals(
            demand=self._demand,
            focus=self._focus,
            node=blank(3),
            order=blank(3),
            x=x,
            y=y,
            yaw=yaw,
            dwell=dwell,
            **common,
        )
        width = field.count if self._shape == (1, 1) else min(field.count, _MOST_IN_A_TILE_PATCH)
        moves = self.moves_a_node / TUNING.sweeps
        return Annealer(
            routes=self.draft.routes(self._site.ground(self._views), LONGEST_REVERSAL + 16),
            patch=patch_of(field, self._demand, number, self._slots[number % len(self._slots)], width),
            new=new,
            moves_a_stop=min(max(moves, TUNING.moves_a_stop.first), TUNING.moves_a_stop.last),
            **common,
        )

    def reckon_lack(self) -> None:
        """Set what each sensor lacks by the true law, of which the annealer may see only the near field."""
        layout = self.draft.layout()
        shares = shares_received(self._site.problem.scenario, layout.xy, layout.dwell, layout.yaw)
        np.asarray(self._demand.lack)[:] = self._site.sorted(1 - shares) + self._demand.shift

    def retour(self, seconds: float) -> None:
        """Solve the order of a single trip anew, which local moves are poor at."""
        draft, problem, path = self.draft, self._site.problem, self.draft.path()
        xy, kicks_a_point = draft.xy(path[1:-1]), max(seconds / len(path) - _RETOUR_S_A_STOP, 0) / KICK_S
        order = shortest_order(xy, problem.origin(), problem.scenario.depot, kicks_a_point, self._budget.overdue, True)
        path[1:-1] = path[1:-1][order]
        np.asarray(draft.nodes.after)[path[:-1]], np.asarray(draft.nodes.before)[path[1:]] = path[1:], path[:-1]
        self._budget.charge(seconds)
        self._measure()

    def _measure(self) -> None:
        self._deal((1, 1))
        self._annealers[0].measure()

    def slice(self, work: float, temperature: float, firmness: float, step_m: float) -> None:
        """Do so much work on each core."""
        if len(self._annealers) > 1:
            self._deal(self._shape)
        totals = self._annealers[0].routes
        totals.recount()
        for annealer in self._annealers[1:]:
            annealer.routes.trip_j, annealer.routes.robot_s = np.array(totals.trip_j), np.array(totals.robot_s)

        def work_on(annealer: Annealer) -> None:
            annealer.new.step_m, annealer.routes.ground.stale_m = step_m, min(step_m / 2, TUNING.stale_m)
            if not self._budget.overdue():
                annealer.run(work * self._workers / len(self._annealers), temperature, firmness, TUNING.price_step)

        in_parallel(self._budget, work_on, self._annealers)

    def _deal(self, shape: tuple[int, int]) -> None:
        """Give each node and each sensor to a tile, and each tile a share of the spare nodes."""
        draft, field, count = self.draft, self._site.field, math.prod(shape)
        live, spare = np.flatnonzero(draft.kind != FREE), np.flatnonzero(draft.kind == FREE)
        tiles = _tiles(np.r_[draft.x[live], field.x], np.r_[draft.y[live], field.y], shape, self._rng)
        self._owner[live], np.asarray(self._demand.owner)[:] = tiles[: len(live)], tiles[len(live) :]
        self._owner[spare] = (np.arange(len(spare)) + self._rng.integers(count)) % count
        members = np.r_[live, spare]
        groups = zip(_grouped(self._owner[members], count), _grouped(tiles[len(live) :], count), strict=True)
        for annealer, (own, sensors) in zip(self._annealers, groups, strict=False):
            tile = annealer.tile
            tile.members, tile.sensors, tile.live = (
                longs(members[own]),
                longs(sensors),
                int(np.count_nonzero(own < len(live))),
            )
            self._rank[members[own]] = np.arange(len(own))


def _grouped(labels: Indices, count: int) -> list[Indices]:
    """The indices with each label below `count`, of which there may be none."""
    return [group[:-1] for group in groups_by_label(np.r_[labels, np.arange(count)])]


def _tiles(x: Floats, y: Floats, shape: tuple[int, int], rng: np.random.Generator) -> Indices:
    """Tiles with equally many points, at a random angle and offset. Those at the edges wrap round."""
    (columns, rows), angle, count = shape, rng.uniform(0, math.pi), len(x)
    tile = np.zeros(count, dtype=np.intp)
    if columns > 1:
        across, along = x * math.cos(angle) + y * math.sin(angle), y * math.cos(angle) - x * math.sin(angle)
        for column, own in enumerate(np.array_split(np.roll(np.argsort(across), rng.integers(count)), columns)):
            tile[np.roll(own[np.argsort(along[own])], rng.integers(count))] = column * rows + np.arange(
                len(own)
            ) * rows // len(own)
    return tile
