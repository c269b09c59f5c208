"""Moves of whole stretches of the trips, which ruin and recreate is poor at.

Within a trip, a stretch is turned round (2-opt). Between two trips, their tails or any two stretches are exchanged
(2-opt* and CROSS). Running totals along each trip let a move of any length be priced in constant time, as in Vidal and
others, "A Hybrid Genetic Algorithm for Multidepot and Periodic Vehicle Routing Problems". That price leaves out the
turns and the deadlines, so the router checks a move again once it is made.

A stretch is named by the two nodes that enclose it, and may be empty.
"""

from .language import Doubles, Longs, kernel
from .spots import Spots
from .trips import Links, Trips


@kernel
class Exchanges:
    """`rank` is a node's place on its trip, and `until_s` and `until_j` are the trip's totals before the node.

    Each `try_` method makes its move if that seems to cost no more than `allowed`, and returns whether it has.
    """

    trips: Trips
    links: Links
    spots: Spots
    rank: Longs
    until_s: Doubles
    until_j: Doubles
    carried: Longs
    """The stops that a move has picked up."""
    join_m: float = 0.0
    join_s: float = 0.0
    """What `_fit` has found the new legs to add."""

    def index(self, trip: int) -> None:
        """Work out the running totals of a trip that has changed."""
        node = self.trips.head(trip)
        seconds = 0.0
        joules = 0.0
        for rank in range(len(self.rank)):
            self.rank[node] = rank
            self.until_s[node] = seconds
            self.until_j[node] = joules
            seconds += self.trips.node_s[node]
            joules += self.trips.node_j[node]
            node = self.links.after[node]
            self.spots.ground.work += 3
            if node < 0:
                break

    def try_reversal(self, one: int, other: int, allowed: float) -> bool:
        """Try to turn round what lies between the legs that leave two nodes of one trip."""
        if self.rank[one] > self.rank[other]:
            one, other = other, one
        if self.rank[other] - self.rank[one] < 2:
            return False
        first = self.links.after[one]
        beyond = self.links.after[other]
        self.join_m = -self.trips.leg_m[one] - self.trips.leg_m[other]
        self.join_s = -self.trips.leg_s[one] - self.trips.leg_s[other]
        self._add_leg(one, other)
        self._add_leg(first, beyond)
        joules = self.trips.costs.joules(self.join_m, self.join_s, 0.0)
        cost = self.trips.costs.of(self.join_m, self.join_s, 0.0)
        if cost + self.trips.loads.price_of(self.links.trip[one], self.join_s, joules) > allowed:
            return False
        count = self._pick_up(one, beyond, 0)
        self._lay_down(one, beyond, 0, count, True)
        return True

    def try_exchange(self, start: int, end: int, other_start: int, other_end: int, allowed: float) -> bool:
        """Try to exchange stretches of two trips. Each goes in the way round that makes the shorter legs."""
        backward: bool = self._fit(other_start, other_end, start, end)
        cost = self.trips.costs.of(self.join_m, self.join_s, 0.0)
        moved_s = self._stretch_s(other_start, other_end) - self._stretch_s(start, end)
        moved_j = self._stretch_j(other_start, other_end) - self._stretch_j(start, end)
        more_s = self.join_s + moved_s
        more_j = self.trips.costs.joules(self.join_m, self.join_s, 0.0) + moved_j

        other_backward: bool = self._fit(start, end, other_start, other_end)
        cost += self.trips.costs.of(self.join_m, self.join_s, 0.0)
        other_more_s = self.join_s - moved_s
        other_more_j = self.trips.costs.joules(self.join_m, self.join_s, 0.0) - moved_j

        trip = self.links.trip[start]
        other_trip = self.links.trip[other_start]
        if self.trips.loads.robot[trip] == self.trips.loads.robot[other_trip]:
            more_s += other_more_s
            other_more_s = 0.0
        cost += self.trips.loads.price_of(trip, more_s, more_j)
        cost += self.trips.loads.price_of(other_trip, other_more_s, other_more_j)
        if cost > allowed:
            return False
        count = self._pick_up(start, end, 0)
        total = self._pick_up(other_start, other_end, count)
        self._lay_down(start, end, count, total, backward)
        self._lay_down(other_start, other_end, 0, count, other_backward)
        return True

    def _fit(self, start: int, end: int, gap_start: int, gap_end: int) -> bool:
        """Find what the legs change by if a stretch replaces that in a gap. Return whether it fits better backward."""
        old_m = self.trips.leg_m[gap_start]
        old_s = self.trips.leg_s[gap_start]
        if self.links.after[gap_start] != gap_end:
            old_m += self.trips.leg_m[self.links.before[gap_end]]
            old_s += self.trips.leg_s[self.links.before[gap_end]]
        self.join_m = -old_m
        self.join_s = -old_s
        first = self.links.after[start]
        if first == end:
            self._add_leg(gap_start, gap_end)
            return False
        last = self.links.before[end]
        self._add_leg(gap_start, first)
        self._add_leg(last, gap_end)
        forward_m = self.join_m
        forward_s = self.join_s
        self.join_m = -old_m
        self.join_s = -old_s
        self._add_leg(gap_start, last)
        self._add_leg(first, gap_end)
        if self.join_m < forward_m:
            return True
        self.join_m = forward_m
        self.join_s = forward_s
        return False

    def _add_leg(self, start: int, end: int) -> None:
        self.spots.measure(self.links.spot[start], self.links.spot[end])
        self.join_m += self.spots.metres
        self.join_s += self.spots.seconds
        self.spots.ground.work += 8

    def _stretch_s(self, start: int, end: int) -> float:
        """Return the time from reaching the first stop of a stretch to leaving its last."""
        first = self.links.after[start]
        if first == end:
            return 0.0
        return self.until_s[end] - self.until_s[first] - self.trips.leg_s[self.links.before[end]]

    def _stretch_j(self, start: int, end: int) -> float:
        """Return the energy from reaching the first stop of a stretch to leaving its last."""
        first = self.links.after[start]
        if first == end:
            return 0.0
        last = self.links.before[end]
        last_leg_j = self.trips.costs.joules(self.trips.leg_m[last], self.trips.leg_s[last], 0.0)
        return self.until_j[end] - self.until_j[first] - last_leg_j

    def _pick_up(self, start: int, end: int, count: int) -> int:
        """Add the stops of a stretch to the `count` that are carried, and return how many are now."""
        stop = self.links.after[start]
        for _ in range(self.rank[end] - self.rank[start] - 1):
            self.carried[count] = stop
            count += 1
            stop = self.links.after[stop]
        return count

    def _lay_down(self, start: int, end: int, first: int, beyond: int, backward: bool) -> None:
        """Put the carried stops from number `first` up to `beyond` between two nodes, in place of what was there."""
        before = start
        for k in range(first, beyond):
            stop = self.carried[first + beyond - 1 - k] if backward else self.carried[k]
            self.trips.append(stop, before)
            before = stop
        self.trips.link(before, end)
