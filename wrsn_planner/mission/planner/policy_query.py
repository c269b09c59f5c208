"""One question to a policy, and its answer as a plan. Like a solve, it runs in the planner's solver process.

A policy is the rule that chooses a free charger's next stops, to keep a draining network alive. A sensor's post is the
stop that gives it most power, and `promised_j` is what earlier stops still owe it. A stop's `leave_s` is the time until
which the charger waits there: a policy gives it in mission time, and a plan counts it from its own start.
"""

import math
from dataclasses import dataclass, replace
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
from .replanning import Advice, PolicySetup, Solution, Task

_FILL_SHARE = 0.98
"""A demand fills at most this share of the room in a sensor's store."""
_MAIN_SHARE = 0.3
"""A stop is for the sensors that it serves at least this well, against the one that it serves best."""
_HOLD_S = 30.0
"""A robot that is told to wait in the field goes home this long after, should no new plan come."""


@dataclass(frozen=True)
class _StartedPolicy:
    """A policy that is ready for questions. `posts` has the best stop for each sensor, and is None for contact."""

    scenario: Scenario
    decide: Decide
    posts: Posts | None


def consult(task: Task) -> Solution:
    """Ask about the charger that is free. `task.current` has every charger's route, and the others keep theirs."""
    assert task.question is not None
    assert task.current is not None
    setup = task.question.setup
    started = _start(setup)
    now = replace(task.question.situation, scenario=started.scenario, notes=[])
    if started.posts is None:
        return Solution(task.current, {}, _next_round(started, now))

    _note_unreachable(now, started.posts)
    stops = drivable(now, started.decide(now), started.posts.places) or now.wait(now.now_s)
    last = stops[-1]
    advice = Advice(
        until_s=last.leave_s or now.now_s,
        demands=_demands(now, stops, started.posts),
        notes=tuple(now.notes),
        must_arrive=not last.dwell_s,
    )
    before = next(route for route in task.current.routes if route.charger == now.charger.name)
    only_goes_home = len(stops) == 1 and not last.dwell_s and last.position == started.scenario.depot
    if only_goes_home and not any(stop.leave_s for stop in before.stops):
        return Solution(task.current, {}, advice)  # every route ends there anyway

    assert before.start is not None
    after = _route(task.scenario, now, stops, before.start, setup.power_share)
    routes = tuple(after if route is before else route for route in task.current.routes)
    plan = Plan(algorithm=setup.policy, routes=routes)
    plan = replace(plan, metrics=replay(task.scenario, plan).metrics)
    return Solution(plan, {}, replace(advice, new_plan=True))


@lru_cache(maxsize=4)
def _start(setup: PolicySetup) -> _StartedPolicy:
    """Start a policy. It is kept, since a policy may remember things from one question to the next."""
    scenario = setup.scenario
    decide = find_policy(setup.policy).start(scenario, setup.params, setup.seed)
    return _StartedPolicy(scenario, decide, None if scenario.by_contact else Posts(scenario))


def _next_round(started: _StartedPolicy, now: Situation) -> Advice:
    """Return the demands of the next round of chargers by contact. An ordinary replan makes its schedule."""
    assert isinstance(started.decide, Rounds)
    leave_s, demand_j = started.decide.next_round(now)
    demands = {} if demand_j is None else _by_id(started.scenario, demand_j)
    return Advice(leave_s, demands, tuple(now.notes))


def _note_unreachable(now: Situation, posts: Posts) -> None:
    """Add a note for the user if some sensors drain and cannot be charged from anywhere."""
    is_lost = (posts.watts <= 0) & (now.drain_w > 0)
    lost = [now.scenario.sensors[k].id for k in np.flatnonzero(is_lost)]
    if lost:
        now.notes.append(f"no stop can charge {name_sensors(lost)}")


def _demands(now: Situation, stops: list[Stop], posts: Posts) -> dict[str, float]:
    """Return what the stops are meant to deliver, so that the sensors' reports can say when each dwell is over."""
    count = len(now.level_j)
    given_j = np.zeros(count)
    is_meant = np.zeros(count, dtype=bool)
    room_j = _FILL_SHARE * (now.capacity_j - now.level_j) - now.promised_j
    for stop in stops:
        if not stop.dwell_s:
            continue
        watts = now.scenario.receivers.watts_at(stop.position, stop.yaw)
        room_j += _FILL_SHARE * now.drain_w * stop.dwell_s
        taken_j = np.clip(room_j - given_j, 0.0, watts * stop.dwell_s)
        # How long each sensor's own best stop would need for the same energy.
        served_s = np.divide(taken_j, posts.watts, out=np.zeros(count), where=posts.watts > 0)
        is_meant |= served_s > _MAIN_SHARE * served_s.max()
        given_j += taken_j
    return _by_id(now.scenario, np.where(is_meant, given_j + now.promised_j, 0.0))


def _by_id(scenario: Scenario, joules: Floats) -> dict[str, float]:
    return {scenario.sensors[k].id: float(joules[k]) for k in np.flatnonzero(joules > 0)}


def _route(scenario: Scenario, now: Situation, stops: list[Stop], start: Start, power_share: float) -> Route:
    """Return the policy's stops as a route on the plan's own clock, with dwells for the power that is expected."""
    legs = Legs(scenario)
    last = stops[-1]
    timed = []
    for stop in (*stops[:-1], replace(last, leave_s=None)):
        leave_s = _from_now_s(now, stop.leave_s) or None
        # The policy was told of only `power_share` of the power, so its dwells are longer than is needed.
        timed.append(replace(stop, dwell_s=stop.dwell_s * power_share, leave_s=leave_s))

    waits_in_field = last.position != scenario.depot and (last.leave_s or not last.dwell_s)
    if waits_in_field:
        _, travel_s = legs.measure(now.charger.position, last.position)
        busy_s = float(travel_s[0]) + sum(stop.dwell_s for stop in timed)
        timed.append(Stop(*last.position, leave_s=max(_from_now_s(now, last.leave_s), busy_s) + _HOLD_S))

    route = legs.route(now.charger.name, timed, start)
    battery_j = math.inf if start.battery_j is None else start.battery_j
    needed_j = replay(scenario, Plan(routes=(route,))).metrics.energy_j
    if battery_j < min(now.charger.battery_j, needed_j):  # at the depot, the policy took the battery for full
        return legs.route(now.charger.name, [Stop(*scenario.depot), *timed], start)
    return route


def _from_now_s(now: Situation, at_s: float | None) -> float:
    """Return the seconds until a mission time, or 0 if it has passed or is not given."""
    return max((at_s or 0.0) - now.now_s, 0.0)
