"""Whole rounds by one of the algorithms, each begun a round's length before the first sensor is due.

A round is one plan in which the fleet leaves the depot, fills the sensors that cannot wait for the next, and returns. A
sensor is due when it falls to the threshold, the level under which it should not go. Its lifetime is the time from full
until then.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..model.checks import Floats
from ..model.plan import Plan, Stop
from ..model.scenario import Fleet, Scenario
from ..planners.solve import solve
from .constants import FOREVER_S, INSTANT_S, TINY
from .policy import Situation
from .stations import Posts, with_demands

_SAFETY_FACTOR = 1.3
"""A round is taken to last this many times as long as planned."""
_EARLY_SHARE = 0.03
"""A round starts early by this share of the shortest lifetime, for what no plan foresees."""
_OVERHEAD_PER_STOP_S = 6.0
_FILL_SHARE = 0.98
"""A sensor is given this share of the room in its store."""
_LEAST_WAIT_S = 1.0


class NextRound(NamedTuple):
    """When the chargers are to leave and, only if that is now, what each sensor is to get."""

    leave_s: float
    demand_j: Floats | None


class Rounds:
    """Plans a round for the whole fleet when all chargers are free. A trial plan tells how long it will take."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        self._params = params
        self._seed = seed
        self._in_reach = np.ones(len(scenario.xy), dtype=bool) if scenario.by_contact else Posts(scenario).watts > 0
        self._lead_s: float | None = None
        """How long before the first sensor is due the next round must start, once a trial plan has told."""
        self._unsent_routes: dict[str, list[Stop]] = {}
        self._driving: set[str] = set()

    def __call__(self, now: Situation) -> list[Stop]:
        name = now.charger.name
        self._driving.discard(name)
        if name not in self._unsent_routes:
            in_round = self._driving | self._unsent_routes.keys()
            ends_s = [other.free_at_s for other in now.others if other.name in in_round]
            if ends_s:
                return now.wait(max(*ends_s, now.now_s + _LEAST_WAIT_S))
            leave_s, demand_j = self.next_round(now)
            if demand_j is None:
                return [Stop(*now.scenario.depot, leave_s=leave_s)]
            self._unsent_routes = self._routes_by_charger(now, demand_j)
        self._driving.add(name)
        return self._unsent_routes.pop(name)

    def next_round(self, now: Situation) -> NextRound:
        """Return when the next round starts, with its demands if that is now."""
        due_s = np.where(self._in_reach, now.seconds_until(now.threshold_j), math.inf)
        first_due_s = float(due_s.min())
        if math.isinf(first_due_s):
            return NextRound(min(now.end_s, FOREVER_S), None)
        if self._lead_s is None:
            self._lead_s = self._estimate_lead_s(now, due_s)
        if first_due_s - self._lead_s > INSTANT_S:
            return NextRound(now.now_s + first_due_s - self._lead_s, None)
        demand_j = _demands_j(now, due_s, starts_in_s=0.0, lead_s=self._lead_s)
        self._lead_s = None
        return NextRound(now.now_s, demand_j)

    def _estimate_lead_s(self, now: Situation, due_s: Floats) -> float:
        """Plan a trial round, and return how early the real one must start. Tell the user if no start will do."""
        demand_j = _demands_j(now, due_s, starts_in_s=max(float(due_s.min()), 0.0), lead_s=0.0)
        metrics = self._plan(now, demand_j).metrics
        assert metrics is not None
        round_s = _SAFETY_FACTOR * (metrics.makespan_s + _OVERHEAD_PER_STOP_S * metrics.stops)
        lifetimes_s = _lifetimes_s(now, due_s)
        if round_s > lifetimes_s.min():
            hungriest = now.scenario.sensors[int(lifetimes_s.argmin())].id
            now.notes.append(
                f"the load is more than the fleet can sustain in whole rounds: one outlasts sensor {hungriest!r}"
            )
        return round_s + _EARLY_SHARE * float(lifetimes_s.min())

    def _routes_by_charger(self, now: Situation, demand_j: Floats) -> dict[str, list[Stop]]:
        chargers = (now.charger, *now.others)
        routes = self._plan(now, demand_j).routes
        home = Stop(*now.scenario.depot)
        return {charger.name: [*route.stops, home] for charger, route in zip(chargers, routes, strict=False)}

    def _plan(self, now: Situation, demand_j: Floats) -> Plan:
        task = with_demands(now.scenario, demand_j)
        if not task.by_contact:
            objective = "makespan" if now.others else task.objective
            task = replace(task, fleet=Fleet(chargers=1 + len(now.others)), objective=objective)
        return solve(
            task,
            self._params["algorithm"],
            params=self._params.get("params"),
            effort=self._params["effort"],
            seed=self._seed,
        )


def _lifetimes_s(now: Situation, due_s: Floats) -> Floats:
    """Return how long each sensor takes from full to the threshold. Infinite for one that is never due."""
    usable_j = now.capacity_j - now.threshold_j
    return np.where(np.isfinite(due_s), usable_j / np.maximum(now.drain_w, TINY), math.inf)


def _demands_j(now: Situation, due_s: Floats, starts_in_s: float, lead_s: float) -> Floats:
    """Return a round's demands. It fills each sensor that would otherwise be due before one that it has filled."""
    level_j = np.maximum(now.level_j - now.drain_w * starts_in_s, 0.0)
    room_j = now.capacity_j - level_j
    cannot_wait = due_s - starts_in_s < _lifetimes_s(now, due_s).min() + lead_s
    return np.asarray(_FILL_SHARE * room_j * cannot_wait)
