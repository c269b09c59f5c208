"""The annealer's routes: a linked list of stops and depot visits, its running cost, and a log to undo a move.

Node 0 starts the first robot and the END node ends the last. A REFILL node starts a new trip; a SWITCH node ends one
robot at the depot and starts the next where that stands. A leg belongs to the trip of the node that it leaves.
"""

import random
from typing import Any

from .physics import helper, leg_length, leg_time

FREE, STOP, REFILL, SWITCH, END = 0, 1, 2, 3, 4
NEIGHBOURS = 8


@helper
def excess_cost(load: float, limit: float, stiffness: float) -> float:
    return 0.5 * stiffness * max(load - limit, 0.0) ** 2


@helper
def book(state: Any, trip: int, joules: float, seconds: float) -> float:
    """Add to a trip's energy and its robot's time. Returns the change in the penalties on those."""
    s, load = state.search[0], state.trips[trip]
    if not s.limited:
        return 0.0
    robot = state.trips[load.first]
    s.bookings += 1
    entry = state.bookings[s.bookings - 1]
    entry.trip, entry.joules, entry.seconds = trip, load.joules, robot.seconds
    change = excess_cost(load.joules + joules, load.limit, s.battery_stiffness)
    change += excess_cost(robot.seconds + seconds, s.time_limit, s.time_stiffness)
    change -= excess_cost(load.joules, load.limit, s.battery_stiffness)
    change -= excess_cost(robot.seconds, s.time_limit, s.time_stiffness)
    load.joules += joules
    robot.seconds += seconds
    return change


@helper
def dwell_price(world: Any, state: Any, trip: int) -> float:
    """What one more second of dwell costs on this trip."""
    s, load = state.search[0], state.trips[trip]
    battery = s.battery_stiffness * max(load.joules - load.limit, 0.0) * world.config[0].transmit_w
    return float(s.dwell_cost + battery + s.time_stiffness * max(state.trips[load.first].seconds - s.time_limit, 0.0))


@helper
def remember(state: Any, node: int) -> None:
    """Log a node before it changes."""
    s = state.search[0]
    state.log[s.logged] = state.nodes[node]
    s.logged += 1


@helper
def undo(state: Any) -> None:
    s = state.search[0]
    for k in range(s.logged - 1, -1, -1):
        state.nodes[state.log[k].number] = state.log[k]
    for k in range(s.bookings - 1, -1, -1):
        entry = state.bookings[k]
        state.trips[entry.trip].joules = entry.joules
        state.trips[state.trips[entry.trip].first].seconds = entry.seconds


@helper
def length_to(world: Any, start: Any, x: float, y: float) -> float:
    return leg_length(world, start.from_x, start.from_y, x, y)


@helper
def leg_cost(world: Any, state: Any, length: float) -> float:
    s = state.search[0]
    return float(s.metre_cost * length + s.second_cost * leg_time(world.config[0], length))


@helper
def refresh(world: Any, state: Any, number: int) -> float:
    """Measure the leg that leaves a logged node anew. Returns the change in cost."""
    c, s, node = world.config[0], state.search[0], state.nodes[number]
    length = length_to(world, node, state.nodes[node.after].x, state.nodes[node.after].y)
    seconds = leg_time(c, length)
    metres_more, seconds_more = length - node.length, seconds - node.seconds
    node.length, node.seconds = length, seconds
    penalty = book(state, node.trip, c.move_j_per_m * metres_more + c.travel_w * seconds_more, seconds_more)
    return float(s.metre_cost * metres_more + s.second_cost * seconds_more + penalty)


@helper
def set_dwell(world: Any, state: Any, number: int, dwell: float) -> float:
    node = state.nodes[number]
    more, node.dwell = dwell - node.dwell, dwell
    return float(state.search[0].dwell_cost * more + book(state, node.trip, world.config[0].transmit_w * more, more))


@helper
def unlink(world: Any, state: Any, number: int) -> float:
    """Take a stop out of its route. Returns the change in cost."""
    c, s, node = world.config[0], state.search[0], state.nodes[number]
    for touched in (number, node.before, node.after):
        remember(state, touched)
    change = (
        set_dwell(world, state, number, 0.0) - s.stop_cost - s.metre_cost * node.length - s.second_cost * node.seconds
    )
    change += book(state, node.trip, -c.move_j_per_m * node.length - c.travel_w * node.seconds, -node.seconds)
    state.nodes[node.before].after, state.nodes[node.after].before = node.after, node.before
    node.kind, node.length, node.seconds = FREE, 0.0, 0.0
    return float(change + refresh(world, state, node.before))


@helper
def link(state: Any, number: int, before: int) -> float:
    """Put a free node into a route after `before`; `place` must follow. Returns the change in cost."""
    node, after = state.nodes[number], state.nodes[before].after
    for touched in (number, before, after):
        remember(state, touched)
    node.kind, node.before, node.after, node.trip = STOP, before, after, state.nodes[before].trip
    state.nodes[before].after = state.nodes[after].before = number
    return float(state.search[0].stop_cost)


@helper
def place(world: Any, state: Any, number: int, x: float, y: float, yaw: float, dwell: float) -> float:
    """Move a stop and set its dwell. Returns the change in cost."""
    node = state.nodes[number]
    remember(state, number)
    remember(state, node.before)
    node.x, node.y, node.from_x, node.from_y, node.yaw = x, y, x, y, yaw
    return refresh(world, state, number) + refresh(world, state, node.before) + set_dwell(world, state, number, dwell)


@helper
def cheapest_gap(world: Any, state: Any, anchor: int, x: float, y: float) -> int:
    """The node after which a stop at (x, y) costs least, among those by `anchor` and its neighbours.

    The cheapest may be on a trip that is full, so where trips have limits some are passed over at random.
    """
    best, least, blink = 0, 1e300, 0.7 * random.random() * state.search[0].limited
    for k in range(-1, NEIGHBOURS):
        near = anchor if k < 0 else max(state.near[anchor, k], 0)
        if state.nodes[near].kind == FREE or (blink > 0 and random.random() < blink):
            continue
        for number in (near, state.nodes[near].before):
            if number >= 0 and state.nodes[number].kind != END:
                node = state.nodes[number]
                after = state.nodes[node.after]
                added = length_to(world, node, x, y) + leg_length(world, x, y, after.x, after.y) - node.length
                if added < least:
                    best, least = number, added
    return best


@helper
def find_neighbours(state: Any, number: int) -> None:
    """List the nodes nearest to this one."""
    node, gaps, near = state.nodes[number], state.scratch[0], state.near[number]
    for k in range(NEIGHBOURS):
        near[k], gaps[k] = 0, 1e300
    for other in range(state.search[0].used):
        gap = (state.nodes[other].x - node.x) ** 2 + (state.nodes[other].y - node.y) ** 2
        if gap < gaps[NEIGHBOURS - 1] and other != number and state.nodes[other].kind != FREE:
            k = NEIGHBOURS - 1
            while k and gaps[k - 1] > gap:
                near[k], gaps[k] = near[k - 1], gaps[k - 1]
                k -= 1
            near[k], gaps[k] = other, gap


@helper
def recount(world: Any, state: Any) -> float:
    """Label the trips and total everything from scratch. Returns the cost of the routes."""
    c, s = world.config[0], state.search[0]
    number, trip, robot, first, cost = 0, -1, 0, 0, 0.0
    while state.nodes[number].kind != END:
        node = state.nodes[number]
        if node.kind != STOP:
            trip += 1
            state.trips[trip].joules = state.trips[trip].seconds = 0.0
            state.trips[trip].limit = s.battery_share * c.capacity
            if node.kind == SWITCH:
                node.from_x, node.from_y = state.starts[robot, 0], state.starts[robot, 1]
                state.trips[trip].limit, first = s.battery_share * state.starts[robot, 2], trip
                robot += 1
            state.trips[trip].first = first
        node.trip, node.length = trip, length_to(world, node, state.nodes[node.after].x, state.nodes[node.after].y)
        node.seconds = leg_time(c, node.length)
        state.trips[trip].joules += c.move_j_per_m * node.length + c.travel_w * node.seconds + c.transmit_w * node.dwell
        state.trips[first].seconds += node.seconds + node.dwell
        cost += s.metre_cost * node.length + s.second_cost * node.seconds + s.dwell_cost * node.dwell
        number = node.after
    for k in range(trip + 1):
        cost += excess_cost(state.trips[k].joules, state.trips[k].limit, s.battery_stiffness)
        cost += excess_cost(state.trips[k].seconds, s.time_limit, s.time_stiffness)
    return cost


@helper
def _reverse(state: Any, before: int, last: int) -> None:
    """Turn round the nodes from the one after `before` to `last`."""
    nodes = state.nodes
    first, after = nodes[before].after, nodes[last].after
    number = first
    while number != after:
        node = nodes[number]
        number, node.after, node.before = node.after, node.before, node.after
    nodes[before].after, nodes[last].before, nodes[first].after, nodes[after].before = last, before, after, first


@helper
def try_reversal(world: Any, state: Any, a: int, b: int, allowed: float) -> None:
    """2-opt on the legs that leave `a` and `b`. Across a depot visit it exchanges the ends of two trips."""
    nodes = state.nodes
    if a == b or a < 0 or b < 0 or nodes[a].kind == END or nodes[b].kind == END or nodes[b].kind == FREE:
        return
    next_a, next_b = nodes[nodes[a].after], nodes[nodes[b].after]
    change = leg_cost(world, state, leg_length(world, nodes[a].x, nodes[a].y, nodes[b].x, nodes[b].y))
    change += leg_cost(world, state, leg_length(world, next_a.x, next_a.y, next_b.x, next_b.y))
    if change - leg_cost(world, state, nodes[a].length) - leg_cost(world, state, nodes[b].length) > allowed:
        return
    if nodes[a].after == b or nodes[b].after == a:
        return
    number = a
    while number != b and nodes[number].kind != END:
        number = nodes[number].after
    if number != b:
        a, b = b, a
    old, first = recount(world, state), nodes[a].after
    _reverse(state, a, b)
    if recount(world, state) - old > allowed:
        _reverse(state, a, first)
        recount(world, state)
