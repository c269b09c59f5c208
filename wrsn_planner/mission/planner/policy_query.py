"""One question to a policy, and its answer as a plan. Like a solve, it runs in the planner's solver process."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...model.checks import Floats
from ...model.plan import Plan, Route, Start, Stop
from ...model.replay import name_sensors, replay
from ...model.scenario import Scenario
from ...planners.legs import Legs
from ...policies.policy import Decide, Situation, drivable
from ...policies.registry import find_policy
from ...policies.rounds import Rounds
from ...policies.stations import Posts
from .replanning import Advice, Brief, Solution, Task

_FILL_SHARE = 0.98
_MAIN_SHARE = 0.3
"""A stop is for the sensors that it serves at least this well, against the one that it serves best."""
_HOLD_S = 30.0
"""A robot that is told to wait in the field goes home this long after, should no new plan come."""


def consult(task: Task) -> Solution:
    """Ask about the charger that is free. `task.current` has every charger's route, and the others keep theirs."""
    assert task.question and task.current
    brief, now = task.question
    scenario, decide, posts = _started(brief)
    now = replace(now, scenario=scenario, notes=[])
    if posts is None:
        assert isinstance(decide, Rounds)
        leave_s, demand_j = decide.next_round(now)
        return Solution(task.current, {}, Advice(leave_s, _by_id(scenario, demand_j), tuple(now.notes)))
    if lost := [scenario.sensors[k].id for k in np.flatnonzero((posts.watts <= 0) & (now.drain_w > 0)).tolist()]:
        now.notes.append(f"no stop can charge {name_sensors(lost)}")
    stops = drivable(now, decide(now), posts.places) or now.wait(now.now_s)
    last, name = stops[-1], now.charger.name
    advice = Advice(last.leave_s or now.now_s, _demands(now, stops, posts), tuple(now.notes), not last.dwell_s)
    before = next(route for route in task.current.routes if route.charger == name)
    if len(stops) == 1 and not last.dwell_s and last.position == scenario.depot and not _holds(before):
        return Solution(task.current, {}, advice)  # every route ends there anyway
    assert before.start is not None
    route = _route(task.scenario, now, stops, before.start, brief.power_share)
    plan = Plan(algorithm=brief.policy, routes=tuple(route if r is before else r for r in task.current.routes))
    return Solution(replace(plan, metrics=replay(task.scenario, plan).metrics), {}, replace(advice, new_plan=True))


@lru_cache(maxsize=4)
def _started(brief: Brief) -> tuple[Scenario, Decide, Posts | None]:
    scenario = brief.scenario
    decide = find_policy(brief.policy).start(scenario, brief.params, brief.seed)
    return scenario, decide, None if scenario.by_contact else Posts(scenario)


def _demands(now: Situation, stops: list[Stop], posts: Posts) -> dict[str, float]:
    """What the stops are meant to deliver, so that the sensors' reports can say when each dwell is over."""
    receivers, count = now.scenario.receivers, len(now.level_j)
    given_j, meant = np.zeros(count), np.zeros(count, dtype=bool)
    room_j = _FILL_SHARE * (now.capacity_j - now.level_j) - now.promised_j
    for stop in stops:
        if stop.dwell_s:
            watts = receivers.watts_at(stop.position, stop.yaw)
            room_j += _FILL_SHARE * now.drain_w * stop.dwell_s
            taken_j = np.clip(room_j - given_j, 0.0, watts * stop.dwell_s)
            served_s = np.divide(taken_j, posts.watts, out=np.zeros(count), where=posts.watts > 0)
            meant |= served_s > _MAIN_SHARE * served_s.max()
            given_j += taken_j
    return _by_id(now.scenario, (given_j + now.promised_j) * meant)


def _by_id(scenario: Scenario, joules: Floats | None) -> dict[str, float]:
    return {} if joules is None else {scenario.sensors[k].id: float(joules[k]) for k in np.flatnonzero(joules > 0)}


def _route(scenario: Scenario, now: Situation, stops: list[Stop], start: Start, power_share: float) -> Route:
    """On the plan's own clock, with dwells for the power that is really expected."""
    last, legs = stops[-1], Legs(scenario)
    timed = [
        replace(stop, dwell_s=stop.dwell_s * power_share, leave_s=max((stop.leave_s or 0.0) - now.now_s, 0.0) or None)
        for stop in (*stops[:-1], replace(last, leave_s=None))
    ]
    if last.position != scenario.depot and (last.leave_s or not last.dwell_s):
        travel_s = float(legs.measure(now.charger.position, last.position)[1][0])
        wait_s = max((last.leave_s or 0.0) - now.now_s, travel_s + sum(stop.dwell_s for stop in timed))
        timed.append(Stop(*last.position, leave_s=wait_s + _HOLD_S))
    route = legs.route(now.charger.name, timed, start)
    battery_j = math.inf if start.battery_j is None else start.battery_j  # at the depot, the policy took it for full
    if battery_j < min(now.charger.battery_j, replay(scenario, Plan(routes=(route,))).metrics.energy_j):
        return legs.route(now.charger.name, [Stop(*scenario.depot), *timed], start)
    return route


def _holds(route: Route) -> bool:
    return any(stop.leave_s for stop in route.stops)
