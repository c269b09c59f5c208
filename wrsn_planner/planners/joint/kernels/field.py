"""Simulated annealing on stops, dwells and routes together.

Demand is a soft constraint: a sensor costs stiffness / 2 times the square of its `lack`, where that is positive. The
lack is the share of its demand that it has not received, plus its Lagrange multiplier over its stiffness. A move
proposes new places for up to three stops, and gives those the dwells that are best for the sensors that they reach.
"""

import math
import random
from typing import Any

from .physics import cell_span, helper, jitter, kernel, pick, rates_from, settle, threshold
from .route import (
    FREE,
    NEIGHBOURS,
    STOP,
    cheapest_gap,
    dwell_price,
    find_neighbours,
    link,
    place,
    recount,
    try_reversal,
    undo,
    unlink,
)

KEEP_ORDER, CHEAPEST_GAP, DROP = -1, -2, -3
"""What a proposal does with its stop's place in the route. Any other value is the node to follow."""
_X, _Y, _SCALE, _LACK, _STIFFNESS, _RATES = 0, 1, 2, 3, 4, 5
SCRATCH_ROWS = _RATES + 3


@kernel
def anneal(world: Any, state: Any, moves: int, temperature: float) -> None:
    """Try `moves` moves."""
    s = state.search[0]
    recount(world, state)
    for _ in range(moves):
        number = pick(s.used)
        while state.nodes[number].kind == FREE:
            number = pick(s.used)
        if state.near[number, 0] < 0 or random.random() * (s.used + 400) < 12:
            find_neighbours(state, number)
        allowed = threshold(temperature)
        if random.random() < 0.06:
            other = state.near[number, pick(NEIGHBOURS)]
            if random.random() < 0.5 and state.nodes[other].kind != FREE:
                number, other = state.nodes[number].before, state.nodes[other].before
            try_reversal(world, state, number, other, allowed)
            continue
        count = _propose(world, state, number)
        if count:
            _attempt(world, state, number, count, allowed)


@helper
def _suggest(state: Any, slot: int, number: int, x: float, y: float, order: int) -> None:
    proposal = state.proposals[slot]
    proposal.number, proposal.x, proposal.y, proposal.order = number, x, y, order
    proposal.yaw, proposal.dwell = state.nodes[number].yaw, state.nodes[number].dwell


@helper
def _free_node(state: Any) -> int:
    """A node for a new stop, or -1 if no more are allowed."""
    s = state.search[0]
    if s.stops >= s.most_stops:
        return -1
    return int(state.spare[s.spares - 1]) if s.spares else int(s.used)


@helper
def _propose(world: Any, state: Any, number: int) -> int:
    """Fill in the proposals of one move round a node, and return how many there are."""
    s, nodes, node, draw = state.search[0], state.nodes, state.nodes[number], random.random()
    dx, dy = jitter(s.step)
    if node.kind != STOP or draw < 0.08:
        return _propose_new_stop(world, state, number, dx, dy)
    other = state.near[number, pick(1 + pick(NEIGHBOURS))]
    if random.random() < 0.4:
        other = node.after if random.random() < 0.5 else node.before
    mate = nodes[other]
    if s.limited and random.random() < 0.2:  # one or two stops change trips
        _suggest(state, 0, number, node.x, node.y, CHEAPEST_GAP)
        if mate.kind != STOP or random.random() < 0.4:
            return 1
        _suggest(state, 1, other, mate.x, mate.y, CHEAPEST_GAP)
        return 2
    if draw < 0.40 or mate.kind != STOP:  # one stop moves
        if random.random() < 0.1:  # toward the straight line between its neighbours, or onto one of them
            part, ratio = random.random(), min(max(1.4 * random.random() - 0.2, 0.0), 1.0)
            before, after = nodes[node.before], nodes[node.after]
            part = 1.0 if part < 0.4 else part
            dx = part * (before.from_x + ratio * (after.x - before.from_x) - node.x)
            dy = part * (before.from_y + ratio * (after.y - before.from_y) - node.y)
        _suggest(state, 0, number, node.x + dx, node.y + dy, CHEAPEST_GAP if random.random() < 0.15 else KEEP_ORDER)
        _turn(world, state.proposals[0])
        return 1
    if draw < 0.80:  # two stops trade dwell, and one or both move
        follow = 0.0 if random.random() < 0.5 else 2 * random.random() - 0.7
        if node.x == mate.x and node.y == mate.y and random.random() < 0.7:
            follow = 1.0
        _suggest(state, 0, number, node.x + dx, node.y + dy, KEEP_ORDER)
        _suggest(state, 1, other, mate.x + follow * dx, mate.y + follow * dy, KEEP_ORDER)
        _turn(world, state.proposals[0])
        return 2
    if draw < 0.92:  # a stop goes, and one or two others move toward where it was
        pull = random.random() * 0.6
        _suggest(state, 0, number, node.x, node.y, DROP)
        x, y = mate.x + pull * (node.x - mate.x) + dx / 4, mate.y + pull * (node.y - mate.y) + dy / 4
        _suggest(state, 1, other, x, y, KEEP_ORDER)
        _turn(world, state.proposals[1])
        third = state.near[number, pick(4)]
        if draw < 0.86 or third in (other, number) or nodes[third].kind != STOP:
            return 2
        pull, last = random.random() * 0.4, nodes[third]
        _suggest(state, 2, third, last.x + pull * (node.x - last.x), last.y + pull * (node.y - last.y), KEEP_ORDER)
        return 3
    fresh = _free_node(state)
    if fresh < 0:
        return 0
    if random.random() < 0.5:  # a stop splits in two, along its route or across it
        part = random.random() ** 2 * 0.5
        dx, dy = part * (nodes[node.after].x - node.x), part * (nodes[node.after].y - node.y)
    back = random.random()
    _suggest(state, 0, fresh, node.x + dx, node.y + dy, CHEAPEST_GAP)
    _suggest(state, 1, number, node.x - back * dx, node.y - back * dy, KEEP_ORDER)
    state.proposals[0].yaw, state.proposals[1].dwell = node.yaw, node.dwell / 2
    _turn(world, state.proposals[0])
    _turn(world, state.proposals[1])
    return 2


@helper
def _propose_new_stop(world: Any, state: Any, anchor: int, dx: float, dy: float) -> int:
    """A stop near a sensor that lacks energy, or on the leg that leaves `anchor`."""
    node = state.nodes[anchor]
    fresh = _free_node(state)
    if fresh < 0:
        return 0
    if random.random() < 0.3 and node.after >= 0:
        part, after = random.random() if random.random() < 0.7 else 0.0, state.nodes[node.after]
        x, y = node.from_x + part * (after.x - node.from_x), node.from_y + part * (after.y - node.from_y)
        _suggest(state, 0, fresh, x, y, anchor)
        state.proposals[0].yaw = math.tau * random.random()
        return 1
    sensor = world.sensors[pick(len(world.sensors))]
    for _ in range(6):
        rival = world.sensors[pick(len(world.sensors))]
        sensor = rival if rival.lack * rival.stiffness > sensor.lack * sensor.stiffness else sensor
    nearest, gap = anchor, 1e300
    for _ in range(12):  # walk the lists of neighbours toward the sensor
        start = nearest
        for k in range(-1, NEIGHBOURS):
            other = start if k < 0 else state.near[start, k]
            if other >= 0 and state.nodes[other].kind != FREE:
                square = (state.nodes[other].x - sensor.x) ** 2 + (state.nodes[other].y - sensor.y) ** 2
                if square < gap:
                    nearest, gap = other, square
        if nearest == start:
            break
    part = random.random() * min(1.0, world.config[0].reach / math.sqrt(gap + 1e-300))
    x = sensor.x + part * (state.nodes[nearest].x - sensor.x) + dx / 4
    y = sensor.y + part * (state.nodes[nearest].y - sensor.y) + dy / 4
    if state.near[nearest, 0] < 0:
        find_neighbours(state, nearest)
    _suggest(state, 0, fresh, x, y, cheapest_gap(world, state, nearest, x, y))
    state.proposals[0].yaw = math.atan2(sensor.y - y, sensor.x - x)
    _turn(world, state.proposals[0])
    if state.nodes[nearest].kind != STOP:
        return 1
    _suggest(state, 1, nearest, state.nodes[nearest].x, state.nodes[nearest].y, KEEP_ORDER)
    return 2


@helper
def _turn(world: Any, proposal: Any) -> None:
    if world.config[0].beam_cos > -1 and random.random() < 0.7:
        proposal.yaw += jitter(math.pi)[0]


@helper
def _gather(world: Any, state: Any, x: float, y: float, count: int) -> int:
    """Add the sensors in reach of (x, y) to the scratch rows, which hold `count` already."""
    c, scratch, mark = world.config[0], state.scratch, state.search[0].mark
    first, last = cell_span(x, c.grid_x, c.grid_cell, c.grid_columns, c.reach)
    low, high = cell_span(y, c.grid_y, c.grid_cell, c.grid_rows, c.reach)
    for row in range(low, high if count < len(world.sensors) else low):
        for i in range(world.cells[row * c.grid_columns + first], world.cells[row * c.grid_columns + last]):
            sensor = world.sensors[i]
            if (sensor.x - x) ** 2 + (sensor.y - y) ** 2 <= c.reach**2 * (1 + 1e-12) and sensor.mark != mark:
                sensor.mark, state.gathered[count] = mark, i
                scratch[_X, count], scratch[_Y, count], scratch[_SCALE, count] = sensor.x, sensor.y, sensor.scale
                scratch[_LACK, count], scratch[_STIFFNESS, count] = sensor.lack, sensor.stiffness
                count += 1
    return count


@helper
def _penalty(lack: Any, stiffness: Any, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += stiffness[k] * max(lack[k], 0.0) ** 2
    return total / 2


@helper
def _give(lack: Any, rates: Any, seconds: float, count: int) -> None:
    for k in range(count):
        lack[k] -= rates[k] * seconds


@helper
def _best_dwell(lack: Any, stiffness: Any, rates: Any, count: int, price: float, dwell: float) -> float:
    """Newton's method on the piecewise quadratic cost of one stop's dwell. `lack` follows the change."""
    more = 0.0
    for _ in range(6):
        pull, curve = 0.0, 0.0
        for k in range(count):
            left = lack[k] - rates[k] * more
            weight = stiffness[k] * rates[k] * (left > 0)
            pull += weight * left
            curve += weight * rates[k]
        before = more
        more = max(more + (pull - price) / curve, -dwell) if curve > 0 else -dwell
        if abs(more - before) <= 1e-3 * (dwell + more):
            break
    _give(lack, rates, more, count)
    return dwell + more


@helper
def _attempt(world: Any, state: Any, anchor: int, proposed: int, allowed: float) -> None:
    """Carry out the proposals if they worsen the cost by no more than `allowed`."""
    s, nodes, scratch, proposals = state.search[0], state.nodes, state.scratch, state.proposals
    xs, ys, scales, lack, stiffness = scratch[_X], scratch[_Y], scratch[_SCALE], scratch[_LACK], scratch[_STIFFNESS]
    s.mark += 1
    count = 0
    for k in range(proposed):
        new, node = proposals[k], nodes[proposals[k].number]
        if node.kind == STOP:
            count = _gather(world, state, node.x, node.y, count)
        if node.kind != STOP or new.x != node.x or new.y != node.y:
            possible, new.x, new.y = settle(world, new.x, new.y)
            if not possible:
                return
            count = _gather(world, state, new.x, new.y, count)

    change = -_penalty(lack, stiffness, count)
    for k in range(proposed):
        new, node, rates = proposals[k], nodes[proposals[k].number], scratch[_RATES + k]
        if node.kind == STOP:
            rates_from(world, node.x, node.y, node.yaw, xs, ys, scales, count, rates)
            _give(lack, rates, -node.dwell, count)
        if new.order == DROP:
            new.dwell = 0.0
            continue
        if node.kind != STOP or new.x != node.x or new.y != node.y or new.yaw != node.yaw:
            rates_from(world, new.x, new.y, new.yaw, xs, ys, scales, count, rates)
        _give(lack, rates, new.dwell, count)
    for turn in range(1 if proposed == 1 else proposed + 1):
        new = proposals[turn % proposed]
        if new.order != DROP:
            trip = nodes[new.number if nodes[new.number].kind == STOP else anchor].trip
            price = dwell_price(world, state, trip)
            new.dwell = _best_dwell(lack, stiffness, scratch[_RATES + turn % proposed], count, price, new.dwell)
    change += _penalty(lack, stiffness, count)

    s.logged = s.bookings = 0
    for k in range(proposed):
        new = proposals[k]
        new.was_stop = nodes[new.number].kind == STOP
        if new.was_stop and (new.dwell <= 0 or new.order != KEEP_ORDER):
            change += unlink(world, state, new.number)
        if new.dwell > 0:
            if new.order != KEEP_ORDER:
                before = new.order if new.order >= 0 else cheapest_gap(world, state, anchor, new.x, new.y)
                change += link(state, new.number, before)
            change += place(world, state, new.number, new.x, new.y, new.yaw, new.dwell)
    if change > allowed:
        undo(state)
        return
    for k in range(count):
        world.sensors[state.gathered[k]].lack = lack[k]
    _keep_books(state, proposed)


@helper
def _keep_books(state: Any, proposed: int) -> None:
    """Track the free nodes. A new stop is always the first proposal, so it comes before any is freed."""
    s = state.search[0]
    for k in range(proposed):
        new = state.proposals[k]
        if new.was_stop and new.dwell <= 0:
            state.spare[s.spares] = new.number
            s.spares, s.stops = s.spares + 1, s.stops - 1
        elif not new.was_stop and new.dwell > 0:
            s.spares, s.used, s.stops = max(s.spares - 1, 0), max(s.used, new.number + 1), s.stops + 1
            state.near[new.number, 0] = -1
