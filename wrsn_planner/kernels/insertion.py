"""The recreate of ruin and recreate: putting stops back, each on the leg and at the spot that cost least.

Now and then a leg is overlooked, as in Christiaens and Vanden Berghe, "Slack Induction by String Removals for Vehicle
Routing Problems". Only legs near the stop are tried, so an insertion takes the same time in any field.
"""

from typing import Final

from .language import HUGE, Doubles, kernel
from .plane import norm
from .removal import Removal
from .rng import Rng
from .schedule import Schedule
from .spots import Spots
from .trips import OUT, Links, Trips
from .tuning import Moves

_MOST_TRIPS_TRIED: Final = 6
_NO_LEG: Final = -1


@kernel
class Insertion:
    """With `has_deadlines`, a stop goes in only where the schedule allows, and only if it may be worth its prize.

    The `best_` fields hold the best place found for the stop in hand. `metre_price` is the least that a metre costs.
    """

    trips: Trips
    links: Links
    spots: Spots
    removal: Removal
    schedule: Schedule
    rng: Rng
    moves: Moves
    urgency: Doubles
    has_deadlines: bool
    metre_price: float = 0.0
    caution: float = 1.0
    """How much the penalties count in this round. The stops that are still out make them a rough guide."""
    best_cost: float = 0.0
    best_leg: int = 0
    best_spot: int = 0
    best_reach_s: float = 0.0
    best_delay_s: float = 0.0

    def recreate(self) -> None:
        """Put the removed stops back."""
        self.metre_price = self.trips.costs.of(1.0, 1 / self.spots.ground.atlas.drive.speed, 0.0)
        self._sort()
        boldness = 1 + self.moves.boldness * self.rng.share() ** 3
        for done in range(self.removal.count):
            stop = self.removal.removed[done]
            self._find_place(stop, done, boldness * self.trips.prize[stop] if self.has_deadlines else HUGE)
            if self.best_leg != _NO_LEG:
                self._put_in(stop)
        for k in range(self.removal.count):
            stop = self.removal.removed[k]
            if self.has_deadlines:
                self._drop_if_dear(stop)
            else:
                self._choose_spot(stop)
                self._choose_spot(self.links.before[stop])

    def _sort(self) -> None:
        """Order the stops at random, by their dwells, or by their distance from the depot or from one of them."""
        count = self.removal.count
        draw = self.rng.share()
        origin = self.trips.tail(0) if self.rng.share() < 0.5 else self.removal.removed[self.rng.below(count)]
        for k in range(count):
            stop = self.removal.removed[k]
            if draw < 0.4:
                urgency = self.rng.share()
            elif draw < 0.55:
                urgency = self.spots.dwell_s[self.links.spot[stop]]
            else:
                urgency = norm(self.trips.x[stop] - self.trips.x[origin], self.trips.y[stop] - self.trips.y[origin])
            if draw > 0.85:
                urgency = -urgency
            self._sort_in(stop, urgency, k)

    def _sort_in(self, stop: int, urgency: float, sorted_count: int) -> None:
        """Put a stop among the first `sorted_count`, which are in order with the most urgent first."""
        place = sorted_count
        for _ in range(sorted_count):
            if self.urgency[place - 1] >= urgency:
                break
            self.urgency[place] = self.urgency[place - 1]
            self.removal.removed[place] = self.removal.removed[place - 1]
            place -= 1
        self.urgency[place] = urgency
        self.removal.removed[place] = stop

    def _find_place(self, stop: int, done: int, most_cost: float) -> None:
        """Try the legs at the nearest stops, at the holes, at the `done` stops just put back, and at the depot."""
        self.best_cost = most_cost
        self.best_leg = _NO_LEG
        left = self.moves.neighbours_tried
        for k in range(stop * self.removal.width + 1, (stop + 1) * self.removal.width):
            other = self.removal.near[k]
            if self.links.trip[other] != OUT and self.rng.share() >= self.moves.overlook:
                self._try_leg(stop, other)
                self._try_leg(stop, self.links.before[other])
                left -= 1
                if left == 0:
                    break
        for k in range(self.removal.hole_count):
            if self.links.trip[self.removal.holes[k]] != OUT:
                self._try_leg(stop, self.removal.holes[k])
        for k in range(done):
            if self.links.trip[self.removal.removed[k]] != OUT:
                self._try_leg(stop, self.removal.removed[k])
        self._try_ends_of_trips(stop)
        self.spots.ground.work += 60 + 4 * done + 10 * self.moves.neighbours_tried

    def _try_ends_of_trips(self, stop: int) -> None:
        """Try the first and last legs, which may be long and have no end near the stop. Of many trips, try a few."""
        count = len(self.trips.loads.robot)
        first = self.rng.below(count)
        for k in range(min(count, _MOST_TRIPS_TRIED)):
            trip = first + k if first + k < count else first + k - count
            self._try_leg(stop, self.trips.head(trip))
            self._try_leg(stop, self.links.before[self.trips.tail(trip)])

    def _try_leg(self, stop: int, before: int) -> None:
        """Weigh a stop on the leg that leaves `before`, unless the straight lines already cost too much."""
        after = self.links.after[before]
        first = self.spots.first[stop]
        if self.metre_price * (self._detour_m(first, before, after) - 2 * self.spots.spread_m[stop]) >= self.best_cost:
            return
        for spot in range(first, self.spots.first[stop + 1]):
            least_cost = self.metre_price * self._detour_m(spot, before, after)
            if least_cost + self.trips.costs.dwell * self.spots.dwell_s[spot] < self.best_cost:
                self._weigh(stop, spot, before, after)

    def _detour_m(self, spot: int, before: int, after: int) -> float:
        x = self.spots.x[spot]
        y = self.spots.y[spot]
        in_m = norm(x - self.trips.x[before], y - self.trips.y[before])
        out_m = norm(x - self.trips.x[after], y - self.trips.y[after])
        return in_m + out_m - self.trips.leg_m[before]

    def _weigh(self, stop: int, spot: int, before: int, after: int) -> None:
        """Work out what a stop costs at one spot between two nodes, and note it if that is the best so far."""
        self.spots.measure(self.links.spot[before], spot)
        metres = self.spots.metres - self.trips.leg_m[before]
        in_s = self.spots.seconds
        in_leave, in_enter = self.trips.leg_headings(spot)
        in_bends = self.spots.bends
        self.spots.measure(spot, self.links.spot[after])
        metres += self.spots.metres
        seconds = in_s + self.spots.seconds - self.trips.leg_s[before]
        dwell_s = self.spots.dwell_s[spot]
        cost = self.trips.costs.of(metres, seconds, dwell_s + self.trips.costs.settle_s)
        joules = self.trips.costs.joules(metres, seconds, dwell_s)
        delay_s = seconds + dwell_s + self.trips.costs.settle_s
        reach_s = self.trips.node_s[before] - self.trips.leg_s[before] + in_s
        if self.trips.turns:
            turn_before = self._change_before(before, in_leave, in_bends)
            turn = turn_before + self._change_from(stop, spot, in_enter, before, after)
            cost += self.trips.costs.of_turn(turn)
            joules += self.trips.costs.turn_j(turn)
            delay_s += self.trips.costs.radian_s * turn
            reach_s += self.trips.costs.radian_s * turn_before
        cost += self.caution * self.trips.loads.price_of(self.links.trip[before], delay_s, joules)
        self.spots.ground.work += 20
        if cost >= self.best_cost or (self.has_deadlines and not self.schedule.allows(stop, before, reach_s, delay_s)):
            return
        self.best_cost = cost
        self.best_leg = before
        self.best_spot = spot
        self.best_reach_s = reach_s
        self.best_delay_s = delay_s

    def _change_before(self, before: int, leave: float, bends: float) -> float:
        """Return the change in the turning at `before` and on its leg, if that now begins with the heading `leave`."""
        change = bends - self.trips.bends[before]
        if before < self.trips.stops:
            spot = self.links.spot[before]
            enter = self.trips.enter[self.links.before[before]]
            change += self.trips.turn_at(before, spot, enter, leave)
            change -= self.trips.turn_at(before, spot, enter, self.trips.leave[before])
        return change

    def _change_from(self, stop: int, spot: int, enter: float, before: int, after: int) -> float:
        """Return the change in the turning at a new stop, on the leg just measured from it, and at `after`."""
        after_spot = self.links.spot[after]
        out_leave, out_enter = self.trips.leg_headings(after_spot)
        change = self.trips.turn_at(stop, spot, enter, out_leave) + self.spots.bends
        change += self.trips.turn_at(after, after_spot, out_enter, self.trips.leave[after])
        change -= self.trips.turn_at(after, after_spot, self.trips.enter[before], self.trips.leave[after])
        self.spots.ground.work += 50
        return change

    def _put_in(self, stop: int) -> None:
        self.trips.insert(stop, self.best_leg, self.best_spot)
        if self.has_deadlines:
            self.schedule.note_insertion(stop, self.best_reach_s, self.best_delay_s)

    def _choose_spot(self, node: int) -> None:
        """Let a stop that has several spots take the best for its place, now that its neighbours are known."""
        if node >= self.trips.stops or self.spots.first[node + 1] == self.spots.first[node] + 1:
            return
        self.best_cost = HUGE
        self.best_leg = self.links.before[node]
        self.best_spot = self.links.spot[node]
        self.trips.remove(node)
        self._try_leg(node, self.best_leg)
        self._put_in(node)

    def _drop_if_dear(self, stop: int) -> None:
        """Take out a stop that went in at a loss, and that no neighbour has come to share the detour with."""
        if self.links.trip[stop] == OUT:
            return
        before = self.links.before[stop]
        after = self.links.after[stop]
        self.spots.measure(self.links.spot[before], self.links.spot[after])
        metres = self.trips.leg_m[before] - self.spots.metres
        seconds = self.trips.leg_s[before] - self.spots.seconds
        if self.trips.costs.of(metres, seconds, 0.0) + self.trips.node_cost[stop] > 0:
            self.trips.remove(stop)
