"""Simulated annealing for the utility objective, on a sequence of stops.

A stop does not hold a dwell. It names a target sensor and a share, and lasts until the target has that share of what
it still lacks, or its deadline has come. So a change early in the route resets the later dwells by itself.
An entry below the number of robots starts that robot's route.
"""

import math
import random
from typing import Any

from .physics import cell_span, helper, jitter, kernel, leg_length, leg_time, pick, rates_from, settle, threshold


@kernel
def anneal(world: Any, state: Any, moves: int, temperature: float) -> None:
    """Try `moves` moves. Afterwards the stops of `order` hold their dwells."""
    s, order, trial = state.search[0], state.order, state.trial
    for k in range(s.count):
        if order[k] >= len(state.starts):
            _light(world, state, order[k])
    value = _drive(world, state, order, s.count)
    for _ in range(moves):
        for k in range(s.count):
            trial[k] = order[k]
        s.added, s.dropped = -1, -1
        count = _change(world, state)
        if count == 0:
            continue
        new = _drive(world, state, trial, count)
        if new >= value - threshold(temperature):
            value, s.count = new, count
            for k in range(count):
                order[k] = trial[k]
            s.spares -= s.added >= 0
            if s.dropped >= 0:
                state.spare[s.spares] = s.dropped
                s.spares += 1
    s.value = _drive(world, state, order, s.count)


@helper
def _light(world: Any, state: Any, number: int) -> None:
    """List the sensors that a stop reaches, and their rates. If they are too many, the weakest are left out."""
    c, stop, scratch = world.config[0], state.stops[number], state.scratch
    first, last = cell_span(stop.x, c.grid_x, c.grid_cell, c.grid_columns, c.reach)
    low, high = cell_span(stop.y, c.grid_y, c.grid_cell, c.grid_rows, c.reach)
    count = 0
    for row in range(low, high):
        for i in range(world.cells[row * c.grid_columns + first], world.cells[row * c.grid_columns + last]):
            scratch[0, count], scratch[1, count] = world.sensors[i].x, world.sensors[i].y
            scratch[2, count], state.gathered[count] = world.sensors[i].scale, i
            count += 1
    rates_from(world, stop.x, stop.y, stop.yaw, scratch[0], scratch[1], scratch[2], count, scratch[3])
    stop.lit, stop.target_rate = 0, 0.0
    lit, rates = state.lit[number], state.rates[number]
    for k in range(count):
        rate = scratch[3, k] + c.floor * scratch[2, k] * (scratch[3, k] > 0)
        if rate <= 0:
            continue
        if state.gathered[k] == stop.target:
            stop.target_rate = rate
        slot = stop.lit
        if slot == len(lit):
            slot = 0
            for other in range(len(lit)):
                slot = other if rates[other] < rates[slot] else slot
            if rates[slot] >= rate:
                continue
        lit[slot], rates[slot], stop.lit = state.gathered[k], rate, max(stop.lit, slot + 1)


@helper
def _drive(world: Any, state: Any, order: Any, count: int) -> float:
    """The utility of a sequence, less a little for each stop and each second."""
    c, s, lack = world.config[0], state.search[0], state.lack
    for i in range(len(lack)):
        lack[i] = 1.0
    value, now, x, y, battery = 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(count):
        number = order[k]
        if number < len(state.starts):
            value -= s.second_cost * now
            now, x, y, battery = 0.0, state.starts[number, 0], state.starts[number, 1], state.starts[number, 2]
            continue
        stop = state.stops[number]
        length = leg_length(world, x, y, stop.x, stop.y)
        wanted = stop.share * lack[stop.target] / stop.target_rate if stop.target_rate > 0 else 0.0
        if c.capacity > 0:  # go by way of the depot if the stop and the way home need more than is left
            home = leg_length(world, stop.x, stop.y, c.depot_x, c.depot_y)
            home_j = c.move_j_per_m * home + c.travel_w * leg_time(c, home)
            battery -= c.move_j_per_m * length + c.travel_w * leg_time(c, length)
            wanted = max(min(wanted, (c.capacity - 2 * home_j) / c.transmit_w), 0.0)
            if battery - home_j < wanted * c.transmit_w:
                now += leg_time(c, leg_length(world, x, y, c.depot_x, c.depot_y))
                length, battery = home, c.capacity - home_j
        now += leg_time(c, length)
        dwell = max(min(wanted, world.sensors[stop.target].deadline - now), 0.0)
        for j in range(stop.lit):
            i = state.lit[number, j]
            gain = min(state.rates[number, j] * max(min(dwell, world.sensors[i].deadline - now), 0.0), lack[i])
            lack[i] -= gain
            value += gain
        stop.dwell, x, y = dwell, stop.x, stop.y
        now, battery, value = now + dwell, battery - dwell * c.transmit_w, value - s.stop_cost
    return value - s.second_cost * now


@helper
def _shift(order: Any, source: int, target: int) -> None:
    """Move one entry to another position."""
    step = 1 if target > source else -1
    for k in range(source, target, step):
        order[k], order[k + step] = order[k + step], order[k]


@helper
def _change(world: Any, state: Any) -> int:
    """Change `trial`. Returns its length, or 0 if the move is not possible."""
    s, trial, count, draw = state.search[0], state.trial, state.search[0].count, random.random()
    if count == 1 or draw < 0.12:
        return _add(world, state, count)
    a, b = 1 + pick(count - 1), 1 + pick(count - 1)
    if random.random() < 0.5:
        b = min(max(a + pick(7) - 3, 1), count - 1)
    if draw < 0.27:
        _shift(trial, a, b)
    elif draw < 0.32:
        trial[a], trial[b] = trial[b], trial[a]
    elif draw < 0.40:
        a, b = min(a, b), max(a, b)
        for k in range((b - a + 1) // 2):
            trial[a + k], trial[b - k] = trial[b - k], trial[a + k]
    elif draw < 0.45:
        for _ in range(2 + pick(3)):
            _shift(trial, a, b)
    elif trial[a] < len(state.starts):
        return 0
    elif draw < 0.55:
        s.dropped = trial[a]
        _shift(trial, a, count - 1)
        return count - 1 if draw < 0.50 else _add(world, state, count - 1)
    else:
        return _alter(world, state, a)
    return int(count)


@helper
def _alter(world: Any, state: Any, position: int) -> int:
    """Replace a stop by a changed copy."""
    s = state.search[0]
    s.added, s.dropped = state.spare[s.spares - 1], state.trial[position]
    state.stops[s.added], state.trial[position] = state.stops[s.dropped], s.added
    stop, draw = state.stops[s.added], random.random()
    if draw < 0.65:
        dx, dy = jitter(s.step)
        possible, stop.x, stop.y = settle(world, stop.x + dx, stop.y + dy)
        if not possible:
            return 0
        if world.config[0].beam_cos > -1:
            stop.yaw += jitter(math.pi)[0]
    if draw > 0.8:
        stop.share = 1.0 if draw > 0.95 else min(max(stop.share + jitter(1.0)[0], 0.01), 1.0)
    elif draw > 0.55 and stop.lit:
        stop.target, stop.share = state.lit[s.dropped, pick(stop.lit)], 1.0
    _light(world, state, s.added)
    return int(s.count)


@helper
def _add(world: Any, state: Any, count: int) -> int:
    """A new stop at a sensor or between it and another, beside the nearest stop or anywhere in the sequence."""
    s, trial = state.search[0], state.trial
    if s.spares < 2 and s.dropped < 0:
        return 0
    s.added = state.spare[s.spares - 1]
    stop, i = state.stops[s.added], pick(len(world.sensors))
    for _ in range(3):
        i = i if state.lack[i] > 0.01 and world.sensors[i].scale > 0 else pick(len(world.sensors))
    sensor, (dx, dy) = world.sensors[i], jitter(2 * s.step)
    stop.target, stop.share, stop.x, stop.y, stop.yaw = i, 1.0, sensor.x + dx, sensor.y + dy, math.atan2(-dy, -dx)
    _light(world, state, s.added)
    if stop.lit and random.random() < 0.6:
        other = world.sensors[state.lit[s.added, pick(stop.lit)]]
        stop.x, stop.y = (stop.x + other.x) / 2, (stop.y + other.y) / 2
    possible, stop.x, stop.y = settle(world, stop.x, stop.y)
    if not possible:
        return 0
    stop.yaw = math.atan2(sensor.y - stop.y, sensor.x - stop.x)
    _light(world, state, s.added)
    position, least = 1 + pick(count), 1e300
    for k in range(1, count if random.random() < 0.6 else 1):
        gap = (state.stops[trial[k]].x - stop.x) ** 2 + (state.stops[trial[k]].y - stop.y) ** 2
        if gap < least and trial[k] >= len(state.starts):
            position, least = k + pick(2), gap
    trial[count] = s.added
    _shift(trial, count, position)
    return count + 1
