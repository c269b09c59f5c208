"""The plans from which the search for the least cost starts, and the bound that it is measured against.

A seed is a first layout as one tour. It is offered to the incumbent, which keeps the best plan so far, once it has been
divided among the robots and given its dwells.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from ...kernels.tuning import TUNING
from .baseline_seeds import BaselineSeeds
from .bounds import cost_bound
from .budget import Budget
from .charge_time import least_charge_time
from .finish import finish
from .fleet import divide
from .incumbent import Found, Incumbent
from .layout import Layout
from .problem import Problem
from .seeds import aimed, cover_layout, radii, solo_layout, tour_order, warm_layout

_SOLO_FINISHINGS = 6
_COVER_FINISHINGS = 20
"""Further seeds are made only if the time that is left would finish so many plans."""
_COVER_S = 5e-3
_COVER_S_A_SENSOR = 5e-4
_ROUGH_GAP = 0.02
"""How near to the least charging time its bound need come, where that is only a part of the cost."""


class _Seed(NamedTuple):
    cost: float
    layout: Layout


class FirstPlans:
    """Makes the seeds. `finishing_s` is how long it took to make a plan of the first."""

    def __init__(self, problem: Problem, most_stops: float, lp_s: float) -> None:
        self.finishing_s = 0.0
        self._problem = problem
        self._most_stops = most_stops
        self._lp_s = lp_s
        self._seeds: list[_Seed] = []

    def offer(self, best: Incumbent, baselines: BaselineSeeds, budget: Budget) -> None:
        """Offer `best` an earlier plan or a cover of the sensors, and whatever else there is time for."""
        problem = self._problem
        seeding = budget.part(TUNING.seed_share * budget.seconds)
        problem.places.require_all_in_reach()
        warm = warm_layout(problem)
        is_hurried = warm is not None and budget.seconds < TUNING.hurried_s  # a live replan needs every moment
        covers = [] if is_hurried else radii(problem, self._most_stops)
        first = aimed(problem, warm) if warm else cover_layout(problem, covers.pop(0), seeding)
        began_s = time.monotonic()
        self._offer(best, first, budget)
        self.finishing_s = time.monotonic() - began_s
        if is_hurried:
            return

        may_visit_each = len(problem.scenario.xy) <= self._most_stops
        if problem.legs.space and may_visit_each and budget.has_time(_SOLO_FINISHINGS * self.finishing_s):
            self._offer(best, solo_layout(problem, budget.part(seeding.seconds)), budget)
        # The first radius knows nothing of trips, or of a cap on the stops.
        if math.isinf(best.cost) or (problem.battery_j and budget.has_time(_COVER_FINISHINGS * self.finishing_s)):
            self._try_covers(best, covers, seeding, budget)
        budget.charge(seeding.seconds - seeding.left_s)
        best.bound = self._find_bound(best, budget)
        if not best.is_proven():
            self._try_baselines(best, baselines, budget)

    def promising(self) -> list[Layout]:
        """Return the seeds that are worth a search, the best first."""
        seeds = sorted(self._seeds, key=lambda seed: seed.cost)
        return [seed.layout for seed in seeds if seed.cost <= TUNING.worst_seed * seeds[0].cost]

    def _offer(self, best: Incumbent, layout: Layout, budget: Budget) -> None:
        outcome = finish(self._problem, divide(self._problem, layout), budget, self._lp_s)
        best.offer(outcome)
        spins = self._problem.has_beam and np.isnan(layout.yaw).any()
        if not spins:  # the kernels know only stops that are aimed
            self._seeds.append(_Seed(outcome.cost if isinstance(outcome, Found) else math.inf, layout))

    def _try_covers(self, best: Incumbent, covers: list[float], seeding: Budget, budget: Budget) -> None:
        """Offer covers by disks of these radii, for as long as there is time or no plan."""
        problem = self._problem
        cover_s = _COVER_S + _COVER_S_A_SENSOR * len(problem.scenario.xy)
        for radius_m in covers:
            # Spinning is slower than aiming, but needs one stop where aiming may need several.
            may_spin = problem.has_beam and math.isinf(best.cost)
            for aim in (True, False) if may_spin else (True,):
                if not seeding.afford(cover_s) and (math.isfinite(best.cost) or budget.overdue()):
                    return
                self._offer(best, cover_layout(problem, radius_m, seeding, aim), budget)

    def _try_baselines(self, best: Incumbent, baselines: BaselineSeeds, budget: Budget) -> None:
        """Run the papers' algorithms, and take the best of their plans for a seed if it is any good."""
        theirs = baselines.run(best, budget.take(TUNING.baseline_share))
        leader = min(theirs, key=lambda found: found.cost, default=None)
        if leader and leader.cost < TUNING.worst_seed * best.cost:
            self._offer(best, aimed(self._problem, leader.layout), budget)

    def _find_bound(self, best: Incumbent, budget: Budget) -> float:
        problem = self._problem
        if problem.scenario.objective == "charge_time" and not problem.has_beam:
            return self._solve_charge_time(best, budget)
        part = budget.take(TUNING.bound_share)
        known_stops = best.found.layout.xy if best.found else None
        dwell = least_charge_time(problem, part.take(0.6), _ROUGH_GAP, known_stops)
        return cost_bound(problem, dwell.bound_s, part)

    def _solve_charge_time(self, best: Incumbent, budget: Budget) -> float:
        """Return the bound on the charging time. The stops that prove it are also a plan, so this gets much time."""
        problem = self._problem
        needs_no_search = math.isinf(problem.most_stops) and not problem.is_routed
        part = budget.part(budget.left_s * (0.85 if needs_no_search else 0.4))
        dwell = least_charge_time(problem, part, TUNING.proof_gap)
        budget.charge(part.seconds - part.left_s)
        if dwell.xy is not None and dwell.dwell_s is not None:
            order = tour_order(problem, dwell.xy, budget.take(0.1))
            self._offer(best, Layout.tour(dwell.xy, dwell.dwell_s).take(order), budget)
        return cost_bound(problem, dwell.bound_s, part)
