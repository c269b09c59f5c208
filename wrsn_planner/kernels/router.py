"""Ruin and recreate on the routes, after Christiaens and Vanden Berghe, "Slack Induction by String Removals".

Each stop has a few spots to choose from, such as either side of a wall. A round takes strings of stops out of the
routes that pass near one place, and puts each back on the leg and at the spot that cost least, on any robot's trip.
"""

from typing import Final

from .language import HUGE, Doubles, Longs, entry, kernel
from .rng import Rng
from .routes import END, FREE, HALF_A_TURN, STOP, Nodes, Routes
from .tuning import Moves

MOST_REMOVED: Final = 64
_MOST_DEPOT_LEGS: Final = 24


@kernel
class Spots:
    """Node n may stand at the spots from `first[n]` to `first[n + 1]`, which lie within `spread_m` of the first.

    The legs between spots are remembered in a table with one entry for each hash. `known_turns` has three values for
    each: the ground's `leave`, `enter` and `bends`.
    """

    first: Longs
    spread_m: Doubles
    x: Doubles
    y: Doubles
    yaw: Doubles
    dwell: Doubles
    known: Longs
    known_m: Doubles
    known_s: Doubles
    known_turns: Doubles


@kernel
class Router:
    """`near` has `width` neighbours for each node. `depots` are the nodes that are no stops. `same` is all zeros."""

    nodes: Nodes
    routes: Routes
    spots: Spots
    rng: Rng
    moves: Moves
    near: Longs
    width: int
    stops: Longs
    depots: Longs
    same: Longs
    removed: Longs
    urgency: Doubles
    removed_count: int = 0
    best_cost: float = 0.0
    best_leg: int = 0
    best_spot: int = 0
    target_s: float = 0.0
    overtime_cost: float = 0.0

    @entry
    def measure(self) -> None:
        for node in range(len(self.nodes.kind)):
            self._measure(node)
            self.routes.keep()

    @entry
    def run(self, work: float, temperature: float) -> None:
        """Make rounds until so much `work` is done."""
        for _ in range(int(work) // 100 + 1):
            self._round(self.stops[self.rng.below(len(self.stops))], self.rng.threshold(temperature))
            work -= 1000 + self.routes.ground.work
            self.routes.ground.work = 0.0
            if work <= 0:
                break

    def _round(self, seed: int, allowed: float) -> None:
        self.routes.begin()
        self.target_s = self.routes.span_s() - 2 * self.routes.costs.softness_s * self.rng.share()
        self.overtime_cost = self.routes.costs.span_weight * self.rng.share()
        self.removed_count = 0
        if self.rng.share() < self.moves.reconnect:
            self._reconnect(seed, self.near[seed * self.width + self.rng.below(self.width)])
        self._ruin(seed)
        self._recreate()
        if self.routes.worsening() <= allowed:
            self.routes.keep()
        else:
            self.routes.undo()

    def _leg(self, a: int, b: int) -> tuple[float, float]:
        """The metres and seconds between two spots."""
        if self.routes.ground.atlas.corners.count == 0:
            return self.routes.ground.leg(a, self.spots.x[a], self.spots.y[a], b, self.spots.x[b], self.spots.y[b])
        backward: bool = a > b
        a, b = min(a, b), max(a, b)
        pair = b * (b + 1) // 2 + a
        slot = pair & (len(self.spots.known) - 1)
        if self.spots.known[slot] != pair:
            metres, seconds = self.routes.ground.leg(
                a, self.spots.x[a], self.spots.y[a], b, self.spots.x[b], self.spots.y[b]
            )
            self.spots.known[slot] = pair
            self.spots.known_m[slot] = metres
            self.spots.known_s[slot] = seconds
            if self.routes.ground.turns:
                self.spots.known_turns[3 * slot] = self.routes.ground.leave
                self.spots.known_turns[3 * slot + 1] = self.routes.ground.enter
                self.spots.known_turns[3 * slot + 2] = self.routes.ground.bends
        if self.routes.ground.turns:
            self.routes.ground.leave = self.spots.known_turns[3 * slot + int(backward)] + HALF_A_TURN * int(backward)
            self.routes.ground.enter = self.spots.known_turns[3 * slot + 1 - int(backward)] + HALF_A_TURN * int(
                backward
            )
            self.routes.ground.bends = self.spots.known_turns[3 * slot + 2]
            self.routes.ground.work += 15
        return self.spots.known_m[slot], self.spots.known_s[slot]

    def _measure(self, node: int) -> None:
        if self.nodes.kind[node] != FREE and self.nodes.kind[node] != END:
            metres, seconds = self._leg(self.nodes.spot[node], self.nodes.spot[self.nodes.after[node]])
            self.routes.set_leg(node, metres, seconds)
            self.routes.note_turn(node)

    def _measure_rough(self) -> None:
        for k in range(self.routes.rough_count):
            self._measure(self.routes.rough[k])
        self.routes.rough_count = 0
        self.routes.ground.work += 90

    def _insert(self, node: int, before: int, spot: int) -> None:
        self.routes.insert(
            node, before, self.spots.x[spot], self.spots.y[spot], self.spots.yaw[spot], self.spots.dwell[spot]
        )
        self.nodes.spot[node] = spot
        self._measure_rough()

    def _remove(self, node: int) -> None:
        self.routes.remove(node)
        self._measure_rough()

    def _reconnect(self, a: int, b: int) -> None:
        """Join two stops: by 2-opt within a trip, or by exchanging the rest of a's trip for one side of b's."""
        if a == b:
            return
        if self.nodes.trip[a] == self.nodes.trip[b]:
            if not self.routes.follows(a, b, len(self.same), self.same):
                a, b = b, a
            if self.rng.share() < 0.5:
                a, b = self.nodes.before[a], self.nodes.before[b]
            self.routes.reverse(a, b)
            self._measure_rough()
            self.routes.ground.work += 10 * self.routes.logged
            return
        onward: bool = self.rng.share() < 0.5
        rest = self.nodes.after[a]
        hole = self._carry(b, a, onward, True)
        self._carry(rest, hole, True, onward)

    def _carry(self, node: int, before: int, onward: bool, in_order: bool) -> int:
        """Move the stops from `node` to the end of its trip, or back to the start, behind `before`.

        Returns the node that then comes before the hole.
        """
        hole = node
        for _ in range(len(self.stops)):
            if self.nodes.kind[node] != STOP:
                break
            hole = self.nodes.before[node]
            following = self.nodes.after[node] if onward else hole
            self._remove(node)
            self._insert(node, before, self.nodes.spot[node])
            node, before = following, node if in_order else before
        return hole

    def _ruin(self, seed: int) -> None:
        strings = 1 + self.rng.below(self.moves.strings)
        for k in range(self.width):
            node = self.near[seed * self.width + k] if k else seed
            if strings and self.nodes.kind[node] == STOP:
                self._remove_string(node, 1 + self.rng.below(1 + self.rng.below(self.moves.longest_string)))
                strings -= 1

    def _remove_string(self, node: int, size: int) -> None:
        for _ in range(self.rng.below(size)):
            node = self.nodes.before[node] if self.nodes.kind[self.nodes.before[node]] == STOP else node
        for _ in range(min(size, MOST_REMOVED - self.removed_count)):
            if self.nodes.kind[node] != STOP:
                break
            self._remove(node)
            self.removed[self.removed_count] = node
            self.removed_count += 1
            node = self.nodes.after[node]

    def _recreate(self) -> None:
        """Put the stops back at random, or the farthest or nearest first. Then let each choose its spot again."""
        count, draw = self.removed_count, self.rng.share()
        origin = self.depots[0] if self.rng.share() < 0.5 else self.removed[self.rng.below(count)]
        for k in range(count):
            away_m = self.nodes.gap(origin, self.nodes.x[self.removed[k]], self.nodes.y[self.removed[k]])
            self.urgency[k] = self.rng.share() if draw < 0.5 else away_m if draw < 0.85 else -away_m
        for done in range(count):
            top = done
            for k in range(done, count):
                top = k if self.urgency[k] > self.urgency[top] else top
            node = self.removed[top]
            self.removed[top] = self.removed[done]
            self.urgency[top] = self.urgency[done]
            self.removed[done] = node
            self._put_back(node, done)
        for k in range(count):
            self._choose_spot(self.removed[k])
            self._choose_spot(self.nodes.before[self.removed[k]])

    def _put_back(self, node: int, done: int) -> None:
        self.best_cost, self.best_leg, self.best_spot = HUGE, self.depots[0], self.nodes.spot[node]
        for k in range(node * self.width, (node + 1) * self.width):
            if self.nodes.kind[self.near[k]] == STOP:
                self._weigh(node, self.near[k], self.moves.overlook)
                self._weigh(node, self.nodes.before[self.near[k]], self.moves.overlook)
        for k in range(done):
            self._weigh(node, self.removed[k], self.moves.overlook)
        for k in range(min(len(self.depots), _MOST_DEPOT_LEGS)):
            depot = self.depots[k if len(self.depots) <= _MOST_DEPOT_LEGS else self.rng.below(len(self.depots))]
            if self.nodes.after[depot] >= 0:
                self._weigh(node, depot, 0.0)
            if self.nodes.before[depot] >= 0:
                self._weigh(node, self.nodes.before[depot], 0.0)
        self._insert(node, self.best_leg, self.best_spot)

    def _choose_spot(self, node: int) -> None:
        if self.nodes.kind[node] == STOP and self.spots.first[node + 1] > self.spots.first[node] + 1:
            self.best_cost, self.best_leg, self.best_spot = HUGE, self.nodes.before[node], self.nodes.spot[node]
            self._remove(node)
            self._weigh(node, self.best_leg, 0.0)
            self._insert(node, self.best_leg, self.best_spot)

    def _weigh(self, node: int, before: int, overlook: float) -> None:
        """Try each of a stop's spots on the leg that leaves `before`."""
        after, first, trip = self.nodes.after[before], self.spots.first[node], self.nodes.trip[before]
        leg_m, leg_s = self.nodes.metres[before], self.nodes.seconds[before]
        least_m = self._by_way_of(first, before, after) - 2 * self.spots.spread_m[node]
        aims: bool = self.routes.ground.turns and self.routes.costs.aimed
        pace = 1 / self.routes.ground.atlas.drive.speed
        self.routes.ground.work += 16
        if self.routes.costs.of(least_m - leg_m, least_m * pace - leg_s, 0.0) >= self.best_cost:
            return
        for spot in range(first, first if self.rng.share() < overlook else self.spots.first[node + 1]):
            least_m, dwell, yaw = self._by_way_of(spot, before, after), self.spots.dwell[spot], self.spots.yaw[spot]
            self.routes.ground.work += 10
            if self.routes.costs.of(least_m - leg_m, least_m * pace - leg_s, dwell) >= self.best_cost:
                continue
            in_m, in_s = self._leg(self.nodes.spot[before], spot)
            turn = (
                self.routes.turn_of(self.nodes.kind[before], self.nodes.yaw[before], STOP, yaw, in_m) if aims else 0.0
            )
            out_m, out_s = self._leg(spot, self.nodes.spot[after])
            if aims:
                turn += self.routes.turn_of(STOP, yaw, self.nodes.kind[after], self.nodes.yaw[after], out_m)
                turn -= self.nodes.turn[before]
            more_s = in_s + out_s - leg_s + self.routes.costs.radian_s * turn
            cost = self._added_cost(trip, in_m + out_m - leg_m, more_s, dwell) + self.routes.costs.radian * turn
            self.routes.ground.work += 25
            if cost < self.best_cost:
                self.best_cost, self.best_leg, self.best_spot = cost, before, spot

    def _by_way_of(self, spot: int, before: int, after: int) -> float:
        x, y = self.spots.x[spot], self.spots.y[spot]
        return self.nodes.gap(before, x, y) + self.nodes.gap(after, x, y)

    def _added_cost(self, trip: int, metres: float, seconds: float, dwell: float) -> float:
        """While stops are still out, a robot is judged against the time that the fleet took before."""
        cost = self.routes.costs.of(metres, seconds, dwell)
        cost += self.routes.excess_cost(trip, self.routes.costs.joules(metres, seconds, dwell))
        late_s = self.routes.robot_s[self.routes.trip_robot[trip]] - self.target_s
        overtime_s = max(late_s + seconds + dwell, 0.0) - max(late_s, 0.0)
        return cost - self.routes.excess_cost(trip, 0.0) + self.overtime_cost * overtime_s
