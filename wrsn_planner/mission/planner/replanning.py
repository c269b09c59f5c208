"""One solve of a running mission. It touches no shared state, so it can run in a process of its own.

A solve is one run of an algorithm, and the course is what is left of the plan in force. In a mission that keeps a
draining network alive, a task may instead be a question to a policy, the rule that chooses a free charger's next stops.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...model.errors import InfeasibleError
from ...model.plan import Plan, Start
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.legs import Legs
from ...planners.repair import refit_dwells
from ...planners.solve import solve
from ...policies.policy import Situation
from .battery import refilling_first
from .remaining import with_time_to_spare


@dataclass(frozen=True)
class PolicySetup:
    """What a policy is started with. It runs on for as long as the mission and the edition stay the same.

    `scenario` has `power_share` of the power that is really expected.
    """

    mission_id: str
    edition: int
    """It goes up whenever the policy must start again, as when the sensors or what is known of the site change."""
    policy: str = field(compare=False)
    params: Mapping[str, object] = field(compare=False)
    scenario: Scenario = field(compare=False)
    seed: int = field(compare=False)
    power_share: float = field(compare=False)


@dataclass(frozen=True)
class Question:
    """What a policy is asked: the next stops of the charger that is free in `situation`."""

    setup: PolicySetup
    situation: Situation


@dataclass(frozen=True)
class Advice:
    """What a policy's answer means, beside its plan."""

    until_s: float
    """The mission time at which the policy is to be asked again."""
    demands: Mapping[str, float] = field(default_factory=dict)
    """The joules that each sensor is meant to get."""
    notes: tuple[str, ...] = ()
    """What the policy wants the user to know."""
    must_arrive: bool = False
    """Whether the charger has to reach its last stop before the policy is asked again."""
    new_plan: bool = False
    """Whether the plan differs from the one in force."""


@dataclass(frozen=True, kw_only=True)
class Task:
    """What to solve. `names` are the chargers at `starts`, and `current` is what is left of the plan in force."""

    scenario: Scenario
    algorithm: str
    params: Mapping[str, object]
    time_limit_s: float
    effort: float | None = None
    seed: int = 0
    names: tuple[str, ...] = ()
    starts: tuple[Start, ...] = ()
    current: Plan | None = None
    least_gain: float = 0.0
    """The share by which a new plan must be better than `current`, to replace it."""
    question: Question | None = None
    cancel: threading.Event = field(default_factory=threading.Event)

    def within(self, seconds: float) -> "Task":
        """Return this task with at most so much search: by effort if it has one, and otherwise by the clock."""
        if self.effort:
            return replace(self, effort=min(self.effort, seconds))
        return replace(self, time_limit_s=min(self.time_limit_s, seconds))


@dataclass(frozen=True)
class Solution:
    """A plan, and the sensors that had to be left out of it, each with the reason. A policy also gives `advice`."""

    plan: Plan
    left_out: dict[str, str]
    advice: Advice | None = None


Solver = Callable[[Task], Solution]


def carry_out(task: Task) -> Solution:
    """Plan anew, but keep the course in force unless the new one is better by `least_gain`."""
    scenario = with_time_to_spare(task.scenario)
    has_earlier_deadlines = scenario is not task.scenario
    if task.names:
        scenario = replace(scenario, fleet=replace(scenario.fleet, chargers=len(task.names)))
    # Algorithms number their chargers from c1, whichever robots are left to do the work.
    numbered = scenario.charger_names(len(task.names))
    current = task.current and _renamed(task.current, task.names, numbered)

    solution = _solve_what_can_be_served(task, scenario, current)
    scenario = _without(scenario, solution.left_out)
    plan = solution.plan
    if current and task.least_gain:
        plan = _kept_course(scenario, current, plan, task.least_gain) or plan
    if has_earlier_deadlines:  # the figures are for the true ones
        plan = replace(_measured(task.scenario, plan), bound=None)
    if task.starts:
        plan = _fit_for_chargers(task.scenario, plan, numbered, task.starts)
        plan = _renamed(plan, numbered, task.names)
    return Solution(plan, solution.left_out)


def way_home(task: Task) -> Plan:
    """Return the plan that takes each of the task's chargers to the depot by the shortest path, and does no more."""
    legs = Legs(task.scenario)
    routes = [legs.route(name, (), start) for name, start in zip(task.names, task.starts, strict=True)]
    return _measured(task.scenario, Plan(routes=tuple(routes), algorithm=task.algorithm))


def _solve_what_can_be_served(task: Task, scenario: Scenario, warm_start: Plan | None) -> Solution:
    """Run the algorithm. A sensor that cannot be served is an error in a first plan, and is left out of a later one."""
    left_out: dict[str, str] = {}
    while True:
        try:
            plan = solve(
                _without(scenario, left_out),
                task.algorithm,
                params=task.params,
                time_limit_s=task.time_limit_s,
                effort=task.effort,
                seed=task.seed,
                starts=task.starts,
                warm_start=warm_start,
                cancel=task.cancel,
            )
        except InfeasibleError as error:
            is_first_plan = not task.names
            if is_first_plan or set(error.sensors) <= left_out.keys():
                raise
            left_out |= dict.fromkeys(error.sensors, str(error))
        else:
            return Solution(plan, left_out)


def _without(scenario: Scenario, left_out: Mapping[str, str]) -> Scenario:
    """Return `scenario` with no demand from the sensors that are left out."""
    if not left_out:
        return scenario
    sensors = [replace(sensor, demand_j=0.0) if sensor.id in left_out else sensor for sensor in scenario.sensors]
    return replace(scenario, sensors=tuple(sensors))


def _kept_course(scenario: Scenario, current: Plan, new: Plan, least_gain: float) -> Plan | None:
    """Return the present course with its dwells fitted to the new demand, if that is feasible and nearly as good."""
    kept = current if scenario.objective == "utility" else refit_dwells(scenario, current)
    if kept is None:
        return None
    result = replay(scenario, kept)
    if not result.feasible:
        return None
    # The cost is the objective's value, negated for utility, so that lower is always better.
    kept_cost, kept_j = scenario.rank(result.metrics)
    new_cost, new_j = scenario.rank(new.metrics)
    if scenario.objective == "chargers":
        is_good_enough = kept_j * (1 - least_gain) <= new_j
    elif scenario.objective == "utility":
        # Sensors that are already served swell both totals, so the gain is a share of one sensor's utility.
        is_good_enough = kept_cost - least_gain <= new_cost
    else:
        is_good_enough = kept_cost - least_gain * kept_cost <= new_cost
    return replace(kept, algorithm=new.algorithm, metrics=result.metrics) if is_good_enough else None


def _fit_for_chargers(scenario: Scenario, plan: Plan, names: Sequence[str], starts: Sequence[Start]) -> Plan:
    """Send a charger whose battery is spent to refill first, and one that the algorithm had no work for home."""
    routes = [refilling_first(scenario, route) for route in plan.routes]
    busy = {route.charger for route in routes}
    for name, start in zip(names, starts, strict=True):
        if name not in busy:
            routes.append(Legs(scenario).route(name, (), start))
    if tuple(routes) == plan.routes:
        return plan
    return _measured(scenario, replace(plan, routes=tuple(routes)))


def _measured(scenario: Scenario, plan: Plan) -> Plan:
    return replace(plan, metrics=replay(scenario, plan).metrics)


def _renamed(plan: Plan, old: Sequence[str], new: Sequence[str]) -> Plan:
    names = dict(zip(old, new, strict=True))
    return replace(plan, routes=tuple(replace(route, charger=names[route.charger]) for route in plan.routes))
