"""Simulated annealing for the utility objective, on a sequence of visits."""

from math import atan2

from .language import HUGE, Longs, entry, kernel
from .rng import Rng
from .sensors import Field
from .tuning import Moves
from .visits import MOST_LIT, Timetable, Visits


@kernel
class Sequencer:
    """`order` holds `count` visits, and a start begins that robot's route. The first `spares` of `spare` are unused.

    A move makes `trial`, in which one spare visit may be `added` and one `dropped`.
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
            self.added, self.dropped = -1, -1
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
        self.value = self.timetable.drive(self.order, self.count, 0)
        self.timetable.keep(self.count, 0)

    def _shared(self, count: int) -> int:
        """How many visits the trial begins with that are as they were."""
        for k in range(min(count, self.count)):
            if self.trial[k] != self.order[k]:
                return k
        return min(count, self.count)

    def _keep(self, count: int, value: float) -> None:
        self.value, self.count = value, count
        for k in range(count):
            self.order[k] = self.trial[k]
        self.spares -= int(self.added >= 0)
        if self.dropped >= 0:
            self.spare[self.spares] = self.dropped
            self.spares += 1

    def _shift(self, source: int, target: int) -> None:
        """Move one entry to another position."""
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
        """Change `trial`. Returns its length, or 0 if the move is not possible."""
        count, draw = self.count, self.rng.share() - self.moves.add_visit
        if count == 1 or draw < 0:
            return self._add(count)
        a, b = 1 + self.rng.below(count - 1), 1 + self.rng.below(count - 1)
        if self.rng.share() < 0.5:
            b = min(max(a + self.rng.below(7) - 3, 1), count - 1)
        if draw < self.moves.reorder_visits:
            self._reorder(a, b, self.rng.share())
            return count
        if self.trial[a] < self.robots:
            return 0
        self.dropped = self.trial[a]
        if draw < self.moves.reorder_visits + self.moves.drop_visit:
            self._shift(a, count - 1)
            return count - 1 if self.rng.share() < 0.5 else self._add(count - 1)
        return count if self._alter(a) else 0

    def _reorder(self, a: int, b: int, draw: float) -> None:
        if draw < 0.15:
            self._swap(a, b)
        elif draw < 0.4:
            for k in range((max(a, b) - min(a, b) + 1) // 2):
                self._swap(min(a, b) + k, max(a, b) - k)
        else:
            for _ in range(1 if draw < 0.85 else 2 + self.rng.below(3)):
                self._shift(a, b)

    def _set(self, x: float, y: float, yaw: float, target: int, share: float) -> None:
        """Fill in a spare visit as the added one."""
        visit = self.added = self.spare[self.spares - 1]
        self.visits.x[visit] = x
        self.visits.y[visit] = y
        self.visits.yaw[visit] = yaw
        self.visits.target[visit] = target
        self.visits.share[visit] = share
        self.timetable.refresh(visit)

    def _some_lit(self, visit: int) -> int:
        if self.visits.lit_count[visit] == 0:
            return self.visits.target[visit]
        return self.visits.lit[visit * MOST_LIT + self.rng.below(self.visits.lit_count[visit])]

    def _bearing(self, sensor: int, x: float, y: float) -> float:
        return atan2(self.field.y[sensor] - y, self.field.x[sensor] - x)

    def _alter(self, position: int) -> bool:
        """Replace a visit by a changed copy."""
        old, draw = self.trial[position], self.rng.share()
        x, y, yaw = self.visits.x[old], self.visits.y[old], self.visits.yaw[old]
        target, share = self.visits.target[old], self.visits.share[old]
        if draw < 0.65:
            dx, dy = self.rng.jitter(self.step_m)
            allowed, x, y = self.field.settle(x + dx, y + dy, x, y)
            if not allowed:
                return False
            if self.field.law.beam > -2:
                turn, _ = self.rng.jitter(3.0)
                yaw += (
                    turn + self._bearing(target, x, y) - self._bearing(target, self.visits.x[old], self.visits.y[old])
                )
        if draw > 0.8:
            more, _ = self.rng.jitter(1.0)
            share = 1.0 if draw > 0.95 else min(max(share + more, 0.01), 1.0)
        elif draw > 0.55:
            target, share = self._some_lit(old), 1.0
        self._set(x, y, yaw, target, share)
        self.trial[position] = self.added
        return True

    def _add(self, count: int) -> int:
        """A new visit at a sensor or between it and another, beside the nearest visit or anywhere in the sequence."""
        if self.spares < 2 and self.dropped < 0:
            return 0
        sensor = self.rng.below(self.field.count)
        for _ in range(3):
            if self.timetable.lack[sensor] < 0.01 or self.field.scale[sensor] == 0:
                sensor = self.rng.below(self.field.count)
        x, y = self.rng.jitter(2 * self.step_m)
        x, y = x + self.field.x[sensor], y + self.field.y[sensor]
        if self.rng.share() < 0.6:
            self._set(x, y, self._bearing(sensor, x, y), sensor, 1.0)
            other = self._some_lit(self.added)
            x, y = (x + self.field.x[other]) / 2, (y + self.field.y[other]) / 2
        nearest = self._nearest(count, x, y)
        allowed, x, y = self.field.settle(x, y, self.visits.x[self.trial[nearest]], self.visits.y[self.trial[nearest]])
        if not allowed:
            return 0
        self._set(x, y, self._bearing(sensor, x, y), sensor, 1.0)
        self.trial[count] = self.added
        beside = max(nearest + self.rng.below(2), 1)
        self._shift(count, beside if self.rng.share() < 0.6 else 1 + self.rng.below(count))
        return count + 1

    def _nearest(self, count: int, x: float, y: float) -> int:
        best: int = 0
        least = HUGE
        for k in range(count):
            gap = (self.visits.x[self.trial[k]] - x) ** 2 + (self.visits.y[self.trial[k]] - y) ** 2
            if gap < least:
                best, least = k, gap
        return best
