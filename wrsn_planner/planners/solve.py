"""The one way to run an algorithm: check the request, plan, repair, replay.

The repair fits a plan that was made for open ground and an endless battery to the real site and robot. The replay works
out what a plan delivers and costs, and which rules it breaks, whichever algorithm made it. Under contact charging a
robot stands at each sensor in turn, where otherwise it charges by radio from a distance.
"""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ..model.checks import number, whole
from ..model.errors import InfeasibleError, InputError
from ..model.overexposure import require_power_within_limit
from ..model.plan import Plan, Start
from ..model.replay import name_sensors, replay, short_of_demand
from ..model.scenario import Scenario
from .algorithm import CUT_SHORT, DEFAULT_TIME_LIMIT_S, Algorithm, Job
from .legs import Legs
from .packets import in_whole_packets
from .registry import DEFAULT_ALGORITHM, find_algorithm, is_built_in
from .starts import require_depot_starts, require_honoured_starts

_FREE_LOADING_SHARE = 0.06
"""Loading the libraries may overrun the time limit by this share of it."""
_MOST_LOADING_SHARE = 0.25
"""The rest of the loading counts against the limit, but only up to this share, so that it cannot eat a short one."""
_GENEROUS_S_AN_EFFORT = 60.0
_LEAST_GENEROUS_S = 300.0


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
    """Plan how to charge a scenario's sensors.

    Args:
        scenario: The sensors, the site, the chargers and the objective.
        algorithm: The name of an algorithm, as `wrsn algorithms` lists them, or an Algorithm of your own.
        params: Values for the algorithm's parameters, by name. The others keep their defaults.
        time_limit_s: The seconds for which a search runs: 5 by default. With `effort` it is only a cap, and the
            default is one that even a slow machine does not reach.
        effort: A fixed amount of work to do in place of a timed search, so that the same seed gives the same plan.
            An effort of 1 takes about a second.
        seed: The seed of the search's random numbers, from 0 up.
        starts: Each charger's position and battery, for those that do not begin full and at the depot. With contact
            charging, the built-in algorithms refuse any other start.
        warm_start: An earlier plan to begin from.
        cancel: An event that another thread may set, to end a search early with the best plan that it holds.
        on_progress: A function that is called with the objective's value at each better plan.

    Returns:
        A plan that the replay has accepted, with its `metrics` filled in.

    Raises:
        InputError: The request is bad, or the algorithm does not suit the scenario.
        InfeasibleError: There is no plan, or the algorithm found none.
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
    pending = in_whole_packets(scenario).pending().with_pose_error()
    if pending.sensors:
        _require_suitable(chosen, scenario, pending, job)
    chosen.load()
    job = _discount_loading_time(job)

    plan = _run(chosen, pending, job)
    if scenario.by_contact:
        require_honoured_starts(chosen.name, scenario, job.starts, plan)
    if _was_cut_short(job) and CUT_SHORT not in plan.warnings:
        plan = _with_warning(plan, CUT_SHORT)
    if scenario.objective == "utility" and scenario.boards:
        plan = replace(plan, bound=None)  # it was found for larger demands than those by which the plan is scored
    if scenario.objective == "utility" and plan.bound is not None:
        # A sensor that wants nothing counts as served.
        plan = replace(plan, bound=plan.bound + len(scenario.sensors) - len(pending.sensors))
    return _replayed(scenario, replace(plan, algorithm=chosen.name))


def time_limit_for(time_limit_s: float | None, effort: float | None) -> float:
    """Check a time limit and an effort, and return the limit in seconds.

    With an effort and no limit, it is one that even a slow and busy machine does not reach.
    """
    if effort is not None:
        number("effort", effort, above=0, most=1e9)
    if time_limit_s is not None:
        return number("time limit", time_limit_s, above=0)
    if effort is None:
        return DEFAULT_TIME_LIMIT_S
    return max(_GENEROUS_S_AN_EFFORT * effort, _LEAST_GENEROUS_S)


def _require_suitable(algorithm: Algorithm, scenario: Scenario, pending: Scenario, job: Job) -> None:
    """Raise unless the algorithm can be run on `pending`, the part of the scenario that is still to be charged."""
    missing = algorithm.lacks(pending)
    if missing:
        raise InputError(f"{algorithm.name} needs {missing}")
    if scenario.by_contact:
        if is_built_in(algorithm):
            require_depot_starts(algorithm.name, scenario, job.starts)
        return
    require_power_within_limit(scenario)
    if not scenario.radio.most_watts(pending.standoff_m):
        beyond = " beyond vehicle.standoff_m" if scenario.standoff_m else ""
        if scenario.radio.limit_m:
            beyond = f" beyond {pending.standoff_m:.2f} m, the stand-off with charging.most_w and the robot's margins"
        raise InfeasibleError(f"the charging model delivers no power{beyond}")


def _discount_loading_time(job: Job) -> Job:
    """Return the job with its clock set so that only a part of the time until now counts against the limit."""
    loading_s = time.monotonic() - job.began
    counted_s = max(loading_s - _FREE_LOADING_SHARE * job.time_limit_s, 0.0)
    counted_s = min(counted_s, _MOST_LOADING_SHARE * job.time_limit_s)
    return replace(job, began=time.monotonic() - counted_s)


def _run(algorithm: Algorithm, scenario: Scenario, job: Job) -> Plan:
    """Run the algorithm, and adapt its plan to whatever it does not know of the robot."""
    if not scenario.sensors:
        return _drive_home(scenario, job)
    if scenario.by_contact and scenario.vehicle.turns:
        from .retiming import run_and_retime

        return run_and_retime(algorithm, scenario, job)
    if algorithm.knows_limits or scenario.by_contact:
        return algorithm.load()(scenario, job)
    from .repair import run_and_repair

    return run_and_repair(algorithm, scenario, job)


def _drive_home(scenario: Scenario, job: Job) -> Plan:
    """Return the plan in which every charger only goes from its start to the depot."""
    starts = job.starts or (None,)
    names = scenario.charger_names(len(starts))
    legs = Legs(scenario)
    return Plan(routes=tuple(legs.route(name, (), start) for name, start in zip(names, starts, strict=True)))


def _was_cut_short(job: Job) -> bool:
    """Return whether the time limit came during a run that was to do a fixed effort."""
    return job.effort is not None and job.expired() and not job.cancel.is_set()


def _replayed(scenario: Scenario, plan: Plan) -> Plan:
    """Return the plan with the replay's metrics, and warnings such as of missed deadlines. Raise if it has a fault."""
    result = replay(scenario, plan)
    if result.faults:
        raise InfeasibleError(f"{plan.algorithm} found no feasible plan: {result.faults[0]}")
    if scenario.objective != "utility":
        late = short_of_demand(scenario, result.in_time_j)
        if late:
            plan = _with_warning(plan, f"the plan misses the deadline of {name_sensors(late)}")
    return replace(plan, metrics=result.metrics, warnings=(*plan.warnings, *result.warnings))


def _with_warning(plan: Plan, warning: str) -> Plan:
    return replace(plan, warnings=(*plan.warnings, warning))
