"""One solve of a running mission. It touches no shared state, so it can run in a process of its own."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...model.errors import InfeasibleError
from ...model.plan import Plan, Route, Start
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.legs import Legs
from ...planners.repair import redwell
from ...planners.solve import solve
from ...policies.policy import Situation
from .remaining import with_time_to_spare


@dataclass(frozen=True)
class Brief:
    """What a policy is started with. It runs on for as long as the mission and the edition stay the same.

    `scenario` has `power_share` of the power that is really expected.
    """

    mission_id: str
    edition: int
    policy: str = field(compare=False)
    params: Mapping[str, object] = field(compare=False)
    scenario: Scenario = field(compare=False)
    seed: int = field(compare=False)
    power_share: float = field(compare=False)


@dataclass(frozen=True)
class Advice:
    """What a policy's answer means, beside its plan. It is asked again at the mission time `until_s`."""

    until_s: float
    demands: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    must_arrive: bool = False
    new_plan: bool = False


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
    question: tuple[Brief, Situation] | None = None
    cancel: threading.Event = field(default_factory=threading.Event)

    def within(self, seconds: float) -> "Task":
        """This task with at most so much search: by effort if it has one, and otherwise by the clock."""
        if self.effort:
            return replace(self, effort=min(self.effort, seconds))
        return replace(self, time_limit_s=min(self.time_limit_s, seconds))


@dataclass(frozen=True)
class Solution:
    """A plan, and the sensors that had to be left out of it, each with the reason."""

    plan: Plan
    left_out: dict[str, str]
    advice: Advice | None = None


def carry_out(task: Task) -> Solution:
    """Plan anew, but keep the course in force unless the new one is better by `least_gain`.

    In a first plan a sensor that cannot be served is an error. Later it must not stop the others being served.
    """
    scenario, left_out = with_time_to_spare(task.scenario), dict[str, str]()
    hurried = scenario is not task.scenario
    if task.names:
        scenario = replace(scenario, fleet=replace(scenario.fleet, chargers=len(task.names)))
    current = task.current and _renamed(task.current, task.names, scenario.charger_names(len(task.names)))
    while True:
        try:
            plan = solve(
                scenario,
                task.algorithm,
                params=task.params,
                time_limit_s=task.time_limit_s,
                effort=task.effort,
                seed=task.seed,
                starts=task.starts,
                warm_start=current,
                cancel=task.cancel,
            )
            break
        except InfeasibleError as error:
            if not task.names or not set(error.sensors) - left_out.keys():
                raise
            left_out |= dict.fromkeys(error.sensors, str(error))
            sensors = tuple(replace(s, demand_j=0.0) if s.id in left_out else s for s in scenario.sensors)
            scenario = replace(scenario, sensors=sensors)
    if current and task.least_gain and (kept := _kept(scenario, current, plan, task.least_gain)):
        plan = kept
    if hurried:  # the figures are for the true deadlines
        plan = replace(plan, metrics=replay(task.scenario, plan).metrics, bound=None)
    if task.starts:
        names = scenario.charger_names(len(task.starts))
        plan = _renamed(_with_everyone(scenario, plan, names, task.starts), names, task.names)
    return Solution(plan, left_out)


def _kept(scenario: Scenario, current: Plan, new: Plan, least_gain: float) -> Plan | None:
    """The present course with its dwells fitted to the new demand, if that is feasible and nearly as good."""
    kept = current if scenario.objective == "utility" else redwell(scenario, current)
    if kept is None or not (result := replay(scenario, kept)).feasible:
        return None
    (old, old_j), (best, best_j) = scenario.rank(result.metrics), scenario.rank(new.metrics)
    # Sensors that are already served count toward both utilities, so there the gain is a share of one sensor.
    slack = least_gain * (1.0 if scenario.objective == "utility" else old)
    good_enough = old_j * (1 - least_gain) <= best_j if scenario.objective == "chargers" else old - slack <= best
    return replace(kept, algorithm=new.algorithm, metrics=result.metrics) if good_enough else None


def _with_everyone(scenario: Scenario, plan: Plan, names: list[str], starts: tuple[Start, ...]) -> Plan:
    """Send home the chargers that the algorithm had no work for."""
    busy = {route.charger for route in plan.routes}
    idle = [
        Legs(scenario).route(name, (), start) for name, start in zip(names, starts, strict=True) if name not in busy
    ]
    if not idle:
        return plan
    plan = replace(plan, routes=(*plan.routes, *idle))
    return replace(plan, metrics=replay(scenario, plan).metrics)


def _renamed(plan: Plan, old: Sequence[str], new: Sequence[str]) -> Plan:
    names = dict(zip(old, new, strict=True))
    return replace(plan, routes=tuple(Route(names[route.charger], route.stops, route.start) for route in plan.routes))
