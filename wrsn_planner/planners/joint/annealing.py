"""One run of the field annealer: cool it by the clock, and raise the price of each sensor that stays short."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from ...model.checks import Floats, Indices
from ..dwells import shares_received
from .kernels import field, physics, route
from .layout import Layout
from .problem import Problem
from .world import World, records

_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.1, 3e-4
_FIRST_STIFFNESS, _LAST_STIFFNESS = 1.0, 60.0
_PRICE_STEP = 0.12
_STOP_COST = 1e-3
"""These are in units of the cost of a typical stop. The last keeps a plan from stops that gain next to nothing."""
_MOVES_A_STOP = 30
_FAR_FIELD_UPDATES = 8


class State(NamedTuple):
    """The arrays of `kernels.route` and `kernels.field`."""

    search: Any
    nodes: Any
    near: Indices
    spare: Indices
    trips: Any
    starts: Floats
    log: Any
    bookings: Any
    proposals: Any
    scratch: Floats
    gathered: Indices


def anneal(
    problem: Problem, world: World, layout: Layout, unit: float, heat: float, seconds: float, most_moves: float
) -> Layout:
    """Improve `layout` for `seconds` or `most_moves`, from `heat` times the usual temperature.

    `unit` is the cost of a typical stop. The result meets the demand nearly, not exactly.
    """
    began, sensors, scenario = time.monotonic(), world.sensors, problem.scenario
    state = _state(problem, world, layout, unit)
    search, wanting = state.search, sensors["scale"] > 0
    physics.seed(int(problem.job.rng.integers(2**31)))
    base = np.zeros(len(sensors))
    base[wanting] = (unit + problem.dwell_cost * problem.solo_dwell_s)[sensors["origin"][wanting]] / 2
    prices, stiffness = np.zeros(len(sensors)), np.ones(len(sensors))
    progress, moved, updates, first = 0.0, 0, 0, _FIRST_TEMPERATURE * heat
    while progress < 1 and not problem.job.expired():
        if updates <= progress * _FAR_FIELD_UPDATES * bool(world.config["floor"][0]):
            current, updates = _layout(problem, state), updates + 1
            shares = shares_received(scenario, current.xy, current.dwell, current.yaw)
            missing = np.r_[1 - shares, np.zeros(len(scenario.bystanders))][sensors["origin"]]
        cooled = (_LAST_TEMPERATURE / first) ** progress
        start = _FIRST_STIFFNESS / heat
        stiffness[wanting] = base[wanting] * start * (_LAST_STIFFNESS / start) ** (progress**2)
        sensors["stiffness"], sensors["lack"] = stiffness * wanting, missing + prices / stiffness
        _tighten(problem, state, unit, progress)
        moves = max(300, int(_MOVES_A_STOP * min(search["stops"][0], 1000)))
        search["step"] = search["first_step"] * cooled**0.3
        field.anneal(world, state, moves, unit * first * cooled)
        missing = sensors["lack"] - prices / stiffness
        prices = np.maximum(prices + _PRICE_STEP * stiffness * missing, 0.0)
        moved += moves
        progress = max((time.monotonic() - began) / seconds, moved / most_moves)
    return _layout(problem, state)


def _tighten(problem: Problem, state: State, unit: float, progress: float) -> None:
    """Stiffen the limits on each trip's energy and on each robot's time as the run cools."""
    search, robots = state.search, len(problem.starts)
    if capacity := problem.scenario.vehicle.battery_j:
        trip_cost = capacity * problem.dwell_cost / problem.scenario.radio.transmit_w
        search["battery_stiffness"] = 5 * 2000**progress * max(trip_cost, unit) / capacity**2
        search["battery_share"] = 0.98 if problem.legs.space else 0.998
    if problem.by_time and robots > 1:
        # With every stop dropped, the running totals hold only rounding residue, which may be negative.
        total_s = max(float(state.trips["seconds"].sum()), unit)
        search["time_limit"] = total_s / robots
        search["time_stiffness"] = 20 * 50**progress * robots / total_s


def _state(problem: Problem, world: World, layout: Layout, unit: float) -> State:
    scenario, capacity = problem.scenario, problem.scenario.vehicle.battery_j or 0.0
    rows: list[tuple[float, ...]] = []
    for robot in range(len(problem.starts)):
        own, home = layout.take(layout.robot == robot), (*scenario.depot, 0.0, 0.0)
        rows.append((route.SWITCH, *home))
        if capacity and problem.starts[robot] and len(own) and own.trip[0] > _first_trip(layout, robot):
            rows.append((route.REFILL, *home))
        for k in range(len(own)):
            if k and own.trip[k] != own.trip[k - 1]:
                rows.append((route.REFILL, *home))
            rows.append((route.STOP, *own.xy[k], own.dwell[k], np.nan_to_num(own.yaw[k])))
        if capacity:  # a spare trip, which costs nothing while it is empty
            rows.append((route.REFILL, *home))
    rows.append((route.END, *scenario.depot, 0.0, 0.0))

    most_stops = int(min(problem.most_stops, 3 * len(scenario.sensors) + len(layout) + 16))
    count = len(rows) + most_stops + 1
    fields = "x y from_x from_y dwell yaw length seconds", "number kind before after trip"
    nodes, used = records(count, *fields), np.arange(len(rows))
    nodes["number"] = np.arange(count)
    for name, column in zip(("kind", "x", "y", "dwell", "yaw"), zip(*rows, strict=True), strict=True):
        nodes[name][used] = column
    nodes["from_x"], nodes["from_y"] = nodes["x"], nodes["y"]
    nodes["before"][used], nodes["after"][used] = used - 1, np.r_[used[1:], -1]

    search = records(
        1,
        "metre_cost second_cost dwell_cost stop_cost first_step step "
        "battery_share battery_stiffness time_limit time_stiffness",
        "limited used stops most_stops spares logged bookings mark",
    )
    values = {
        "metre_cost": problem.metre_cost,
        "second_cost": problem.second_cost,
        "dwell_cost": problem.dwell_cost,
        "stop_cost": _STOP_COST * unit,
        "first_step": 1.2 * min(world.config["reach"][0], problem.spacing_m(len(layout))),
        "limited": bool(capacity or len(problem.starts) > 1),
        "used": len(rows),
        "stops": len(layout),
        "most_stops": most_stops,
    }
    for name, value in values.items():
        search[name] = value
    world.sensors["mark"] = 0
    return State(
        search=search,
        nodes=nodes,
        near=np.full((count, route.NEIGHBOURS), -1, dtype=np.intp),
        spare=np.zeros(count, dtype=np.intp),
        trips=records(len(rows) - len(layout), "joules limit seconds", "first"),
        starts=problem.start_table(),
        log=records(32, *fields),
        bookings=records(32, "joules seconds", "trip"),
        proposals=records(3, "x y yaw dwell", "number order was_stop"),
        scratch=np.zeros((field.SCRATCH_ROWS, max(len(world.sensors), route.NEIGHBOURS))),
        gathered=np.zeros(len(world.sensors), dtype=np.intp),
    )


def _first_trip(layout: Layout, robot: int) -> int:
    """The number that a robot's first trip has if it does not begin with a refill."""
    earlier = np.flatnonzero(layout.robot < robot)
    return int(layout.trip[earlier[-1]] + robot - layout.robot[earlier[-1]]) if len(earlier) else robot


def _layout(problem: Problem, state: State) -> Layout:
    after, order = state.nodes["after"].tolist(), [0]
    while after[order[-1]] >= 0:
        order.append(after[order[-1]])
    nodes = state.nodes[order]
    robot, trip = np.cumsum(nodes["kind"] == route.SWITCH) - 1, np.cumsum(nodes["kind"] != route.STOP) - 1
    yaw = nodes["yaw"] if problem.scenario.radio.beam_deg < 360 else np.full(len(nodes), math.nan)
    return Layout(np.column_stack([nodes["x"], nodes["y"]]), nodes["dwell"], yaw, robot, trip).take(
        nodes["kind"] == route.STOP
    )
