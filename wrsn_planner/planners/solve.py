"""The one way to run an algorithm: check the request, plan, repair, replay."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ..model.checks import number, whole
from ..model.errors import InfeasibleError, InputError
from ..model.plan import Plan, Start
from ..model.replay import name_sensors, replay, short_of_demand
from ..model.scenario import Scenario
from .algorithm import CUT_SHORT, DEFAULT_TIME_LIMIT_S, Algorithm, Job
from .legs import Legs
from .registry import DEFAULT_ALGORITHM, find_algorithm, is_built_in
from .starts import require_depot_starts, require_honoured_starts


def solve(
    scenario: Scenario,
    algorithm: str | Algorithm = DEFAULT_ALGORITHM,
    *,
    params: Mapping[str, object] | None = None,
    time_limit_s: float | None = None,
    effort: float | None = None,
    seed: int = 0,
    starts: Sequence[Start] = (),
    warm_start: Plan | None = None,
    cancel: threading.Event | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> Plan:
    """Plan `scenario`, and return a plan that the replay has accepted and measured.

    A search runs for `time_limit_s`, which is 5 by default. With `effort` it does a fixed amount of work instead, of
    which 1 takes about a second, so that the same seed gives the same plan; a time limit that is given still caps it.
    `on_progress` is called with the objective's value at each better plan.
    `starts` places the chargers away from the depot, and `warm_start` is an earlier plan to begin from. Setting
    `cancel` from another thread ends a search early with the best plan that it holds.
    With contact charging, the built-in algorithms refuse any start but the depot with a full battery.
    Raises InputError for a bad request and InfeasibleError when there is no plan.
    """
    chosen = find_algorithm(algorithm) if isinstance(algorithm, str) else algorithm
    job = Job(
        params=chosen.settle(params or {}),
        seed=whole("seed", seed, least=0),
        time_limit_s=time_limit_for(time_limit_s, effort),
        effort=effort,
        starts=tuple(starts),
        warm_start=warm_start,
        cancel=cancel or threading.Event(),
        on_progress=on_progress,
        began=time.monotonic(),
    )
    if len(job.starts) > scenario.max_chargers:
        raise InputError(f"starts: {len(job.starts)} are given for a fleet of {scenario.max_chargers}")
    pending = scenario.pending().wary()
    if pending.sensors and (missing := chosen.lacks(pending)):
        raise InputError(f"{chosen.name} needs {missing}")
    if pending.sensors and not scenario.by_contact and not scenario.radio.most_watts(scenario.vehicle.standoff_m):
        beyond = " beyond vehicle.standoff_m" if scenario.vehicle.standoff_m else ""
        raise InfeasibleError(f"the charging model delivers no power{beyond}")
    if pending.sensors and scenario.by_contact and is_built_in(chosen):
        require_depot_starts(chosen.name, scenario, job.starts)
    chosen.load()
    # The first import of the libraries may overrun the limit a little. The rest counts, but may not eat a short one.
    counted_s = time.monotonic() - job.began - 0.06 * job.time_limit_s
    job = replace(job, began=time.monotonic() - min(max(counted_s, 0.0), job.time_limit_s / 4))
    plan = _run(chosen, pending, job)
    if scenario.by_contact:
        require_honoured_starts(chosen.name, scenario, job.starts, plan)
    if effort is not None and job.expired() and not job.cancel.is_set() and CUT_SHORT not in plan.warnings:
        plan = replace(plan, warnings=(*plan.warnings, CUT_SHORT))

    result = replay(scenario, plan)
    if result.faults:
        raise InfeasibleError(f"{chosen.name} found no feasible plan: {result.faults[0]}")
    if scenario.objective == "utility" and plan.bound is not None:  # a sensor that wants nothing counts as served
        plan = replace(plan, bound=plan.bound + len(scenario.sensors) - len(pending.sensors))
    if scenario.objective != "utility" and (late := short_of_demand(scenario, result.in_time_j)):
        plan = replace(plan, warnings=(*plan.warnings, f"the plan misses the deadline of {name_sensors(late)}"))
    return replace(plan, algorithm=chosen.name, metrics=result.metrics)


def _run(algorithm: Algorithm, scenario: Scenario, job: Job) -> Plan:
    if not scenario.sensors:
        starts = job.starts or (None,)
        names = scenario.charger_names(len(starts))
        return Plan(routes=tuple(Legs(scenario).route(n, (), start) for n, start in zip(names, starts, strict=True)))
    if scenario.by_contact and scenario.vehicle.turns:
        from .retiming import run_and_retime

        return run_and_retime(algorithm, scenario, job)
    if algorithm.knows_limits or scenario.by_contact:
        return algorithm.load()(scenario, job)
    from .repair import run_and_repair

    return run_and_repair(algorithm, scenario, job)


def time_limit_for(time_limit_s: float | None, effort: float | None) -> float:
    """The checked limit. With an effort and no limit, it is one that even a slow and busy machine does not reach."""
    if effort is not None:
        number("effort", effort, above=0, most=1e9)
    if time_limit_s is None:
        return DEFAULT_TIME_LIMIT_S if effort is None else 60.0 * max(effort, 5.0)
    return number("time limit", time_limit_s, above=0)
