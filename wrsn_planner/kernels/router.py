"""The routing core: simulated annealing on which robot visits each stop, on which trip, and in what order.

It serves every objective, and charging by radio and by contact alike. Most steps are rounds of ruin and recreate. Every
so many rounds comes a sweep, in which whole stretches are tried in other places. In a fleet that should finish soon,
rounds mostly begin on the longest routes, as in He and Hao, "Memetic Search for the Minmax Multiple Traveling Salesman
Problem with Single and Multiple Depots". Under deadlines, the search also chooses which stops to make.
"""

from typing import Final

from .exchanges import Exchanges
from .insertion import Insertion
from .language import HUGE, Longs, entry, kernel
from .loads import Loads
from .removal import Removal
from .rng import Rng
from .schedule import Schedule
from .trips import OUT, Links, Trips
from .tuning import Moves

_ROUNDING_J: Final = 1e-9
_TIE_BREAK: Final = 1e-4
"""The weight of the whole cost beside the longest route's time, or beside the prizes."""
_ROUND_WORK: Final = 300
_WORK_SCALE: Final = 1.4
"""These bring the work that the core's parts count to the unit of the other kernels."""
_SEED_DRAWS: Final = 4
_LONGEST_SWEEP: Final = 1000


@kernel
class Router:
    """`best` has the links of the best routes so far that overdraw no battery, and `best_score` their objective.
    The first `unsaved_count` of `unsaved` are the nodes that have changed since.

    `meeting` has, for each trip, the last two neighbouring stops of it and of another trip that a sweep has seen.
    `rounds` and `feasible_rounds` count on, so that the caller can set the price of a joule.
    """

    trips: Trips
    links: Links
    loads: Loads
    removal: Removal
    insertion: Insertion
    exchanges: Exchanges
    schedule: Schedule
    rng: Rng
    moves: Moves
    best: Links
    unsaved: Longs
    is_unsaved: Longs
    meeting: Longs
    has_deadlines: bool
    best_score: float = HUGE
    unsaved_count: int = 0
    rounds: int = 0
    feasible_rounds: int = 0
    rounds_to_sweep: float = 0.0

    @entry
    def measure(self) -> None:
        """Work out the legs and the totals of the first routes."""
        self.trips.recount()

    @entry
    def excuse_lateness(self) -> None:
        """Move each deadline that the first routes miss to when they arrive, so that the search begins in time."""
        self.trips.recount()
        self.schedule.update()
        for stop in range(self.trips.stops):
            if self.links.trip[stop] != OUT:
                arrive_s = self.schedule.arrive_s[stop] * (1 + 1e-12)
                self.schedule.latest_s[stop] = max(self.schedule.latest_s[stop], arrive_s)
        for robot in range(len(self.schedule.is_stale)):
            self.schedule.is_stale[robot] = 1

    @entry
    def run(self, work: float, temperature: float) -> None:
        """Search until so much `work` is done."""
        self.trips.recount()
        for _ in range(len(self.loads.robot_s)):
            self.loads.follow_routes()
        self._note_if_best()
        for _ in range(int(work) // 100 + 1):
            if self.rounds_to_sweep <= 0:
                swept = min(self.trips.stops, _LONGEST_SWEEP)
                self.rounds_to_sweep = self.moves.rounds_a_swept_stop * swept
                self._sweep(swept, temperature)
            self._round(self.rng.threshold(temperature))
            self.rounds_to_sweep -= 1
            work -= _ROUND_WORK + _WORK_SCALE * self.trips.spots.ground.work
            self.trips.spots.ground.work = 0.0
            if work <= 0:
                break

    def _round(self, allowed: float) -> None:
        """Ruin and recreate round one stop."""
        seed = self._draw_seed()
        self.trips.begin()
        self.removal.ruin(seed)
        if self.has_deadlines:
            self.removal.add_unserved(seed, 1 + self.rng.below(self.moves.most_unserved))
            self.removal.add_unserved(self.rng.below(self.trips.stops), self.rng.below(self.moves.most_far_unserved))
            self.schedule.update()
        self.insertion.caution = 1 - self.moves.carelessness * self.rng.share()
        self.insertion.recreate()
        self._settle(allowed)
        self.rounds += 1
        if self.loads.excess_j <= _ROUNDING_J:
            self.feasible_rounds += 1

    def _draw_seed(self) -> int:
        """Return a random stop. Where a fleet is in a hurry, it is likely to be on one of the longest routes."""
        seed = self.rng.below(self.trips.stops)
        if self.loads.stiffness > 0 and self.rng.share() < self.moves.relieve:
            for _ in range(_SEED_DRAWS):
                other = self.rng.below(self.trips.stops)
                if self._route_s(other) > self._route_s(seed):
                    seed = other
        return seed

    def _route_s(self, stop: int) -> float:
        return self.loads.robot_s[self.loads.robot[self.links.trip[stop]]]

    def _settle(self, allowed: float) -> bool:
        """Keep the change under way if it costs no more than `allowed`, and misses no deadline. Return which."""
        is_kept: bool = self.trips.worsening() <= allowed
        if is_kept and self.has_deadlines:
            is_kept = self.schedule.update()
        if not is_kept:
            if self.has_deadlines:
                self.schedule.note_changes()
            self.trips.undo()
            return False
        is_different: bool = abs(self.trips.worsening()) > 1e-9 * abs(self.trips.cost)
        self._note_unsaved()
        self.trips.keep()
        if is_different:
            self.loads.follow_routes()
            self._note_if_best()
        return True

    def _note_unsaved(self) -> None:
        for k in range(self.trips.changed_count):
            node = self.trips.changed[k]
            if not self.is_unsaved[node]:
                self.is_unsaved[node] = 1
                self.unsaved[self.unsaved_count] = node
                self.unsaved_count += 1

    def _note_if_best(self) -> None:
        if self.loads.excess_j > _ROUNDING_J:
            return
        score = self._score()
        if score < self.best_score:
            self.best_score = score
            for k in range(self.unsaved_count):
                self.best.copy(self.unsaved[k], self.links)
                self.is_unsaved[self.unsaved[k]] = 0
            self.unsaved_count = 0

    def _score(self) -> float:
        """Return the true objective, without the prices that only guide the search."""
        if self.loads.stiffness == 0 and not self.has_deadlines:
            return self.trips.cost
        total_s = 0.0
        for robot in range(len(self.loads.robot_s)):
            total_s += self.loads.robot_s[robot]
        if self.has_deadlines:  # take the price of the time out of the cost, which leaves the prizes
            return self.trips.cost - (1 - _TIE_BREAK) * self.trips.costs.second * total_s
        return self.loads.longest_s() + _TIE_BREAK * total_s

    def _sweep(self, count: int, temperature: float) -> None:
        """Try to join `count` random stops to their nearest neighbours, by moving whole stretches."""
        for trip in range(len(self.loads.robot)):
            self.exchanges.index(trip)
        for _ in range(count):
            stop = self.rng.below(self.trips.stops)
            if self.links.trip[stop] == OUT:
                continue
            allowed = self.rng.threshold(temperature)
            for k in range(1, min(self.moves.neighbours_joined + 1, self.removal.width)):
                other = self.removal.near[stop * self.removal.width + k]
                if self.links.trip[other] != OUT:
                    self._join(stop, other, allowed)
            self._hand_over_tail(stop, allowed)

    def _join(self, stop: int, other: int, allowed: float) -> None:
        """Try one of the moves that make two stops follow each other."""
        trip = self.links.trip[stop]
        other_trip = self.links.trip[other]
        self.trips.begin()
        if trip == other_trip:
            if self.rng.share() < 0.5:
                stop = self.links.before[stop]
                other = self.links.before[other]
            is_made: bool = self.exchanges.try_reversal(stop, other, allowed)
        else:
            is_made = self._exchange_ends(stop, other, allowed) or self._exchange_middles(stop, other, allowed)
        if is_made and self._settle(allowed):
            self.exchanges.index(trip)
            self.exchanges.index(other_trip)

    def _exchange_ends(self, stop: int, other: int, allowed: float) -> bool:
        """Try to exchange one side of `stop` for the part of the other trip from `other` to one of its ends."""
        trip = self.links.trip[stop]
        other_trip = self.links.trip[other]
        start = stop
        end = self.trips.tail(trip)
        if self.rng.share() < 0.5:
            start = self.trips.head(trip)
            end = stop
        if self.exchanges.try_exchange(start, end, self.links.before[other], self.trips.tail(other_trip), allowed):
            return True
        return self.exchanges.try_exchange(start, end, self.trips.head(other_trip), self.links.after[other], allowed)

    def _exchange_middles(self, stop: int, other: int, allowed: float) -> bool:
        """Try to exchange what two trips do between here and the last place at which they were seen to meet."""
        trip = self.links.trip[stop]
        earlier = self.meeting[2 * trip]
        other_earlier = self.meeting[2 * trip + 1]
        if self.rng.share() < 0.3:
            self.meeting[2 * trip] = stop
            self.meeting[2 * trip + 1] = other
        if earlier == stop or self.links.trip[earlier] != trip:
            return False
        if self.links.trip[other_earlier] != self.links.trip[other]:
            return False
        if self.exchanges.rank[earlier] > self.exchanges.rank[stop]:
            stop, earlier = earlier, stop
        if self.exchanges.rank[other_earlier] > self.exchanges.rank[other]:
            other, other_earlier = other_earlier, other
        other_start = self.links.before[other_earlier]
        return self.exchanges.try_exchange(earlier, stop, other_start, self.links.after[other], allowed)

    def _hand_over_tail(self, stop: int, allowed: float) -> None:
        """Try to give all from `stop` on to a random trip, or to exchange the two whole. That joins no neighbours."""
        trip = self.links.trip[stop]
        other_trip = self.rng.below(len(self.loads.robot))
        if other_trip == trip:
            return
        start = self.links.before[stop]
        other_start = self.links.before[self.trips.tail(other_trip)]
        if start == self.trips.head(trip):
            other_start = self.trips.head(other_trip)
        self.trips.begin()
        end = self.trips.tail(trip)
        is_made: bool = self.exchanges.try_exchange(start, end, other_start, self.trips.tail(other_trip), allowed)
        if is_made and self._settle(allowed):
            self.exchanges.index(trip)
            self.exchanges.index(other_trip)
