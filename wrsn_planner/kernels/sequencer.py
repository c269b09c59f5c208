"""Simulated annealing for the utility objective, on a sequence of visits.

`visits` explains visits, their targets and shares, and how a sequence is valued. A move adds, drops, alters or reorders
visits. It never changes a visit that is in use, but fills in a *spare* one, so a refused move needs no undoing.
"""

from math import atan2
from typing import Final

from .language import HUGE, Longs, entry, kernel
from .rng import Rng
from .sensors import Field
from .tuning import Moves
from .visits import MOST_LIT, Timetable, Visits

# One draw from 0 to 1 decides how a visit is altered. The ranges overlap, so some visits get two changes at once.
_MOVE_VISIT_BELOW: Final = 0.65
_NEW_TARGET_ABOVE: Final = 0.55
_NEW_SHARE_ABOVE: Final = 0.8
_WHOLE_SHARE_ABOVE: Final = 0.95
_LEAST_VISIT_SHARE: Final = 0.01
_NEGLIGIBLE_LACK: Final = 0.01
"""A sensor that lacks less than this share of its demand is seldom given a new visit."""


@kernel
class Sequencer:
    """The search. `order` holds the `count` visits of the accepted sequence, which is worth `value`.

    The first `spares` entries of `spare` are unused visits. A move makes the sequence `trial`, for which one spare
    visit may be `added` and one visit `dropped`; each is -1 otherwise. `step_m` is how far a move shifts a visit.
    """

    field: Field
    timetable: Timetable
    visits: Visits
    rng: Rng
    moves: Moves
    order: Longs
    trial: Longs
    spare: Longs
    count: int
    spares: int
    robots: int
    step_m: float
    value: float = 0.0
    added: int = 0
    dropped: int = 0

    @entry
    def begin(self) -> None:
        """Work out every visit of `order` afresh, and value the sequence."""
        for k in range(self.count):
            self.timetable.refresh(self.order[k])
        self._drive_all()

    @entry
    def run(self, work: float, temperature: float) -> None:
        """Make moves until so much `work` is done. Afterwards the visits of `order` hold their dwells."""
        self._drive_all()
        for _ in range(int(work) // 100 + 1):
            for k in range(self.count):
                self.trial[k] = self.order[k]
            self.added = -1
            self.dropped = -1
            count = self._change()
            same = self._shared(count)
            value = self.timetable.drive(self.trial, count, same) if count else -HUGE
            if value >= self.value - self.rng.threshold(temperature):
                self.timetable.keep(count, same)
                self._keep(count, value)
            work -= 150 + self.timetable.ground.work
            self.timetable.ground.work = 0.0
            if work <= 0:
                break
        self._drive_all()

    def _drive_all(self) -> None:
        """Value the accepted sequence from its beginning."""
        self.value = self.timetable.drive(self.order, self.count, 0)
        self.timetable.keep(self.count, 0)

    def _shared(self, count: int) -> int:
        """Return how many visits at the beginning of `trial` are the same as in `order`."""
        for k in range(min(count, self.count)):
            if self.trial[k] != self.order[k]:
                return k
        return min(count, self.count)

    def _keep(self, count: int, value: float) -> None:
        """Accept `trial`, which has `count` visits and this `value`."""
        self.value = value
        self.count = count
        for k in range(count):
            self.order[k] = self.trial[k]
        if self.added >= 0:
            self.spares -= 1
        if self.dropped >= 0:
            self.spare[self.spares] = self.dropped
            self.spares += 1

    def _shift(self, source: int, target: int) -> None:
        """Move one entry of `trial` to another position."""
        visit = self.trial[source]
        for k in range(source, target):
            self.trial[k] = self.trial[k + 1]
        for k in range(source, target, -1):
            self.trial[k] = self.trial[k - 1]
        self.trial[target] = visit

    def _swap(self, a: int, b: int) -> None:
        visit = self.trial[a]
        self.trial[a] = self.trial[b]
        self.trial[b] = visit

    def _change(self) -> int:
        """Make a random move on `trial`. Return its new length, or 0 if the move is not possible."""
        count = self.count
        draw = self.rng.share() - self.moves.add_visit
        if count == 1 or draw < 0:
            return self._add(count)
        a = 1 + self.rng.below(count - 1)
        b = 1 + self.rng.below(count - 1)
        if self.rng.share() < 0.5:  # a position close by is more likely to suit
            b = min(max(a + self.rng.below(7) - 3, 1), count - 1)
        if draw < self.moves.reorder_visits:
            self._reorder(a, b, self.rng.share())
            return count
        if self.trial[a] < self.robots:  # a robot's start can only be reordered
            return 0
        self.dropped = self.trial[a]
        if draw < self.moves.reorder_visits + self.moves.drop_visit:
            self._shift(a, count - 1)
            return count - 1 if self.rng.share() < 0.5 else self._add(count - 1)
        return count if self._alter(a) else 0

    def _reorder(self, a: int, b: int, draw: float) -> None:
        """Swap two positions, reverse all between them, or move one visit or a few from a to b, as `draw` decides."""
        if draw < 0.15:
            self._swap(a, b)
        elif draw < 0.4:
            first = min(a, b)
            last = max(a, b)
            for k in range((last - first + 1) // 2):
                self._swap(first + k, last - k)
        elif draw < 0.85:
            self._shift(a, b)
        else:
            for _ in range(2 + self.rng.below(3)):
                self._shift(a, b)

    def _fill_spare(self, x: float, y: float, yaw: float, target: int, share: float) -> None:
        """Fill in a spare visit as the added one."""
        visit = self.spare[self.spares - 1]
        self.added = visit
        self.visits.x[visit] = x
        self.visits.y[visit] = y
        self.visits.yaw[visit] = yaw
        self.visits.target[visit] = target
        self.visits.share[visit] = share
        self.timetable.refresh(visit)

    def _some_lit(self, visit: int) -> int:
        """Return a random sensor that a visit lights, or its target if it lights none."""
        if self.visits.lit_count[visit] == 0:
            return self.visits.target[visit]
        return self.visits.lit[visit * MOST_LIT + self.rng.below(self.visits.lit_count[visit])]

    def _bearing(self, sensor: int, x: float, y: float) -> float:
        """Return the direction from (x, y) to a sensor, in radians."""
        return atan2(self.field.y[sensor] - y, self.field.x[sensor] - x)

    def _alter(self, position: int) -> bool:
        """Replace a visit by a copy with another place, target or share. Return whether that was possible."""
        old = self.trial[position]
        x = self.visits.x[old]
        y = self.visits.y[old]
        yaw = self.visits.yaw[old]
        target = self.visits.target[old]
        share = self.visits.share[old]
        draw = self.rng.share()
        if draw < _MOVE_VISIT_BELOW:
            dx, dy = self.rng.jitter(self.step_m)
            allowed, x, y = self.field.settle(x + dx, y + dy, x, y)
            if not allowed:
                return False
            if self.field.law.beam > -2:  # a beam follows its target, give or take a random turn
                turn, _ = self.rng.jitter(3.0)
                old_bearing = self._bearing(target, self.visits.x[old], self.visits.y[old])
                yaw += turn + self._bearing(target, x, y) - old_bearing
        if draw > _NEW_SHARE_ABOVE:
            more, _ = self.rng.jitter(1.0)
            share = 1.0 if draw > _WHOLE_SHARE_ABOVE else min(max(share + more, _LEAST_VISIT_SHARE), 1.0)
        elif draw > _NEW_TARGET_ABOVE:
            target = self._some_lit(old)
            share = 1.0
        self._fill_spare(x, y, yaw, target, share)
        self.trial[position] = self.added
        return True

    def _add(self, count: int) -> int:
        """Add a visit to the `count` of `trial`. Return the new length, or 0 if that is not possible.

        The visit stands near a sensor or between it and another. It goes beside the nearest visit, or anywhere.
        """
        if self.spares < 2 and self.dropped < 0:  # the last spare is kept for altering visits
            return 0
        sensor = self._some_lacking()
        dx, dy = self.rng.jitter(2 * self.step_m)
        x = dx + self.field.x[sensor]
        y = dy + self.field.y[sensor]
        if self.rng.share() < 0.6:
            self._fill_spare(x, y, self._bearing(sensor, x, y), sensor, 1.0)
            other = self._some_lit(self.added)
            x = (x + self.field.x[other]) / 2
            y = (y + self.field.y[other]) / 2
        nearest = self._nearest(count, x, y)
        neighbour = self.trial[nearest]
        allowed, x, y = self.field.settle(x, y, self.visits.x[neighbour], self.visits.y[neighbour])
        if not allowed:
            return 0
        self._fill_spare(x, y, self._bearing(sensor, x, y), sensor, 1.0)
        self.trial[count] = self.added
        beside = max(nearest + self.rng.below(2), 1)
        position = beside if self.rng.share() < 0.6 else 1 + self.rng.below(count)
        self._shift(count, position)
        return count + 1

    def _some_lacking(self) -> int:
        """Return a random sensor, most likely one that the last drive left short."""
        sensor = self.rng.below(self.field.count)
        for _ in range(3):
            if self.timetable.lack[sensor] < _NEGLIGIBLE_LACK or self.field.scale[sensor] == 0:
                sensor = self.rng.below(self.field.count)
        return sensor

    def _nearest(self, count: int, x: float, y: float) -> int:
        """Return the position of the visit nearest to (x, y) among the first `count` of `trial`."""
        best: int = 0
        least = HUGE
        for k in range(count):
            gap = (self.visits.x[self.trial[k]] - x) ** 2 + (self.visits.y[self.trial[k]] - y) ** 2
            if gap < least:
                best = k
                least = gap
        return best
