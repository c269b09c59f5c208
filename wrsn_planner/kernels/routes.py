"""Changes to the annealer's routes, which keep count of their cost and can be taken back.

Measuring a leg round obstacles is slow. So a changed leg is first rough: it has a length that is surely not too long,
and no turning. A change that costs too much even so can be refused before it is measured.

To book a node is to add its leg, its dwell and its turning to the totals of its trip, its robot and the change.
"""

from math import atan2, exp, log

from .costs import Costs
from .ground import Ground
from .language import Doubles, Longs, entry, kernel
from .nodes import FREE, REFILL, STOP, Nodes
from .plane import HALF_A_TURN, LEAST_LEG_M, turn_between


@kernel
class Routes:
    """One thread's editor of the shared `nodes`. A change runs from `begin` to `keep` or `undo`."""

    nodes: Nodes
    costs: Costs
    ground: Ground
    trip_robot: Longs
    trip_limit_j: Doubles
    trip_j: Doubles
    """The energy that each trip takes. It is kept only while overdrawing has a price."""
    robot_s: Doubles
    """The time that each robot takes. It is kept only while the longest route has a price."""
    is_changed: Longs
    changed: Longs
    backup: Nodes
    """The `changed` nodes as they were, in the same order."""
    rough: Longs
    """The nodes whose legs are still to be measured."""
    changed_count: int = 0
    rough_count: int = 0
    change: float = 0.0
    """What has been booked since `begin`, less what the longest route cost then."""

    @entry
    def recount(self) -> None:
        """Total the energy of each trip and the time of each robot afresh."""
        for trip in range(len(self.trip_j)):
            self.trip_j[trip] = 0.0
        for robot in range(len(self.robot_s)):
            self.robot_s[robot] = 0.0
        for node in range(len(self.nodes.kind)):
            self._book(node, 1.0)

    def begin(self) -> None:
        """Start a change."""
        self.change = -self.costs.span_weight * self._span_s()

    def worsening(self) -> float:
        """Return what the change has added to the cost so far."""
        return self.change + self.costs.span_weight * self._span_s()

    def keep(self) -> None:
        """End the change, and leave the nodes as they are."""
        for k in range(self.changed_count):
            self.is_changed[self.changed[k]] = 0
        self.changed_count = 0
        self.rough_count = 0

    def undo(self) -> None:
        """End the change, and put the nodes back as they were."""
        for k in range(self.changed_count):
            node = self.changed[k]
            self._book(node, -1.0)
            self.nodes.copy(node, self.backup, k)
            self._book(node, 1.0)
        self.keep()

    def dwell_price(self, trip: int) -> float:
        """Return what one more second of dwell costs on a trip."""
        excess_j = max(self.trip_j[trip] - self.trip_limit_j[trip], 0.0)
        price = self.costs.dwell + self.costs.battery_stiffness * excess_j * self.costs.transmit_w
        if self.costs.span_weight > 0:
            beyond_span_s = self.robot_s[self.trip_robot[trip]] - self._span_s()
            price += self.costs.span_weight * exp(beyond_span_s / self.costs.softness_s)
        return price

    def follows(self, node: int, other: int, most: int, owner: Longs) -> bool:
        """Return whether `other` is among the `most` stops after `node` on its trip, with one `owner` all the way."""
        for _ in range(most):
            following = self.nodes.after[node]
            if following < 0 or owner[following] != owner[node] or self.nodes.kind[following] != STOP:
                break
            if following == other:
                return True
            node = following
        return False

    def remove(self, node: int) -> None:
        """Take a stop off its route."""
        before = self.nodes.before[node]
        after = self.nodes.after[node]
        self._unbook(node)
        self.nodes.kind[node] = FREE
        self._join(before, after, 0.0)

    def insert(self, node: int, before: int, x: float, y: float, yaw: float, dwell: float) -> None:
        """Make a free node a stop that comes after the node `before`."""
        after = self.nodes.after[before]
        self._save(node)
        self.nodes.kind[node] = STOP
        self.nodes.trip[node] = self.nodes.trip[before]
        self._set_stop(node, x, y, self._heading(before, after, yaw), dwell)
        self._join(before, node, 0.0)
        self._join(node, after, 0.0)

    def move(self, node: int, x: float, y: float, yaw: float, dwell: float) -> None:
        """Give a stop a new position, heading and dwell. It keeps its place in the route."""
        before = self.nodes.before[node]
        after = self.nodes.after[node]
        shift_m = self.nodes.gap(node, x, y)
        self._unbook(node)
        yaw = self._heading(before, after, yaw)
        turned: bool = self.ground.turns and yaw != self.nodes.yaw[node]
        self._set_stop(node, x, y, yaw, dwell)
        if shift_m > 0 or turned:
            self._join(before, node, self.nodes.metres[before] - shift_m)
            self._join(node, after, self.nodes.metres[node] - shift_m)

    def reverse(self, before: int, last: int) -> None:
        """Reverse the order of the stops from the one after `before` to `last`, which are on one trip."""
        first = self.nodes.after[before]
        beyond = self.nodes.after[last]
        # Each node takes over the leg that came to it. The first takes the last one's, so that the totals stay true.
        metres = self.nodes.metres[last]
        seconds = self.nodes.seconds[last]
        turn = self.nodes.turn[last]
        bends = self.nodes.bends[last]
        node = first
        for _ in range(len(self.nodes.kind)):
            if node == beyond:
                break
            self._save(node)
            if self.ground.turns:
                turn, bends = self._swap_turning(node, node == first, metres, turn, bends)
            metres, seconds = self._swap_leg(node, metres, seconds)
            following = self.nodes.after[node]
            self.nodes.after[node] = self.nodes.before[node]
            self.nodes.before[node] = following
            node = following
        self._join(before, last, 0.0)
        self._join(first, beyond, 0.0)

    def measure_rough(self) -> None:
        """Give the rough legs their true lengths and turns. On open ground with free turns they have them already."""
        if self.ground.atlas.corners.count > 0 or self.ground.turns:
            for k in range(self.rough_count):
                self.measure(self.rough[k])
        self.rough_count = 0

    def measure(self, node: int) -> None:
        """Give the leg that leaves a node its true length, time and turning."""
        if self.nodes.kind[node] == FREE:
            return
        after = self.nodes.after[node]
        metres, seconds = self.ground.leg(
            node, self.nodes.x[node], self.nodes.y[node], after, self.nodes.x[after], self.nodes.y[after]
        )
        self._set_leg(node, metres, seconds)
        if self.ground.turns:
            self.nodes.bends[node] = self.ground.bends
            self._set_turn(node, self._measured_turn(node, after))

    def _measured_turn(self, node: int, after: int) -> float:
        """Return all the turning on the leg that the ground has just measured, in radians."""
        from_stop: bool = self.nodes.kind[node] == STOP
        to_stop: bool = self.nodes.kind[after] == STOP
        if self.nodes.metres[node] <= LEAST_LEG_M:
            return turn_between(self.nodes.yaw[node], self.nodes.yaw[after]) if from_stop and to_stop else 0.0
        leaving = 0.0
        if from_stop:
            leaving = turn_between(self.nodes.yaw[node], self.ground.leave)
        elif self.nodes.kind[node] == REFILL:
            leaving = HALF_A_TURN  # the robot is taken to leave the depot the way it came
        arriving = turn_between(self.ground.enter, self.nodes.yaw[after]) if to_stop else 0.0
        return leaving + self.ground.bends + arriving

    def _swap_leg(self, node: int, metres: float, seconds: float) -> tuple[float, float]:
        """Give a node another leg's length and time without booking them, and return those that it had."""
        own_m = self.nodes.metres[node]
        own_s = self.nodes.seconds[node]
        self.nodes.metres[node] = metres
        self.nodes.seconds[node] = seconds
        return own_m, own_s

    def _swap_turning(self, node: int, is_first: bool, metres: float, turn: float, bends: float) -> tuple[float, float]:
        """Give a node the turn and bends of the leg that came to it, now driven backward. Return those that it had."""
        own_turn = self.nodes.turn[node]
        own_bends = self.nodes.bends[node]
        self.nodes.turn[node] = turn
        self.nodes.bends[node] = bends
        if not self.costs.aimed:
            self.nodes.yaw[node] += HALF_A_TURN if self.nodes.yaw[node] < 0 else -HALF_A_TURN
        elif metres > LEAST_LEG_M and not is_first:
            # The beams keep their headings, so the turn at each end becomes half a turn less what it was.
            self._set_turn(node, 2 * HALF_A_TURN + 2 * bends - turn)
        return own_turn, own_bends

    def _heading(self, before: int, after: int, yaw: float) -> float:
        """Return the yaw for a stop between two nodes. If turns count and there is no beam, it is along the route."""
        if self.costs.aimed or not self.ground.turns:
            return yaw
        return atan2(self.nodes.y[after] - self.nodes.y[before], self.nodes.x[after] - self.nodes.x[before])

    def _join(self, node: int, after: int, least_m: float) -> None:
        """Link two nodes by a rough leg, which is known to be no shorter than `least_m`."""
        metres = max(self.nodes.gap_between(node, after), least_m)
        self._set_leg(node, metres, self.ground.atlas.drive.seconds(metres))
        if self.ground.turns:
            self._set_turn(node, 0.0)
        self._save(after)
        self.nodes.after[node] = after
        self.nodes.before[after] = node
        self.rough[self.rough_count] = node
        self.rough_count += 1

    def _set_leg(self, node: int, metres: float, seconds: float) -> None:
        self._save(node)
        self._add(self.nodes.trip[node], metres - self.nodes.metres[node], seconds - self.nodes.seconds[node], 0.0)
        self.nodes.metres[node] = metres
        self.nodes.seconds[node] = seconds

    def _set_turn(self, node: int, turn: float) -> None:
        self._add_turn(self.nodes.trip[node], turn - self.nodes.turn[node])
        self.nodes.turn[node] = turn

    def _set_stop(self, node: int, x: float, y: float, yaw: float, dwell: float) -> None:
        """Fill in a stop that is not booked, and book it."""
        self.nodes.x[node] = x
        self.nodes.y[node] = y
        self.nodes.yaw[node] = yaw
        self.nodes.dwell[node] = dwell
        self._book(node, 1.0)

    def _save(self, node: int) -> None:
        """Back a node up, unless this change has done so already."""
        if not self.is_changed[node]:
            self.is_changed[node] = 1
            self.changed[self.changed_count] = node
            self.backup.copy(self.changed_count, self.nodes, node)
            self.changed_count += 1

    def _unbook(self, node: int) -> None:
        """Back a node up, and take it out of the totals."""
        self._save(node)
        self._book(node, -1.0)

    def _book(self, node: int, sign: float) -> None:
        """Add a node to the totals if `sign` is 1, or take it out if that is -1."""
        if self.nodes.kind[node] == FREE:
            return
        trip = self.nodes.trip[node]
        self._add(trip, sign * self.nodes.metres[node], sign * self.nodes.seconds[node], sign * self.nodes.dwell[node])
        if self.nodes.kind[node] == STOP:
            self.change += sign * (self.costs.stop + self.costs.dwell * self.costs.settle_s)
            if self.costs.span_weight > 0:
                self.robot_s[self.trip_robot[trip]] += sign * self.costs.settle_s
        if self.ground.turns:
            self._add_turn(trip, sign * self.nodes.turn[node])

    def _add(self, trip: int, metres: float, seconds: float, dwell: float) -> None:
        """Add driving and dwell on a trip to the totals."""
        self.change += self.costs.of(metres, seconds, dwell)
        if self.costs.battery_stiffness > 0:
            joules = self.costs.joules(metres, seconds, dwell)
            self.change += self._excess_cost(trip, joules) - self._excess_cost(trip, 0.0)
            self.trip_j[trip] += joules
        if self.costs.span_weight > 0:
            self.robot_s[self.trip_robot[trip]] += seconds + dwell

    def _add_turn(self, trip: int, turn: float) -> None:
        """Add `turn` radians of turning on a trip to the totals."""
        joules = self.costs.turn_j(turn)
        self.change += self.costs.of_turn(turn) + self._excess_cost(trip, joules) - self._excess_cost(trip, 0.0)
        if self.costs.battery_stiffness > 0:
            self.trip_j[trip] += joules
        if self.costs.span_weight > 0:
            self.robot_s[self.trip_robot[trip]] += self.costs.radian_s * turn

    def _excess_cost(self, trip: int, more_j: float) -> float:
        """Return what a trip would pay for overdrawing its battery, with `more_j` added."""
        excess_j = max(self.trip_j[trip] + more_j - self.trip_limit_j[trip], 0.0)
        return self.costs.battery_stiffness * excess_j**2 / 2

    def _span_s(self) -> float:
        """Return the longest route's time as a soft maximum, in which the next longest count too; 0 if it is free."""
        if self.costs.span_weight == 0:
            return 0.0
        longest_s = self.robot_s[0]
        for robot in range(len(self.robot_s)):
            longest_s = max(longest_s, self.robot_s[robot])
        total = 0.0
        for robot in range(len(self.robot_s)):
            total += exp((self.robot_s[robot] - longest_s) / self.costs.softness_s)
        return longest_s + self.costs.softness_s * log(total)
