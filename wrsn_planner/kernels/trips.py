"""The router's trips as linked lists, with their cost, and changes that can be taken back.

The first nodes are the stops, each of which is on one trip or on none. Then each trip has a head and a tail. A robot's
first trip begins where it stands, and all else begins and ends at the depot. A trip with no stops then costs nothing.
"""

from typing import Final

from .costs import Costs
from .language import Doubles, Longs, kernel
from .loads import Loads
from .plane import HALF_A_TURN, LEAST_LEG_M, turn_between
from .spots import Spots

OUT: Final = -1
"""The trip of a stop that is on none."""


@kernel
class Links:
    """For each node, its neighbours on its trip, that trip, and the spot at which it stands."""

    before: Longs
    after: Longs
    trip: Longs
    spot: Longs

    def copy(self, node: int, source: "Links") -> None:
        """Make one node as it is in `source`."""
        self.before[node] = source.before[node]
        self.after[node] = source.after[node]
        self.trip[node] = source.trip[node]
        self.spot[node] = source.spot[node]


@kernel
class Trips:
    """A change runs from `begin` to `keep` or `undo`. `saved` has the old links of the `changed` nodes.

    `leg_m` to `bends` are the figures of the leg that leaves a node. `node_s`, `node_j` and `node_cost` are those of
    the stay, the turn and that leg together, and stand in the totals of the trip `booked`. A stop's `prize` is taken
    off its cost.
    """

    links: Links
    spots: Spots
    costs: Costs
    loads: Loads
    stops: int
    prize: Doubles
    x: Doubles
    y: Doubles
    leg_m: Doubles
    leg_s: Doubles
    leave: Doubles
    enter: Doubles
    bends: Doubles
    node_s: Doubles
    node_j: Doubles
    node_cost: Doubles
    booked: Longs
    saved: Links
    is_changed: Longs
    changed: Longs
    turns: bool
    changed_count: int = 0
    cost: float = 0.0
    """Of all the trips, without the penalties."""
    cost_before: float = 0.0

    def head(self, trip: int) -> int:
        """Return the node at which a trip begins."""
        return self.stops + 2 * trip

    def tail(self, trip: int) -> int:
        """Return the node at which a trip ends."""
        return self.stops + 2 * trip + 1

    def is_first(self, trip: int) -> bool:
        """Return whether a trip is its robot's first."""
        return trip == 0 or self.loads.robot[trip - 1] != self.loads.robot[trip]

    def recount(self) -> None:
        """Work every figure out afresh from the links, as is needed after a change of prices."""
        self.loads.clear()
        self.cost = 0.0
        for node in range(len(self.booked)):
            self.booked[node] = OUT
            self._stand(node, self.links.spot[node])
            self._measure(node)
        for node in range(len(self.booked)):
            self._book(node)
        self.spots.ground.work += 20 * len(self.booked)

    def begin(self) -> None:
        """Begin a change."""
        self.cost_before = self.cost + self.loads.penalty

    def worsening(self) -> float:
        """Return what the change has cost so far."""
        return self.cost + self.loads.penalty - self.cost_before

    def keep(self) -> None:
        """End a change, and keep it."""
        for k in range(self.changed_count):
            self.is_changed[self.changed[k]] = 0
        self.spots.ground.work += 25 * self.changed_count
        self.changed_count = 0

    def undo(self) -> None:
        """End a change, and take it back."""
        for k in range(self.changed_count):
            node = self.changed[k]
            self.links.copy(node, self.saved)
            self._stand(node, self.links.spot[node])
        for k in range(self.changed_count):
            self._measure(self.changed[k])
        for k in range(self.changed_count):
            self._book(self.changed[k])
        self.keep()

    def remove(self, stop: int) -> None:
        """Take a stop off its trip, and close the gap."""
        self.drop(stop)
        self.link(self.links.before[stop], self.links.after[stop])

    def drop(self, stop: int) -> None:
        """Take a stop off its trip. The caller must then link the nodes on either side."""
        self._save(stop)
        self.links.trip[stop] = OUT
        self._book(stop)

    def insert(self, stop: int, before: int, spot: int) -> None:
        """Put a stop that is on no trip behind the node `before`, at one of its spots."""
        after = self.links.after[before]
        self._save(stop)
        self._stand(stop, spot)
        self.append(stop, before)
        self.link(stop, after)

    def append(self, stop: int, before: int) -> None:
        """Make a stop follow `before`, on that node's trip. The caller must then link it onward."""
        self._save(stop)
        self.links.trip[stop] = self.links.trip[before]
        self.link(before, stop)

    def link(self, node: int, after: int) -> None:
        """Make `after` follow `node`."""
        self._save(node)
        self._save(after)
        self.links.after[node] = after
        self.links.before[after] = node
        self._measure(node)
        self._book(node)
        if self.turns:
            self._book(after)

    def turn_at(self, node: int, spot: int, enter: float, leave: float) -> float:
        """Return the turning at a node that is come to with one heading and left with another."""
        if node < self.stops:
            if self.costs.aimed:
                return turn_between(enter, self.spots.yaw[spot]) + turn_between(self.spots.yaw[spot], leave)
            return turn_between(enter, leave)
        return 0.0

    def leg_headings(self, end_spot: int) -> tuple[float, float]:
        """Return the first and last heading of the leg just measured. With no length, it has the aim at its end."""
        if self.spots.metres <= LEAST_LEG_M:
            return self.spots.yaw[end_spot], self.spots.yaw[end_spot]
        return self.spots.leave, self.spots.enter

    def _save(self, node: int) -> None:
        if not self.is_changed[node]:
            self.is_changed[node] = 1
            self.changed[self.changed_count] = node
            self.changed_count += 1
            self.saved.copy(node, self.links)

    def _stand(self, node: int, spot: int) -> None:
        self.links.spot[node] = spot
        self.x[node] = self.spots.x[spot]
        self.y[node] = self.spots.y[spot]

    def _measure(self, node: int) -> None:
        """Find the leg that leaves a node, if any does."""
        after = self.links.after[node]
        if after < 0 or self.links.trip[node] == OUT:
            return
        self.spots.measure(self.links.spot[node], self.links.spot[after])
        self.leg_m[node] = self.spots.metres
        self.leg_s[node] = self.spots.seconds
        if self.turns:
            self.leave[node], self.enter[node] = self.leg_headings(self.links.spot[after])
            self.bends[node] = self.spots.bends

    def _book(self, node: int) -> None:
        """Bring a node's part in the totals up to date."""
        trip = self.links.trip[node]
        if self.booked[node] != trip:
            self._unbook(node)
            self.booked[node] = trip
        if trip == OUT:
            return
        metres = self.leg_m[node]
        seconds = self.leg_s[node]
        dwell_s = self.spots.dwell_s[self.links.spot[node]]
        joules = self.costs.joules(metres, seconds, dwell_s)
        cost = self.costs.of(metres, seconds, dwell_s) - self.prize[node]
        seconds += dwell_s
        if node < self.stops:
            seconds += self.costs.settle_s
            cost += self.costs.dwell * self.costs.settle_s
        if self.turns:
            turn = self._turning(node)
            seconds += self.costs.radian_s * turn
            joules += self.costs.turn_j(turn)
            cost += self.costs.of_turn(turn)
        self.cost += cost - self.node_cost[node]
        self.loads.add(trip, seconds - self.node_s[node], joules - self.node_j[node])
        self.node_s[node] = seconds
        self.node_j[node] = joules
        self.node_cost[node] = cost

    def _unbook(self, node: int) -> None:
        if self.booked[node] != OUT:
            self.cost -= self.node_cost[node]
            self.loads.add(self.booked[node], -self.node_s[node], -self.node_j[node])
        self.node_s[node] = 0.0
        self.node_j[node] = 0.0
        self.node_cost[node] = 0.0

    def _turning(self, node: int) -> float:
        """Return the turning at a node and on the leg that leaves it. A robot that has refilled turns right round."""
        self.spots.ground.work += 15
        if node < self.stops:
            enter = self.enter[self.links.before[node]]
            return self.turn_at(node, self.links.spot[node], enter, self.leave[node]) + self.bends[node]
        sets_out: bool = 0 <= self.links.after[node] < self.stops
        if sets_out and not self.is_first(self.links.trip[node]):
            return HALF_A_TURN + self.bends[node]
        return self.bends[node]
