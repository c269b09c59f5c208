"""The search for the least energy, time or charging time: which kernels a run uses, and in what order."""

import math
import time
from contextlib import suppress

import numpy as np

from ...kernels.tuning import TUNING, Ramp
from ...model.checks import TOLERANCE, Floats
from ...model.errors import InfeasibleError
from .annealing import anneal, tiling
from .baseline_seeds import BaselineSeeds
from .bounds import cost_bound
from .budget import Budget
from .charge_time import least_charge_time
from .close_enough import is_plain, shortest_cover
from .finish import finish
from .fleet import divide
from .incumbent import Found, Incumbent, Outcome
from .layout import Layout
from .parallel import in_parallel
from .problem import Problem
from .routing import reroute
from .seeds import aimed, cover_layout, radii, solo_layout, tour_order, warm_layout
from .site import Site, survey
from .spots import APPROACH_S_A_SENSOR, approaches

_CHECKED_PAIRS_A_SECOND = 1.5e6
"""With no range, every stop reaches every sensor. A plan may have this many such pairs for each second of budget."""


class LeastCost:
    """A `search.Method`."""

    _site: Site

    def __init__(self, problem: Problem, budget: Budget) -> None:
        scenario, self._problem = problem.scenario, problem
        sensor_s = TUNING.routed_run_s_a_sensor if problem.is_routed else TUNING.run_s_a_sensor
        self.run_s, self.finishing_s = max(TUNING.shortest_run_s, sensor_s * len(scenario.xy)), 0.0
        self._lp_s, self._most_stops = max(TUNING.lp_share * budget.seconds, 4e-3), problem.most_stops
        if math.isinf(scenario.radio.reach_m):
            affordable = _CHECKED_PAIRS_A_SECOND * max(budget.seconds, 1.0) / len(scenario.xy)
            self._most_stops = min(problem.most_stops, max(affordable, 50))
        self._pinned = scenario.radio.reach_m <= TOLERANCE
        self._offered: list[tuple[float, Layout]] = []
        self._seeds: list[Layout] = []
        self._places: Floats | None = None
        self._unit, self._dwell_share, self._width = 1.0, 1.0, 1

    def begin(self, best: Incumbent, baselines: BaselineSeeds, budget: Budget) -> None:
        problem, seeding = self._problem, budget.part(TUNING.seed_share * budget.seconds)
        problem.places.require_all_in_reach()
        warm = warm_layout(problem)
        hurried = warm is not None and budget.seconds < TUNING.hurried_s  # in a live replan, every moment is needed
        covers = [] if hurried else radii(problem, self._most_stops)
        first = aimed(problem, warm) if warm else cover_layout(problem, covers.pop(0), seeding)
        began = time.monotonic()
        self._offer_seed(best, first, budget)
        self.finishing_s = time.monotonic() - began
        if hurried:
            return
        if (
            problem.legs.space
            and len(problem.scenario.xy) <= self._most_stops
            and budget.has_time(6 * self.finishing_s)
        ):
            self._offer_seed(best, solo_layout(problem, budget.part(seeding.seconds)), budget)
        if math.isinf(best.cost) or (problem.battery_j and budget.has_time(20 * self.finishing_s)):
            self._try_covers(best, covers, seeding, budget)  # the first radius knows nothing of trips or of a cap
        budget.charge(seeding.seconds - seeding.left_s)
        best.bound = self._prove(best, budget)
        theirs = [] if best.is_proven() else baselines.run(best, budget.take(TUNING.baseline_share))
        if theirs and (leader := min(theirs, key=lambda found: found.cost)).cost < TUNING.worst_seed * best.cost:
            self._offer_seed(best, aimed(problem, leader.layout), budget)

    def _offer_seed(self, best: Incumbent, layout: Layout, budget: Budget) -> None:
        best.offer(outcome := finish(self._problem, divide(self._problem, layout), budget, self._lp_s))
        if not (self._problem.has_beam and np.isnan(layout.yaw).any()):
            self._offered.append((outcome.cost if isinstance(outcome, Found) else math.inf, layout))

    def _try_covers(self, best: Incumbent, covers: list[float], seeding: Budget, budget: Budget) -> None:
        problem, cover_s = self._problem, 5e-3 + 5e-4 * len(self._problem.scenario.xy)
        for radius_m in covers:
            # Spinning is slower than aiming, but needs one stop where aiming may need several.
            for aim in (True, False) if problem.has_beam and math.isinf(best.cost) else (True,):
                if not seeding.afford(cover_s) and (math.isfinite(best.cost) or budget.overdue()):
                    return
                self._offer_seed(best, cover_layout(problem, radius_m, seeding, aim), budget)

    def _prove(self, best: Incumbent, budget: Budget) -> float:
        """The bound. For the least charging time, the columns that prove it are also the plan."""
        problem = self._problem
        if problem.scenario.objective != "charge_time" or problem.has_beam:
            part = budget.take(TUNING.bound_share)
            dwell = least_charge_time(problem, part.take(0.6), 0.02, best.found.layout.xy if best.found else None)
            return cost_bound(problem, dwell.bound_s, part)
        part = budget.part(
            budget.left_s * (0.85 if math.isinf(problem.most_stops) and not self._problem.is_routed else 0.4)
        )
        dwell = least_charge_time(problem, part, TUNING.proof_gap)
        budget.charge(part.seconds - part.left_s)
        if dwell.xy is not None and dwell.dwell_s is not None:
            columns = Layout.tour(dwell.xy, dwell.dwell_s).take(tour_order(problem, dwell.xy, budget.take(0.1)))
            self._offer_seed(best, columns, budget)
        return cost_bound(problem, dwell.bound_s, part)

    def prepare(self, budget: Budget) -> int:
        self._offered.sort(key=lambda seed: seed[0])
        self._seeds = [layout for cost, layout in self._offered if cost <= TUNING.worst_seed * self._offered[0][0]]
        problem, first, count = self._problem, self._seeds[0], len(self._problem.scenario.xy)
        cost = max(problem.rough_cost(first), 1e-100)
        self._unit = cost / max(min(len(first), count / 2), math.sqrt(count))
        if is_plain(problem):
            self._dwell_share = problem.dwell_cost * float(first.dwell.sum()) / cost
        if self._dwell_share < TUNING.negligible_dwell:
            self.run_s = max(TUNING.shortest_run_s, TUNING.path_run_s_a_sensor * count)
            return 1
        self._site = survey(problem, first.xy, TUNING.most_dense_sensors, budget)
        if self._problem.is_routed and not self._pinned and APPROACH_S_A_SENSOR * count < 0.1 * budget.left_s:
            self._places = approaches(problem, self._unit)
        self._width = 1 if self._pinned else math.prod(tiling(self._site, len(first)))
        return self._width

    def explore(self, number: int, budget: Budget, rng: np.random.Generator) -> Outcome:
        layout = self._seeds[(number + number // 2 * (number > 1)) % len(self._seeds)]
        if self._dwell_share < TUNING.small_dwell:
            return self._shorten(None if number % 2 else self._seeds[0], 1.0, budget, rng)
        layout = _turned(self._problem, layout, rng) if number > 1 else layout
        wild = number % 4 in (1, 2) and self._width == 1
        return self._run(self._in_trips(layout), TUNING.wild_heat if wild else 1.0, budget, rng)

    def refine(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        if self._dwell_share < TUNING.small_dwell:
            return self._shorten(layout, heat, budget, rng)
        return self._run(divide(self._problem, aimed(self._problem, layout)), heat, budget, rng)

    def _in_trips(self, tour: Layout) -> Layout:
        """The tour cut for the robots and their batteries."""
        problem, layout = self._problem, divide(self._problem, tour)
        if problem.battery_j:
            with suppress(InfeasibleError):  # the run may yet find stops that the battery allows
                return Layout.of_plan(problem.scenario, problem.plan(layout), len(problem.starts))
        return layout

    def _run(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        if len(layout) > self._most_stops:  # keep those with the longest dwells
            layout = layout.take(np.sort(np.argsort(-layout.dwell)[: int(self._most_stops)]))
        if self._pinned:
            layout = self._reroute(layout, heat, budget, rng)
        elif self._problem.is_routed:
            strictness = rng.random() if self._problem.battery_j else 1.0
            for k, stage in enumerate(TUNING.stages):
                part = budget.take(stage.share / sum(later.share for later in TUNING.stages[k:]))
                if k % 2:
                    layout = self._anneal(layout, min(heat, stage.heat), part, rng, strictness)
                else:
                    layout = self._reroute(layout, min(heat, stage.heat), part, rng)
        else:
            sparse = (
                len(self._seeds[0])
                > TUNING.sparse_stops_a_sensor * len(self._problem.scenario.xy)
                > TUNING.sparse_stops
            )
            layout = self._anneal(layout, min(heat, TUNING.sparse_heat) if sparse else heat, budget, rng)
        return finish(self._problem, layout, budget, self._lp_s)

    def _anneal(
        self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator, strictness: float = 1.0
    ) -> Layout:
        battery = Ramp(TUNING.first_battery_stiffness, TUNING.last_battery_stiffness.at(strictness))
        return anneal(self._site, layout, self._most_stops, self._unit, heat, battery, budget, rng)

    def _reroute(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Layout:
        """The router has no tiles, so on a tiled field each core tries, and the best is kept."""

        def attempt(seed: int) -> tuple[float, Layout]:
            own = budget.part(budget.left_s)
            return reroute(self._site, layout, self._places, self._unit, heat, own, np.random.default_rng(seed))

        seeds = rng.integers(2**62, size=min(self._width, budget.workers)).tolist()
        return min(in_parallel(budget, attempt, seeds), key=lambda result: result[0])[1]

    def _shorten(self, layout: Layout | None, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Where dwelling costs little, make the path short first, and then anneal if the dwells matter at all."""
        alone = self._dwell_share < TUNING.negligible_dwell
        if alone or heat == 1:
            layout = shortest_cover(self._problem, layout, heat, budget.take(1.0 if alone else 0.6), rng) or layout
        layout = layout or self._seeds[0]
        if not alone:
            layout = self._anneal(layout, TUNING.polishing_heat, budget, rng)
        return finish(self._problem, layout, budget, self._lp_s)


def _turned(problem: Problem, tour: Layout, rng: np.random.Generator) -> Layout:
    """The tour begun elsewhere, so that it divides into other trips. A single trip has nothing to gain by that."""
    if len(problem.starts) == 1 and problem.battery_j is None:
        return tour
    order = np.roll(np.arange(len(tour)), rng.integers(len(tour)))[:: rng.choice([-1, 1])]
    return Layout.tour(tour.xy[order], tour.dwell[order], tour.yaw[order])
