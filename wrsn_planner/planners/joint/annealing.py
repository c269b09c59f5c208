"""One run of the annealer, which cools in slices of time.

A large field is cut into tiles, anew for each slice, and the cores work on the tiles at once. Between slices come two
steps that need the whole plan: reckoning what the sensors lack by the true law, and solving the order of the tour anew.
"""

import math
from typing import NamedTuple

import numpy as np

from ...geometry.covers import groups_by_label
from ...geometry.tours import KICK_S, shortest_order
from ...kernels.annealer import LONGEST_REVERSAL, Annealer
from ...kernels.demand import MOST_PROPOSALS, Demand, patch_of
from ...kernels.ground import views_for
from ...kernels.language import WORK_A_SECOND, blank, longs
from ...kernels.nodes import FREE
from ...kernels.proposals import Proposals
from ...kernels.rng import rng_from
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
"""The most sensors that one move on a tiled field may touch."""
_MOST_SLOT_ARRAYS = 16
_MOVE_WORK = 600
"""About the work of one move."""
_SLICE_S_A_SENSOR = 8e-6
"""Dealing the tiles takes a small share of a slice that is so long."""
_PAIR_S = 3e-8
"""The time to reckon what one sensor gets from one stop by the true law."""
_RECKONING_SHARE = 0.1
"""The most of a run's time that such reckoning may take."""
_MOST_STOPS_WITHOUT_RETOUR = 100
_RETOUR_S_A_STOP = 3e-5
"""The time to solve a tour anew, before any kicks."""


class Tiling(NamedTuple):
    """How a field is cut into tiles."""

    columns: int
    rows: int

    @property
    def tiles(self) -> int:
        """The number of tiles."""
        return self.columns * self.rows


_ONE_TILE = Tiling(columns=1, rows=1)


def tiling(site: Site, stops: int) -> Tiling:
    """Return the tiling for so many stops. It follows from the field alone, so the cores do not change the result."""
    area_m2 = float(np.ptp(site.problem.scenario.xy, axis=0).prod())
    least_side_m = TUNING.tile_reaches * site.field.law.reach_m
    count = min(stops / TUNING.stops_a_tile, area_m2 / least_side_m**2)
    columns = 2 * max(round(math.sqrt(count) / 2), 1)
    return Tiling(columns, int(count // columns)) if count >= columns else _ONE_TILE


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
    """Return an improved layout, which meets the demand nearly, not exactly.

    Args:
        site: The problem.
        layout: The stops to begin with.
        most_stops: The most stops that the result may have. It may be infinite.
        unit: The cost of a typical stop, by which temperatures are scaled.
        heat: The first temperature, as a share of the usual one. A short run begins cooler.
        battery_stiffness: How hard the battery's limit is over the run, as `Draft.tighten` takes it.
        budget: The time to spend.
        rng: The source of all random choices.
    """
    draft = Draft(site, layout, _spare_nodes(site, len(layout), most_stops), unit)
    run = _Run(site, draft, tiling(site, len(layout)), unit, budget, rng)
    heat = min(heat, max(run.moves_a_node / TUNING.moves_for_heat, TUNING.polishing_heat))
    temperatures = Ramp(unit * TUNING.temperature.first * heat, unit * TUNING.temperature.last)
    firmness = Ramp(TUNING.firmness.first / heat, TUNING.firmness.last)
    full_step_m = TUNING.step_spacings * min(site.field.law.reach_m, site.problem.spacing_m(len(layout)))
    updates = _far_field_updates(site, len(layout), budget)
    retours = _retours(site, len(layout), budget)
    updated = 0
    retoured = 0
    for progress, work in budget.slices(_SLICE_S_A_SENSOR * site.field.count):
        if updated <= progress * updates:  # always in the first slice
            run.reckon_lack()
            updated += 1
        if retoured < retours and retoured + 1 <= progress * (retours + 1):
            run.retour(TUNING.retour_share / retours * budget.seconds)
            retoured += 1
        cooled = 1 - (1 - progress) * (0.5 + heat / 2)  # a cool run begins up to half way
        draft.tighten(cooled, battery_stiffness.at(progress))
        temperature = temperatures.at(progress**2)  # most is gained while it is warm
        draft.costs.stop = TUNING.stop_cost * unit + TUNING.warm_stop_cost * temperature
        step_m = full_step_m * (temperature / temperatures.first * heat) ** 0.3
        run.slice(work, temperature, firmness.at(progress**3), step_m)
    return draft.layout()


def _spare_nodes(site: Site, stops: int, most_stops: float) -> int:
    """Return how many stops a run may add: enough to double them and more, within `most_stops`."""
    ample = stops + min(2 * len(site.problem.scenario.xy), 400) + 16
    return int(max(min(most_stops - stops, ample), 0))


def _far_field_updates(site: Site, stops: int, budget: Budget) -> float:
    """Return how often to reckon the lack anew during a run. There is no need if the annealer sees the whole law."""
    if site.field.law.floor_w <= 0:
        return 0.0
    scenario = site.problem.scenario
    most_in_range = 20 * TUNING.near_field_sensors if scenario.radio.range_m else math.inf
    pairs = stops * min(len(scenario.xy), most_in_range)
    return min(TUNING.far_field_updates, _RECKONING_SHARE * budget.seconds / (_PAIR_S * pairs + 1e-9))


def _retours(site: Site, stops: int, budget: Budget) -> int:
    """Return how often to solve the order anew during a run. Only one long tour with free turns is solved so."""
    if site.problem.is_routed or site.problem.turns or stops <= _MOST_STOPS_WITHOUT_RETOUR:
        return 0
    return min(TUNING.retours, int(TUNING.retour_share * budget.seconds / _RETOUR_S_A_STOP / (stops + 1)))


class _Run:
    """What the tiles of one run share, and an annealer for each."""

    def __init__(
        self, site: Site, draft: Draft, shape: Tiling, unit: float, budget: Budget, rng: np.random.Generator
    ) -> None:
        problem = site.problem
        sensors = site.field.count
        nodes = len(draft.kind)
        self._site = site
        self._draft = draft
        self._shape = shape
        self._budget = budget
        self._rng = rng
        self._workers = min(shape.tiles, budget.workers)
        self.moves_a_node = budget.seconds * self._workers * WORK_A_SECOND / _MOVE_WORK / draft.used
        self._demand = Demand(
            lack=np.zeros(sensors),
            shift=np.zeros(sensors),
            price=np.zeros(sensors),
            stiffness=np.zeros(sensors),
            worth=site.sorted((unit + problem.dwell_cost * problem.solo_dwell_s) / 2 * problem.remoteness),
            owner=blank(sensors),
        )
        self._owner = blank(nodes)
        self._rank = blank(nodes)
        self._focus = blank(nodes, -1)
        self._near = blank(nodes * NEIGHBOURS, -1)
        self._views = views_for(site.atlas, nodes)
        # Tiles could share one of these, but neighbours that run at once would then fight over its cache lines.
        self._slots = [blank(sensors, -1) for _ in range(min(shape.tiles, _MOST_SLOT_ARRAYS))]
        self._annealers = [self._annealer(number) for number in range(shape.tiles)]
        self._measure()

    def _annealer(self, number: int) -> Annealer:
        """Return the annealer for a tile, which has no nodes or sensors until they are dealt."""
        field = self._site.field
        nodes = self._draft.nodes
        rng = rng_from(self._rng)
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
        proposals = Proposals(
            field=field,
            demand=self._demand,
            nodes=nodes,
            tile=tile,
            rng=rng,
            moves=TUNING.moves,
            focus=self._focus,
            node=blank(MOST_PROPOSALS),
            order=blank(MOST_PROPOSALS),
            x=np.zeros(MOST_PROPOSALS),
            y=np.zeros(MOST_PROPOSALS),
            yaw=np.zeros(MOST_PROPOSALS),
            dwell=np.zeros(MOST_PROPOSALS),
        )
        width = field.count if self._shape == _ONE_TILE else min(field.count, _MOST_IN_A_TILE_PATCH)
        moves_a_stop = self.moves_a_node / TUNING.sweeps
        return Annealer(
            field=field,
            nodes=nodes,
            routes=self._draft.routes(self._site.ground(self._views), most_changed=LONGEST_REVERSAL + 16),
            tile=tile,
            patch=patch_of(field, self._demand, number, self._slots[number % len(self._slots)], width),
            proposals=proposals,
            rng=rng,
            moves=TUNING.moves,
            moves_a_stop=min(max(moves_a_stop, TUNING.moves_a_stop.first), TUNING.moves_a_stop.last),
        )

    def reckon_lack(self) -> None:
        """Set what each sensor lacks by the true law, of which the annealer may see only the near field."""
        layout = self._draft.layout()
        shares = shares_received(self._site.problem.scenario, layout.xy, layout.dwell, layout.yaw)
        np.asarray(self._demand.lack)[:] = self._site.sorted(1 - shares) + self._demand.shift

    def retour(self, seconds: float) -> None:
        """Spend about `seconds` on solving the order of a single trip anew, which local moves are poor at."""
        problem = self._site.problem
        path = self._draft.path()
        stops = path[1:-1]
        xy = self._draft.xy(stops)
        kicks_a_point = max(seconds / len(path) - _RETOUR_S_A_STOP, 0) / KICK_S
        order = shortest_order(
            xy, problem.origin(), problem.scenario.depot, kicks_a_point, self._budget.overdue, improve=True
        )
        path[1:-1] = stops[order]
        self._draft.relink(path)
        self._budget.charge(seconds)
        self._measure()

    def slice(self, work: float, temperature: float, firmness: float, step_m: float) -> None:
        """Do so much `work` on each core, with random steps of up to about `step_m`."""
        if len(self._annealers) > 1:
            self._deal(self._shape)
        totals = self._annealers[0].routes
        totals.recount()
        for annealer in self._annealers[1:]:
            annealer.routes.trip_j = np.array(totals.trip_j)
            annealer.routes.robot_s = np.array(totals.robot_s)
        work_a_tile = work * self._workers / len(self._annealers)

        def work_on(annealer: Annealer) -> None:
            annealer.proposals.step_m = step_m
            annealer.routes.ground.stale_m = min(step_m / 2, TUNING.stale_m)
            if not self._budget.overdue():
                annealer.run(work_a_tile, temperature, firmness, TUNING.price_step)

        in_parallel(self._budget, work_on, self._annealers)

    def _measure(self) -> None:
        """Measure every leg. All go to the first tile for that, since a leg between two tiles belongs to neither."""
        self._deal(_ONE_TILE)
        self._annealers[0].measure()

    def _deal(self, shape: Tiling) -> None:
        """Give each node and each sensor to a tile, and each tile a share of the spare nodes."""
        draft = self._draft
        field = self._site.field
        live = np.flatnonzero(draft.kind != FREE)
        spare = np.flatnonzero(draft.kind == FREE)
        tiles = _random_tiles(np.r_[draft.x[live], field.x], np.r_[draft.y[live], field.y], shape, self._rng)
        sensor_tiles = tiles[len(live) :]
        self._owner[live] = tiles[: len(live)]
        self._owner[spare] = (np.arange(len(spare)) + self._rng.integers(shape.tiles)) % shape.tiles
        np.asarray(self._demand.owner)[:] = sensor_tiles

        nodes = np.r_[live, spare]
        node_groups = _grouped(self._owner[nodes], shape.tiles)
        sensor_groups = _grouped(sensor_tiles, shape.tiles)
        for number, own in enumerate(node_groups):
            tile = self._annealers[number].tile
            tile.members = longs(nodes[own])
            tile.sensors = longs(sensor_groups[number])
            tile.live = int(np.count_nonzero(own < len(live)))
            self._rank[nodes[own]] = np.arange(len(own))


def _grouped(labels: Indices, count: int) -> list[Indices]:
    """Return the indices with each label below `count`, of which there may be none."""
    with_one_of_each = np.r_[labels, np.arange(count)]
    return [group[:-1] for group in groups_by_label(with_one_of_each)]


def _random_tiles(x: Floats, y: Floats, shape: Tiling, rng: np.random.Generator) -> Indices:
    """Return each point's tile. Tiles have equally many points, lie at a random angle and offset, and wrap round."""
    angle = rng.uniform(0, math.pi)
    count = len(x)
    tiles = np.zeros(count, dtype=np.intp)
    if shape == _ONE_TILE:
        return tiles
    across = x * math.cos(angle) + y * math.sin(angle)
    along = y * math.cos(angle) - x * math.sin(angle)
    in_order_across = np.roll(np.argsort(across), rng.integers(count))
    for column, points in enumerate(np.array_split(in_order_across, shape.columns)):
        in_order_along = np.roll(points[np.argsort(along[points])], rng.integers(count))
        rows = np.arange(len(points)) * shape.rows // len(points)
        tiles[in_order_along] = column * shape.rows + rows
    return tiles
