"""Whole rounds by one of the algorithms, each begun a round's length before the first sensor is due."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.checks import Floats
from ..model.plan import Plan, Stop
from ..model.scenario import Fleet, Scenario
from ..planners.solve import solve
from .policy import Situation
from .stations import Posts

_SAFETY = 1.3
"""A round is taken to last this much longer than planned."""
_EARLY_SHARE = 0.03
"""And it starts earlier by this share of the shortest lifetime, for what no plan foresees."""
_OVERHEAD_PER_STOP_S = 6.0
_FILL_SHARE = 0.98


class Rounds:
    """A round begins when all chargers are free. A trial plan tells how long it will be."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        self._params, self._seed = params, seed
        self._in_reach = np.ones(len(scenario.xy), dtype=bool) if scenario.by_contact else Posts(scenario).watts > 0
        self._lead_s: float | None = None
        self._routes: dict[str, list[Stop]] = {}
        self._busy: set[str] = set()

    def __call__(self, now: Situation) -> list[Stop]:
        name, depot = now.charger.name, now.scenario.depot
        self._busy.discard(name)
        if name not in self._routes:
            if ends_s := [other.free_at_s for other in now.others if other.name in self._busy | self._routes.keys()]:
                return now.wait(max(*ends_s, now.now_s + 1.0))
            leave_s, demand_j = self.next_round(now)
            if demand_j is None:
                return [Stop(*depot, leave_s=leave_s)]
            names = [name, *(other.name for other in now.others)]
            routes = self._plan(now, demand_j).routes
            self._routes = {who: [*route.stops, Stop(*depot)] for who, route in zip(names, routes, strict=False)}
        self._busy.add(name)
        return self._routes.pop(name)

    def next_round(self, now: Situation) -> tuple[float, Floats | None]:
        """When to leave and, if that is now, what each sensor is to get."""
        left_s = np.where(self._in_reach, now.seconds_until(now.threshold_j), math.inf)
        if math.isinf(due_s := float(left_s.min())):
            return min(now.end_s, 1e15), None
        draining = np.isfinite(left_s)
        lifetimes_s = np.where(draining, (now.capacity_j - now.threshold_j) / np.maximum(now.drain_w, 1e-300), math.inf)

        def demands(after_s: float, lead_s: float) -> Floats:
            """Each sensor is filled that would otherwise be due before one that is filled now."""
            room_j = now.capacity_j - np.maximum(now.level_j - now.drain_w * after_s, 0.0)
            return np.asarray(_FILL_SHARE * room_j * (left_s - after_s < lifetimes_s.min() + lead_s))

        if self._lead_s is None:
            metrics = self._plan(now, demands(max(due_s, 0.0), 0.0)).metrics
            assert metrics is not None
            round_s = _SAFETY * (metrics.makespan_s + _OVERHEAD_PER_STOP_S * metrics.stops)
            self._lead_s = round_s + _EARLY_SHARE * float(lifetimes_s.min())
            if round_s > lifetimes_s.min():
                hungriest = now.scenario.sensors[int(lifetimes_s.argmin())].id
                now.notes.append(
                    f"the load is more than the fleet can sustain in whole rounds: one outlasts sensor {hungriest!r}"
                )
        if due_s - self._lead_s > 1e-6:
            return now.now_s + due_s - self._lead_s, None
        lead_s, self._lead_s = self._lead_s, None
        return now.now_s, demands(0.0, lead_s)

    def _plan(self, now: Situation, demand_j: Floats) -> Plan:
        scenario, robots = now.scenario, 1 + len(now.others)
        sensors = tuple(
            replace(s, demand_j=joules, deadline_s=None)
            for s, joules in zip(scenario.sensors, demand_j.tolist(), strict=True)
        )
        task = replace(scenario, sensors=sensors, perpetual=None, traffic=None)
        if not scenario.by_contact:
            task = replace(
                task, fleet=Fleet(chargers=robots), objective="makespan" if robots > 1 else scenario.objective
            )
        return solve(
            task,
            self._params["algorithm"],
            params=self._params.get("params"),
            effort=self._params["effort"],
            seed=self._seed,
        )
