"""`joint` for the utility objective."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from ...model.checks import Floats, Indices
from ...model.plan import Plan, Stop
from ...model.replay import replay
from ..dwells import rate_matrix, shares_received
from .layout import Layout
from .problem import Problem
from .seeds import warm_layout
from .world import World, build_world, records

_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.1, 0.004
"""In units of the utility of one sensor."""
_MOST_LIT = 64
_MOVES_A_SENSOR = 30_000
_RUNS_WITHOUT_GAIN = 4
Work = list[list[Stop]]


class State(NamedTuple):
    """The arrays of `kernels.deadlines`."""

    search: Any
    stops: Any
    lit: Indices
    rates: Floats
    order: Indices
    trial: Indices
    spare: Indices
    starts: Floats
    lack: Floats
    scratch: Floats
    gathered: Indices


def most_utility(problem: Problem, bound: float, compiled: bool) -> Plan:
    """Anneal from the warm start or a greedy schedule, several times if time allows."""
    job, scenario = problem.job, problem.scenario

    def scored(work: Work) -> tuple[float, Plan]:
        work = _with_the_patient(problem, work)
        busy = [(stops, start) for stops, start in zip(work, problem.starts, strict=True) if stops or start]
        plan = problem.plan_of(busy or [([], None)])
        metrics = replay(scenario, plan).metrics
        return (metrics.utility if metrics.stops <= problem.most_stops else -1.0), plan

    first = _warm_work(problem) or _greedy(problem)
    best, stale = scored(first), 0
    world = build_world(scenario, problem.places, scenario.xy, _MOST_LIT) if compiled else None
    while world and stale < _RUNS_WITHOUT_GAIN and (seconds := job.remaining_s()) > 0.1 * job.time_limit_s:
        heat = 0.15 if job.warm_start and seconds < 1 else 1.0
        result = scored(anneal(problem, world, first, seconds * 0.95, heat))
        stale = 0 if result[0] > best[0] + 1e-3 else stale + 1
        best = max(best, result, key=lambda entry: entry[0])
        if best[0] >= bound * (1 - 1e-5):
            break
    return best[1]


def _with_the_patient(problem: Problem, work: Work) -> Work:
    """Last of all, finish the sensors that have no deadline, which costs the others nothing."""
    scenario, done = problem.scenario, Layout.of_routes(problem.scenario, work)
    lack = 1 - shares_received(scenario, done.xy, done.dwell, done.yaw)
    waiting = np.flatnonzero(np.isinf(scenario.deadline_s) & (lack > 1e-9) & (problem.places.best_watts > 0))
    extra: list[Stop] = []
    for k in (
        waiting[problem.legs.order(problem.places.best_for_each[waiting], scenario.depot, 0.01)] if len(waiting) else ()
    ):
        if lack[k] > 1e-9 and len(done) + len(extra) < problem.most_stops:
            extra.append(problem.solo_stop(k, lack[k]))
            lack -= (
                scenario.radio.watts_at(scenario.xy, extra[-1].position, extra[-1].yaw)
                * extra[-1].dwell_s
                / scenario.demand_j
            )
    return [work[0] + extra, *work[1:]]


def _warm_work(problem: Problem) -> Work | None:
    layout = warm_layout(problem)
    return [layout.stops(robot) for robot in range(len(problem.starts))] if layout else None


def _greedy(problem: Problem) -> Work:
    """The robot that is free first goes to the sensor whose stop gains most utility a second."""
    scenario, spots = problem.scenario, problem.places.best_for_each
    yaws = (
        np.arctan2(*(scenario.xy - spots).T[::-1]) if scenario.radio.beam_deg < 360 else np.full(len(spots), math.nan)
    )
    near_m = float(np.ptp(scenario.xy, axis=0).max()) * math.sqrt(10 / len(spots)) + 1e-9
    rates = rate_matrix(scenario, spots, yaws, within_m=near_m).T.tocoo()
    lack, work = np.ones(len(spots)), Work([] for _ in problem.starts)
    clocks, places = np.zeros(len(work)), [problem.origin(robot) for robot in range(len(work))]
    while sum(map(len, work)) < problem.most_stops and np.isfinite(clocks).any():
        if any(work) and problem.job.remaining_s() < problem.job.time_limit_s / 2:
            break
        robot = int(clocks.argmin())
        arrive = clocks[robot] + scenario.vehicle.leg_time_s(np.hypot(*(spots - places[robot]).T))
        dwell = np.clip(scenario.deadline_s - arrive, 0, lack * problem.solo_dwell_s) * (problem.places.best_watts > 0)
        useful_s = np.clip(scenario.deadline_s[rates.col] - arrive[rates.row], 0, dwell[rates.row])
        gains = np.bincount(rates.row, np.minimum(rates.data * useful_s, lack[rates.col]), len(spots))
        gains = np.maximum(gains, dwell / problem.solo_dwell_s)
        k = int(((gains > 1e-9) * gains / (arrive + dwell - clocks[robot] + 1e-300)).argmax())
        if gains[k] <= 1e-9:
            clocks[robot] = math.inf
            continue
        stop = problem.solo_stop(k, dwell[k] / problem.solo_dwell_s[k])
        watts = scenario.radio.watts_at(scenario.xy, stop.position, stop.yaw)
        lack = np.maximum(lack - watts * np.clip(scenario.deadline_s - arrive[k], 0, dwell[k]) / scenario.demand_j, 0)
        work[robot].append(stop)
        clocks[robot], places[robot] = arrive[k] + dwell[k], stop.position
    return work


def anneal(problem: Problem, world: World, work: Work, seconds: float, heat: float) -> Work:
    """One run of at most `seconds`, from `heat` times the usual temperature."""
    from .kernels import deadlines, physics

    began, state = time.monotonic(), _state(problem, world, work)
    physics.seed(int(problem.job.rng.integers(2**31)))
    progress, moves, first = 0.0, 0, _FIRST_TEMPERATURE * heat
    # Where a whole route earns less than a sensor a stop, the temperature must be lower in step.
    deadlines.anneal(world, state, 0, 0.0)
    unit = float(np.clip(state.search["value"][0] / max(state.search["count"][0] - len(work), 1), 1e-6, 1.0))
    while progress < 1 and not problem.job.expired():
        temperature = unit * first * (_LAST_TEMPERATURE / first) ** progress
        state.search["stop_cost"] = temperature  # or idle stops pile up and slow every move
        deadlines.anneal(world, state, 500, temperature if progress < 0.97 else 0.0)
        moves += 500
        progress = max((time.monotonic() - began) / seconds, moves / _MOVES_A_SENSOR / len(problem.scenario.xy))
    result, robot = Work([] for _ in work), 0
    for number in state.order[: state.search["count"][0]]:
        stop = state.stops[number]
        if number < len(work):
            robot = number
        elif stop["dwell"] > 0:
            x, y = problem.places.snap(np.array([[stop["x"], stop["y"]]]))[0]
            yaw = math.remainder(stop["yaw"], math.tau) if problem.scenario.radio.beam_deg < 360 else None
            result[robot].append(Stop(x, y, stop["dwell"] * (1 + 1e-12), yaw))
    return result


def _state(problem: Problem, world: World, work: Work) -> State:
    scenario, robots, sensors = problem.scenario, len(work), world.sensors
    slots = robots + int(min(problem.most_stops, 2 * len(sensors) + sum(map(len, work)) + 8)) + 1
    stops = records(slots, "x y yaw share dwell target_rate", "target lit")
    order, lack = [], np.ones(len(sensors))
    xy = np.column_stack([sensors["x"], sensors["y"]])
    for robot, route in enumerate(work):
        order.append(robot)
        for stop in route:  # its target is the sensor that it fills most nearly exactly
            given = scenario.radio.watts_at(xy, stop.position, stop.yaw) * sensors["scale"] * stop.dwell_s
            share = given / np.maximum(lack, 1e-9)
            target = int(np.where(share <= 1 + 1e-6, share, 1 / np.maximum(share, 1) / 2).argmax())
            order.append(robots + len(order) - robot - 1)
            stops[order[-1]] = (stop.x, stop.y, stop.yaw or 0.0, min(share[target], 1.0), 0.0, 0.0, target, 0)
            lack = np.maximum(lack - given, 0.0)
    spare = np.r_[np.arange(len(order), slots), np.zeros(len(order), dtype=np.intp)]
    timed = scenario.deadline_s[np.isfinite(scenario.deadline_s)]
    horizon_s = max(timed.max(initial=1e-9), problem.solo_dwell_s[np.isinf(scenario.deadline_s)].sum())
    search = records(1, "step stop_cost second_cost value", "count spares added dropped")
    step = min(world.config["reach"][0], 2 * problem.spacing_m(len(xy)))
    search[0] = (step, 0.0, 1e-3 / horizon_s, 0.0, len(order), slots - len(order), -1, -1)
    return State(
        search=search,
        stops=stops,
        lit=np.zeros((slots, _MOST_LIT), dtype=np.intp),
        rates=np.zeros((slots, _MOST_LIT)),
        order=np.r_[order, np.zeros(slots + 1 - len(order), dtype=np.intp)],
        trial=np.zeros(slots + 1, dtype=np.intp),
        spare=spare,
        starts=problem.start_table(),
        lack=np.ones(len(sensors)),
        scratch=np.zeros((4, len(sensors))),
        gathered=np.zeros(len(sensors), dtype=np.intp),
    )
