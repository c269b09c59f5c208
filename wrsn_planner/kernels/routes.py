"""The robots' routes as linked lists, with their cost, and changes that can be taken back."""

from math import atan2, exp, log
from typing import Final

import numpy as np

from .ground import Ground
from .language import Doubles, Longs, blank, entry, kernel
from .plane import norm, turn_between

FREE: Final = 0
STOP: Final = 1
START: Final = 2
REFILL: Final = 3
END: Final = 4
"""The kinds of node. A route runs from a START to an END, and a trip begins at each START and REFILL."""
HALF_A_TURN: Final = 3.141592653589793
LEAST_LEG_M: Final = 1e-6


@kernel
class Nodes:
    """`metres` and `seconds` are those of the leg that leaves a node. `spot` is the router's choice of place.

    `turn` is all the turning from the node's yaw to the next one's, of which `bends` is done on the way. With no beam,
    a stop's yaw lies between its two legs, so that the turn from one to the other is shared between them.
    """

    kind: Longs
    before: Longs
    after: Longs
    trip: Longs
    spot: Longs
    x: Doubles
    y: Doubles
    yaw: Doubles
    dwell: Doubles
    metres: Doubles
    seconds: Doubles
    turn: Doubles
    bends: Doubles

    def copy(self, node: int, source: "Nodes", other: int) -> None:
        self.kind[node] = source.kind[other]
        self.before[node] = source.before[other]
        self.after[node] = source.after[other]
        self.trip[node] = source.trip[other]
        self.spot[node] = source.spot[other]
        self.x[node] = source.x[other]
        self.y[node] = source.y[other]
        self.yaw[node] = source.yaw[other]
        self.dwell[node] = source.dwell[other]
        self.metres[node] = source.metres[other]
        self.seconds[node] = source.seconds[other]
        self.turn[node] = source.turn[other]
        self.bends[node] = source.bends[other]

    def gap(self, node: int, x: float, y: float) -> float:
        return norm(self.x[node] - x, self.y[node] - y)


@kernel
class Costs:
    """What a metre, a second of driving, a second of dwell and a stop cost, and what they take from the battery.

    A trip over its limit costs `battery_stiffness` / 2 times the square of the excess. A fleet in a hurry also pays
    `span_weight` for each second of the longest route, taken as a maximum that is rounded over `softness_s`.
    A radian of turning takes `radian_s`, and `turn_j_per_rad` besides. `settle_s` is 0 unless time is the objective.
    """

    metre: float
    second: float
    dwell: float
    move_j_per_m: float
    travel_w: float
    transmit_w: float
    aimed: bool
    radian: float
    radian_s: float
    turn_j_per_rad: float
    settle_s: float
    stop: float = 0.0
    battery_stiffness: float = 0.0
    span_weight: float = 0.0
    softness_s: float = 1.0

    def of(self, metres: float, seconds: float, dwell: float) -> float:
        return self.metre * metres + self.second * seconds + self.dwell * dwell

    def joules(self, metres: float, seconds: float, dwell: float) -> float:
        return self.move_j_per_m * metres + self.travel_w * seconds + self.transmit_w * dwell

    def of_turn(self, turn: float) -> float:
        return (self.radian + self.second * self.radian_s) * turn

    def turn_j(self, turn: float) -> float:
        return (self.turn_j_per_rad + self.travel_w * self.radian_s) * turn


@kernel
class Routes:
    """One thread's hold on the nodes. A change runs from `begin` to `keep` or `undo`.

    A changed leg first gets a length that is surely not too long, and is listed in `rough` until it is measured.
    `backup` holds the old state of the nodes in `log`.
    """

    nodes: Nodes
    costs: Costs
    ground: Ground
    trip_robot: Longs
    trip_limit_j: Doubles
    trip_j: Doubles
    robot_s: Doubles
    is_logged: Longs
    backup: Nodes
    log: Longs
    rough: Longs
    logged: int = 0
    rough_count: int = 0
    change: float = 0.0

    @entry
    def recount(self) -> float:
        """Total the trips and the robots afresh, and return the whole cost."""
        for trip in range(len(self.trip_j)):
            self.trip_j[trip] = 0.0
        for robot in range(len(self.robot_s)):
            self.robot_s[robot] = 0.0
        self.change = 0.0
        for node in range(len(self.nodes.kind)):
            self._book(node, 1.0)
        return self.change + self.costs.span_weight * self.span_s()

    def begin(self) -> None:
        self.change = -self.costs.span_weight * self.span_s()

    def worsening(self) -> float:
        """What the change has cost so far."""
        return self.change + self.costs.span_weight * self.span_s()

    def keep(self) -> None:
        for k in range(self.logged):
            self.is_logged[self.log[k]] = 0
        self.logged = self.rough_count = 0

    def undo(self) -> None:
        for k in range(self.logged):
            self._book(self.log[k], -1.0)
            self.nodes.copy(self.log[k], self.backup, k)
            self._book(self.log[k], 1.0)
        self.keep()

    def span_s(self) -> float:
        """The longest route's time, rounded so that the next longest count too."""
        if self.costs.span_weight == 0:
            return 0.0
        longest_s, total = self.robot_s[0], 0.0
        for robot in range(len(self.robot_s)):
            longest_s = max(longest_s, self.robot_s[robot])
        for robot in range(len(self.robot_s)):
            total += exp((self.robot_s[robot] - longest_s) / self.costs.softness_s)
        return longest_s + self.costs.softness_s * log(total)

    def excess_cost(self, trip: int, more_j: float) -> float:
        """What a trip would pay for overdrawing its battery, with `more_j` added."""
        return self.costs.battery_stiffness * max(self.trip_j[trip] + more_j - self.trip_limit_j[trip], 0.0) ** 2 / 2

    def dwell_price(self, trip: int) -> float:
        """What one more second of dwell costs on this trip."""
        excess_j = max(self.trip_j[trip] - self.trip_limit_j[trip], 0.0)
        price = self.costs.dwell + self.costs.battery_stiffness * excess_j * self.costs.transmit_w
        if self.costs.span_weight > 0:
            behind_s = self.robot_s[self.trip_robot[trip]] - self.span_s()
            price += self.costs.span_weight * exp(behind_s / self.costs.softness_s)
        return price

    def remove(self, node: int) -> None:
        before, after = self.nodes.before[node], self.nodes.after[node]
        self._open(node)
        self.nodes.kind[node] = FREE
        self._join(before, after, 0.0)

    def insert(self, node: int, before: int, x: float, y: float, yaw: float, dwell: float) -> None:
        after = self.nodes.after[before]
        self._save(node)
        self.nodes.kind[node] = STOP
        self.nodes.trip[node] = self.nodes.trip[before]
        self._set_stop(node, x, y, self._heading(before, after, yaw), dwell)
        self._join(before, node, 0.0)
        self._join(node, after, 0.0)

    def move(self, node: int, x: float, y: float, yaw: float, dwell: float) -> None:
        before, shift_m = self.nodes.before[node], self.nodes.gap(node, x, y)
        self._open(node)
        yaw = self._heading(before, self.nodes.after[node], yaw)
        turned: bool = self.ground.turns and yaw != self.nodes.yaw[node]
        self._set_stop(node, x, y, yaw, dwell)
        if shift_m > 0 or turned:
            self._join(before, node, self.nodes.metres[before] - shift_m)
            self._join(node, self.nodes.after[node], self.nodes.metres[node] - shift_m)

    def reverse(self, before: int, last: int) -> None:
        """Turn round the stops from the one after `before` to `last`, which are on one trip."""
        first, beyond = self.nodes.after[before], self.nodes.after[last]
        node, metres, seconds = first, self.nodes.metres[last], self.nodes.seconds[last]
        turn, bends = self.nodes.turn[last], self.nodes.bends[last]
        for _ in range(len(self.nodes.kind)):
            if node == beyond:
                break
            self._save(node)
            if self.ground.turns:
                turn, bends = self._turn_round(node, node == first, metres, turn, bends)
            following, own_m, own_s = self.nodes.after[node], self.nodes.metres[node], self.nodes.seconds[node]
            self.nodes.after[node] = self.nodes.before[node]
            self.nodes.before[node] = following
            self.nodes.metres[node] = metres
            self.nodes.seconds[node] = seconds
            node, metres, seconds = following, own_m, own_s
        self._join(before, last, 0.0)
        self._join(first, beyond, 0.0)

    def _turn_round(self, node: int, is_first: bool, metres: float, turn: float, bends: float) -> tuple[float, float]:
        """Give a node the turning of the leg that came to it, now driven backward. Returns what it had."""
        own_turn, own_bends = self.nodes.turn[node], self.nodes.bends[node]
        self.nodes.turn[node] = turn
        self.nodes.bends[node] = bends
        if not self.costs.aimed:
            self.nodes.yaw[node] += HALF_A_TURN if self.nodes.yaw[node] < 0 else -HALF_A_TURN
        elif metres > LEAST_LEG_M and not is_first:
            self._set_turn(node, 2 * HALF_A_TURN + 2 * bends - turn)
        return own_turn, own_bends

    def _heading(self, before: int, after: int, yaw: float) -> float:
        if self.costs.aimed or not self.ground.turns:
            return yaw
        return atan2(self.nodes.y[after] - self.nodes.y[before], self.nodes.x[after] - self.nodes.x[before])

    def turn_of(self, kind: int, yaw: float, next_kind: int, next_yaw: float, metres: float) -> float:
        """The turning on the leg that the ground has just measured. A robot that has refilled turns right round."""
        if metres <= LEAST_LEG_M:
            return turn_between(yaw, next_yaw) if kind == STOP and next_kind == STOP else 0.0
        turn = turn_between(yaw, self.ground.leave) if kind == STOP else HALF_A_TURN * int(kind == REFILL)
        return turn + self.ground.bends + (turn_between(self.ground.enter, next_yaw) if next_kind == STOP else 0.0)

    def note_turn(self, node: int) -> None:
        """Book the turning of the leg that has just been measured from a node."""
        if self.ground.turns:
            after = self.nodes.after[node]
            self.nodes.bends[node] = self.ground.bends
            self._set_turn(
                node,
                self.turn_of(
                    self.nodes.kind[node],
                    self.nodes.yaw[node],
                    self.nodes.kind[after],
                    self.nodes.yaw[after],
                    self.nodes.metres[node],
                ),
            )

    def _set_turn(self, node: int, turn: float) -> None:
        self._add_turn(self.nodes.trip[node], turn - self.nodes.turn[node])
        self.nodes.turn[node] = turn

    def follows(self, node: int, other: int, most: int, owner: Longs) -> bool:
        """Whether `other` is one of the next `most` stops of a trip, all of which have one `owner`."""
        for _ in range(most):
            following = self.nodes.after[node]
            if following < 0 or owner[following] != owner[node] or self.nodes.kind[following] != STOP:
                break
            if following == other:
                return True
            node = following
        return False

    def measure_rough(self) -> None:
        """Give the changed legs their true lengths."""
        for k in range(self.rough_count if self.ground.atlas.corners.count or self.ground.turns else 0):
            self.measure(self.rough[k])
        self.rough_count = 0

    def measure(self, node: int) -> None:
        if self.nodes.kind[node] != FREE:
            after = self.nodes.after[node]
            metres, seconds = self.ground.leg(
                node, self.nodes.x[node], self.nodes.y[node], after, self.nodes.x[after], self.nodes.y[after]
            )
            self.set_leg(node, metres, seconds)
            self.note_turn(node)

    def set_leg(self, node: int, metres: float, seconds: float) -> None:
        self._save(node)
        self._add(self.nodes.trip[node], metres - self.nodes.metres[node], seconds - self.nodes.seconds[node], 0.0)
        self.nodes.metres[node] = metres
        self.nodes.seconds[node] = seconds

    def _join(self, node: int, after: int, least_m: float) -> None:
        metres = max(self.nodes.gap(node, self.nodes.x[after], self.nodes.y[after]), least_m)
        self.set_leg(node, metres, self.ground.atlas.drive.seconds(metres))
        if self.ground.turns:
            self._set_turn(node, 0.0)
        self._save(after)
        self.nodes.after[node] = after
        self.nodes.before[after] = node
        self.rough[self.rough_count] = node
        self.rough_count += 1

    def _set_stop(self, node: int, x: float, y: float, yaw: float, dwell: float) -> None:
        self.nodes.x[node] = x
        self.nodes.y[node] = y
        self.nodes.yaw[node] = yaw
        self.nodes.dwell[node] = dwell
        self._book(node, 1.0)

    def _open(self, node: int) -> None:
        self._save(node)
        self._book(node, -1.0)

    def _save(self, node: int) -> None:
        if not self.is_logged[node]:
            self.is_logged[node] = 1
            self.log[self.logged] = node
            self.backup.copy(self.logged, self.nodes, node)
            self.logged += 1

    def _book(self, node: int, sign: float) -> None:
        if self.nodes.kind[node] != FREE:
            metres, seconds, dwell = self.nodes.metres[node], self.nodes.seconds[node], self.nodes.dwell[node]
            self._add(self.nodes.trip[node], sign * metres, sign * seconds, sign * dwell)
            if self.nodes.kind[node] == STOP:
                self.change += sign * (self.costs.stop + self.costs.dwell * self.costs.settle_s)
                if self.costs.span_weight > 0:
                    self.robot_s[self.trip_robot[self.nodes.trip[node]]] += sign * self.costs.settle_s
            if self.ground.turns:
                self._add_turn(self.nodes.trip[node], sign * self.nodes.turn[node])

    def _add_turn(self, trip: int, turn: float) -> None:
        joules = self.costs.turn_j(turn)
        self.change += self.costs.of_turn(turn) + self.excess_cost(trip, joules) - self.excess_cost(trip, 0.0)
        if self.costs.battery_stiffness > 0:
            self.trip_j[trip] += joules
        if self.costs.span_weight > 0:
            self.robot_s[self.trip_robot[trip]] += self.costs.radian_s * turn

    def _add(self, trip: int, metres: float, seconds: float, dwell: float) -> None:
        self.change += self.costs.of(metres, seconds, dwell)
        if self.costs.battery_stiffness > 0:
            joules = self.costs.joules(metres, seconds, dwell)
            self.change += self.excess_cost(trip, joules) - self.excess_cost(trip, 0.0)
            self.trip_j[trip] += joules
        if self.costs.span_weight > 0:
            self.robot_s[self.trip_robot[trip]] += seconds + dwell


def free_nodes(count: int) -> Nodes:
    """So many nodes, none of them on a route."""
    return Nodes(
        kind=blank(count, FREE),
        before=blank(count, -1),
        after=blank(count, -1),
        trip=blank(count),
        spot=blank(count),
        x=np.zeros(count),
        y=np.zeros(count),
        yaw=np.zeros(count),
        dwell=np.zeros(count),
        metres=np.zeros(count),
        seconds=np.zeros(count),
        turn=np.zeros(count),
        bends=np.zeros(count),
    )
