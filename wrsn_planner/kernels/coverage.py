"""The shortest path that passes within a radius of every sensor: ruin and recreate under simulated annealing.

The path bends only at anchors, each on the circle of one sensor. Lengths are in radii.
"""

from math import sqrt
from typing import Final

from .language import HUGE, Doubles, Longs, entry, kernel
from .path import Path, Slider
from .plane import norm
from .rng import Rng
from .tuning import Moves

_MOST_ROUNDS: Final = 12
_RELAXED_ROUNDS: Final = 4
"""Relaxing can drop an anchor and uncover its sensor for ever, so later rounds only insert."""
_REACH: Final = 2
"""How many anchors on each side of a change are moved to suit it."""


@kernel
class Coverage:
    """`trial` is the path being changed, and `current` the accepted one. Only `changed` anchors' edges are checked."""

    x: Doubles
    y: Doubles
    current: Path
    trial: Path
    best: Path
    slider: Slider
    rng: Rng
    moves: Moves
    changed: Longs
    renamed: Longs
    place: Longs
    uncovered: Longs
    urgency: Doubles
    gaps: Doubles
    newton_steps: int
    work: float = 0.0

    @entry
    def begin(self) -> bool:
        """Make `trial` cover every sensor, and take it as the first path."""
        self._relax(1, self.trial.count)
        if not self._recreate(HUGE):
            return False
        self.current.copy(self.trial)
        self.best.copy(self.trial)
        return True

    @entry
    def run(self, work: float, temperature: float) -> None:
        """Try changes until so much `work` is done."""
        self.work = 0.0
        for _ in range(int(work) // 100 + 1):
            self.trial.copy(self.current)
            self._ruin()
            if self._recreate(self.current.length + self.rng.threshold(temperature)):
                self.current.copy(self.trial)
                if self.trial.length < self.best.length:
                    self.best.copy(self.trial)
            self._forget_changes()
            self.work += 500 + len(self.x)
            if self.work >= work:
                break

    @entry
    def tighten(self) -> None:
        """Pull the whole of the best path tight, and keep the result if it is shorter."""
        self.trial.copy(self.best)
        self._relax(1, self.trial.count)
        if self._recreate(self.best.length):
            self.best.copy(self.trial)

    def _forget_changes(self) -> None:
        for k in range(len(self.changed)):
            self.changed[k] = 0

    def _remove(self, first: int, last: int) -> None:
        """Take out the anchors from `first` to `last`."""
        for k in range(first - 1, last + 1):
            self.changed[self.trial.anchor[k]] = 1
        gone = last - first + 1
        self.trial.count -= gone
        for k in range(first, self.trial.count):
            self.trial.put(k, self.trial.x[k + gone], self.trial.y[k + gone], self.trial.anchor[k + gone])

    def _relax(self, first: int, last: int) -> None:
        """Pull a stretch of the path tight, dropping the anchors whose disks it crosses anyway."""
        first, last = max(first, 1), min(last, self.trial.count - 2)
        gain = HUGE
        for _ in range(self.newton_steps):
            k = first
            for _ in range(last - first + 1):
                sensor = self.trial.anchor[k]
                if self.trial.gap_squared(k - 1, k + 1, self.x[sensor], self.y[sensor]) <= 1:
                    self._remove(k, k)
                    last, gain = last - 1, HUGE
                else:
                    k += 1
            if last < first or gain < 0.03 * self.slider.softness:
                break
            gain = self.slider.step(self.trial, first, last)
            self.work += 60 * (last - first + 2)
        for k in range(min(first - 1, last), last + 1):
            self.changed[self.trial.anchor[k]] = 1

    def _nearest_anchor(self, x: float, y: float, first: int, last: int, blur: float) -> int:
        """An anchor near (x, y) outside `first` to `last`, or 0. `blur` adds noise to the distances."""
        best: int = 0
        least = HUGE
        for k in range(self.trial.count - 1):
            gap = (self.trial.x[k] - x) ** 2 + (self.trial.y[k] - y) ** 2
            if gap < least and (k < first or k > last):
                gap *= 1 + blur * self.rng.share()
                if gap < least:
                    best, least = k, gap
        self.work += 2 * self.trial.count
        return best

    def _reverse(self, first: int, last: int) -> None:
        """Turn the path round between these anchors. Its edges stay, but each now leaves from its other end."""
        for k in range(first, last):
            self.renamed[self.trial.anchor[k]] = self.trial.anchor[k + 1]
        self.renamed[self.trial.anchor[last]] = self.trial.anchor[first]
        for i in range(len(self.x)):
            self.trial.owner[i] = self.renamed[self.trial.owner[i]]
        for k in range(first, last + 1):
            self.renamed[self.trial.anchor[k]] = self.trial.anchor[k]
        for k in range((last - first + 1) // 2):
            x, y, sensor = self.trial.x[first + k], self.trial.y[first + k], self.trial.anchor[first + k]
            self.trial.put(first + k, self.trial.x[last - k], self.trial.y[last - k], self.trial.anchor[last - k])
            self.trial.put(last - k, x, y, sensor)
        self.changed[self.trial.anchor[first - 1]] = self.changed[self.trial.anchor[last]] = 1

    def _ruin(self) -> None:
        """Remove one to three strings of anchors that lie close together, sometimes after reconnecting the path."""
        k = self.rng.below(self.trial.count - 1)
        x, y = self.trial.x[k], self.trial.y[k]
        if self.rng.share() < 0.3:
            sensor = self.rng.below(len(self.x))
            x, y = self.x[sensor], self.y[sensor]
            k = self._nearest_anchor(x, y, 0, -1, 0.0)
        if self.rng.share() < self.moves.path_reversal:
            other, shift = self._nearest_anchor(x, y, k - 2, k + 2, 8.0), self.rng.below(2)
            first, last = max(min(k, other) + shift, 1), max(k, other) + shift - 1
            if last > first:
                self._reverse(first, last)
                self._relax(last - 1, last + _REACH)
                self._relax(first - _REACH, first + 1)
                k = self._nearest_anchor(x, y, 0, -1, 0.0)
                if self.rng.share() < 0.3:
                    return
        for left in range(self.rng.below(3), -1, -1):
            size = 1 + self.rng.below(1 + self.rng.below(self.moves.longest_path_string))
            first = max(k - self.rng.below(size), 1)
            last = min(first + size - 1, self.trial.count - 2)
            if last >= first:
                self._remove(first, last)
                self._relax(first - _REACH, first + _REACH - 1)
            if left:
                k = self._nearest_anchor(x, y, first - 2, first + 1, 2.0)

    def _measure(self, sensor: int) -> float:
        """Find an edge through a sensor's disk and make it the owner, or else return the squared gap to the path."""
        x, y, least = self.x[sensor], self.y[sensor], HUGE
        best: int = 0
        for k in range(self.trial.count - 1):
            self.gaps[k] = self.trial.gap_squared(k, k + 1, x, y)
        for k in range(self.trial.count - 1):
            if self.gaps[k] < least:
                best, least = k, self.gaps[k]
        self.work += 30 + 2.5 * self.trial.count
        if least > 1 + 1e-9:
            return least
        self.trial.owner[sensor] = self.trial.anchor[best]
        return 0.0

    def _insert(self, sensor: int, relax: bool) -> None:
        """Bend the cheapest edge to touch a sensor's circle. `_measure` has just left the gaps to each edge."""
        x, y = self.x[sensor], self.y[sensor]
        best: int = 0
        least, best_x, best_y = 1e150, x + 1, y
        for k in range(self.trial.count - 1):
            ax, ay, bx, by = self.trial.x[k] - x, self.trial.y[k] - y, self.trial.x[k + 1] - x, self.trial.y[k + 1] - y
            square = (bx - ax) ** 2 + (by - ay) ** 2
            if self.gaps[k] > 2 + least * least + square / 2 or (k > 0 and self.rng.share() < 0.03):
                continue
            a, b = norm(ax, ay) - 0.999, norm(bx, by) - 0.999
            px, py = ax * b + bx * a, ay * b + by * a  # about the bisector
            shrink = 1 / sqrt(px * px + py * py + 1e-300)
            px, py = px * shrink, py * shrink
            added = norm(px - ax, py - ay) + norm(px - bx, py - by) - sqrt(square)
            if added < least:
                best, least, best_x, best_y = k, added, x + px, y + py
        for k in range(self.trial.count, best + 1, -1):
            self.trial.put(k, self.trial.x[k - 1], self.trial.y[k - 1], self.trial.anchor[k - 1])
        self.trial.count += 1
        self.trial.put(best + 1, best_x, best_y, sensor)
        self.trial.owner[sensor] = sensor
        self.changed[self.trial.anchor[best]] = 1
        self.work += 200 + 5 * self.trial.count
        if relax:
            self._relax(best + 1 - _REACH, best + 1 + _REACH)

    def _list_uncovered(self) -> int:
        """Check the sensors of changed edges, and list those that are now outside, each with its urgency."""
        count: int = 0
        for k in range(self.trial.count - 1):
            self.place[self.trial.anchor[k]] = k
        noise = 0.0 if self.rng.share() < 0.4 else 1.0 if self.rng.share() < 0.5 else 100.0
        for i in range(len(self.x)):
            owner = self.trial.owner[i]
            if not self.changed[owner]:
                continue
            k = self.place[owner]
            self.work += 8
            present: bool = k < self.trial.count - 1 and self.trial.anchor[k] == owner
            if present and self.trial.gap_squared(k, k + 1, self.x[i], self.y[i]) <= 1 + 1e-9:
                continue
            gap = self._measure(i)
            if gap > 0:
                self.uncovered[count] = i
                self.urgency[count] = (sqrt(gap) - 1) * (1 + noise * self.rng.share() ** 3)
                count += 1
        self._forget_changes()
        self.work += 2 * len(self.x)
        return count

    def _recreate(self, limit: float) -> bool:
        """Insert sensors until all are covered. Gives up as soon as the path is longer than `limit`."""
        for turn in range(_MOST_ROUNDS if limit < HUGE else 10 * _MOST_ROUNDS):
            count = self._list_uncovered()
            self.trial.length = self.trial.measure(0, self.trial.count - 1, 0.0)
            if count == 0 or self.trial.length > limit:
                return self.trial.length <= limit
            for left in range(count - 1, -1, -1):
                top, most = left, self.urgency[left]
                for k in range(left):
                    if self.urgency[k] > most:
                        top, most = k, self.urgency[k]
                sensor = self.uncovered[top]
                self.uncovered[top] = self.uncovered[left]
                self.urgency[top] = self.urgency[left]
                if self._measure(sensor) > 0:
                    if self.trial.count == len(self.trial.anchor):  # only rounding asks for two anchors on a circle
                        return False
                    self._insert(sensor, turn < _RELAXED_ROUNDS)
                    if limit < HUGE and self.trial.measure(0, self.trial.count - 1, 0.0) > limit:
                        return False
        return False
