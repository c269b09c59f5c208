"""The shortest path that passes within a radius of every sensor, found by ruin and recreate under simulated annealing.

Lengths are in radii, so each sensor has a unit disk. A sensor is *covered* if the path meets its disk. The path bends
only at *anchors*, each on the circle of one sensor, and every sensor has an *owner*: the anchor whose outgoing edge
covers it (see `path`). To *relax* a stretch of the path is to pull it tight.

A move removes some anchors and then inserts others until all sensors are covered again. The numbers that are added to
`work` are the rough cost of each step, in the units of `language.WORK_A_SECOND`.
"""

from math import sqrt
from typing import Final

from .language import HUGE, Doubles, Longs, entry, kernel
from .path import Path, Slider
from .plane import norm
from .rng import Rng
from .tuning import Moves

_MOST_ROUNDS: Final = 12
"""How often a move may look for uncovered sensors and insert them."""
_RELAXED_ROUNDS: Final = 4
"""Relaxing can drop an anchor and uncover its sensor for ever, so later rounds only insert."""
_REACH: Final = 2
"""How many anchors on each side of a change are moved to suit it."""
_COVERED_GAP_SQUARED: Final = 1 + 1e-9
"""The squared radius of a disk, with room for rounding."""
_SETTLED_GAIN: Final = 0.03
"""Relaxing stops when a step gains less than this share of the slider's softness."""
_RUIN_AT_SENSOR: Final = 0.3
"""The chance that a ruin is centred on a sensor rather than an anchor, so that long edges are chosen too."""
_ONLY_RECONNECT: Final = 0.3
"""The chance that no anchors are removed after the path has been reconnected."""
_OVERLOOK_EDGE: Final = 0.03
"""The chance that an insertion passes over an edge, so that it does not always rebuild the same path."""


@kernel
class Coverage:
    """The search, for sensors at `x` and `y`. `trial` is the path being changed, and `current` the accepted one.

    `changed`, `renamed` and `place` have an entry for each anchor's number.
    """

    x: Doubles
    y: Doubles
    current: Path
    trial: Path
    best: Path
    slider: Slider
    rng: Rng
    moves: Moves
    changed: Longs
    """1 if the anchor's outgoing edge has changed, so that the sensors it owns must be checked."""
    renamed: Longs
    """During a reversal, the anchor that takes over this one's sensors. At other times, the anchor itself."""
    place: Longs
    """The anchor's position in `trial`, when it was last seen there."""
    uncovered: Longs
    urgency: Doubles
    """For each entry of `uncovered`. The most urgent sensor is inserted first."""
    gaps: Doubles
    """The squared distance from the sensor that was measured last to each edge."""
    newton_steps: int
    work: float = 0.0

    @entry
    def begin(self) -> bool:
        """Make `trial` cover every sensor, and take it as the first path. Return whether that succeeded."""
        self._relax(1, self.trial.count)
        if not self._recreate(HUGE):
            return False
        self.current.copy(self.trial)
        self.best.copy(self.trial)
        return True

    @entry
    def run(self, work: float, temperature: float) -> None:
        """Make moves until so much `work` is done. The `temperature` is a length."""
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
        for anchor in range(len(self.changed)):
            self.changed[anchor] = 0

    def _remove(self, first: int, last: int) -> None:
        """Take out the anchors at the positions from `first` to `last`."""
        for k in range(first - 1, last + 1):
            self.changed[self.trial.anchor[k]] = 1
        self.trial.remove(first, last)

    def _relax(self, first: int, last: int) -> None:
        """Pull a stretch of the path tight, dropping the anchors whose disks it crosses anyway."""
        first = max(first, 1)
        last = min(last, self.trial.count - 2)
        gain = HUGE
        for _ in range(self.newton_steps):
            k = first
            for _ in range(last - first + 1):
                sensor = self.trial.anchor[k]
                if self.trial.gap_squared(k - 1, k + 1, self.x[sensor], self.y[sensor]) <= 1:
                    self._remove(k, k)
                    last -= 1
                    gain = HUGE
                else:
                    k += 1
            if last < first or gain < _SETTLED_GAIN * self.slider.softness:
                break
            gain = self.slider.step(self.trial, first, last)
            self.work += 60 * (last - first + 2)
        for k in range(min(first - 1, last), last + 1):
            self.changed[self.trial.anchor[k]] = 1

    def _nearest_anchor(self, x: float, y: float) -> int:
        """Return the position of the anchor nearest to (x, y)."""
        return self._near_anchor_outside(x, y, 0, -1, 0.0)

    def _near_anchor_outside(self, x: float, y: float, first: int, last: int, blur: float) -> int:
        """Return the position of an anchor near (x, y) that is not from `first` to `last`, or 0 if there is none.

        Each squared distance is multiplied by a random factor of up to 1 + `blur`.
        """
        best: int = 0
        least = HUGE
        for k in range(self.trial.count - 1):
            gap = (self.trial.x[k] - x) ** 2 + (self.trial.y[k] - y) ** 2
            if gap < least and (k < first or k > last):
                gap *= 1 + blur * self.rng.share()
                if gap < least:
                    best = k
                    least = gap
        self.work += 2 * self.trial.count
        return best

    def _reverse(self, first: int, last: int) -> None:
        """Turn the path round between these positions. Its edges stay, but each now leaves from its other end."""
        for k in range(first, last):
            self.renamed[self.trial.anchor[k]] = self.trial.anchor[k + 1]
        self.renamed[self.trial.anchor[last]] = self.trial.anchor[first]
        for sensor in range(len(self.x)):
            self.trial.owner[sensor] = self.renamed[self.trial.owner[sensor]]
        for k in range(first, last + 1):
            self.renamed[self.trial.anchor[k]] = self.trial.anchor[k]
        self.trial.reverse(first, last)
        self.changed[self.trial.anchor[first - 1]] = 1
        self.changed[self.trial.anchor[last]] = 1

    def _ruin(self) -> None:
        """Remove anchors round a random place, sometimes after reconnecting the path there."""
        k = self.rng.below(self.trial.count - 1)
        x = self.trial.x[k]
        y = self.trial.y[k]
        if self.rng.share() < _RUIN_AT_SENSOR:
            sensor = self.rng.below(len(self.x))
            x = self.x[sensor]
            y = self.y[sensor]
            k = self._nearest_anchor(x, y)
        if self.rng.share() < self.moves.path_reversal and self._reconnect(k, x, y):
            k = self._nearest_anchor(x, y)
            if self.rng.share() < _ONLY_RECONNECT:
                return
        self._remove_strings(k, x, y)

    def _reconnect(self, k: int, x: float, y: float) -> bool:
        """Make a 2-opt move between position `k` and another near (x, y). Return whether the path has changed."""
        other = self._near_anchor_outside(x, y, k - 2, k + 2, 8.0)
        shift = self.rng.below(2)
        first = max(min(k, other) + shift, 1)
        last = max(k, other) + shift - 1
        if last <= first:
            return False
        self._reverse(first, last)
        self._relax(last - 1, last + _REACH)
        self._relax(first - _REACH, first + 1)
        return True

    def _remove_strings(self, k: int, x: float, y: float) -> None:
        """Remove one to three strings of consecutive anchors: one at position `k`, and the others near (x, y)."""
        for strings_left in range(self.rng.below(3), -1, -1):
            longest = 1 + self.rng.below(self.moves.longest_path_string)
            size = 1 + self.rng.below(longest)
            first = max(k - self.rng.below(size), 1)
            last = min(first + size - 1, self.trial.count - 2)
            if last >= first:
                self._remove(first, last)
                self._relax(first - _REACH, first + _REACH - 1)
            if strings_left:
                k = self._near_anchor_outside(x, y, first - 2, first + 1, 2.0)

    def _find_owner(self, sensor: int) -> float:
        """Give a covered sensor an owner and return 0, or else return its squared gap to the path. Fills `gaps`."""
        x = self.x[sensor]
        y = self.y[sensor]
        for k in range(self.trial.count - 1):  # a loop of its own, so that it can use vector instructions
            self.gaps[k] = self.trial.gap_squared(k, k + 1, x, y)
        best: int = 0
        least = HUGE
        for k in range(self.trial.count - 1):
            if self.gaps[k] < least:
                best = k
                least = self.gaps[k]
        self.work += 30 + 2.5 * self.trial.count
        if least > _COVERED_GAP_SQUARED:
            return least
        self.trial.owner[sensor] = self.trial.anchor[best]
        return 0.0

    def _insert(self, sensor: int, relax: bool) -> None:
        """Bend the cheapest edge to touch a sensor's circle. `_find_owner` must just have filled `gaps` for it."""
        edge, x, y = self._cheapest_bend(self.x[sensor], self.y[sensor])
        self.trial.insert(edge + 1, x, y, sensor)
        self.trial.owner[sensor] = sensor
        self.changed[self.trial.anchor[edge]] = 1
        self.work += 200 + 5 * self.trial.count
        if relax:
            self._relax(edge + 1 - _REACH, edge + 1 + _REACH)

    def _cheapest_bend(self, x: float, y: float) -> tuple[int, float, float]:
        """Return the edge that reaches the circle round (x, y) with the least detour, and the point where it does."""
        best: int = 0
        best_x = x + 1
        best_y = y
        least = 1e150  # not HUGE, whose square would overflow
        for k in range(self.trial.count - 1):
            # The edge runs from a to b, as seen from the circle's centre.
            ax = self.trial.x[k] - x
            ay = self.trial.y[k] - y
            bx = self.trial.x[k + 1] - x
            by = self.trial.y[k + 1] - y
            length_squared = (bx - ax) ** 2 + (by - ay) ** 2
            too_far: bool = self.gaps[k] > 2 + least * least + length_squared / 2
            if too_far or (k > 0 and self.rng.share() < _OVERLOOK_EDGE):
                continue
            # The best point lies near the bisector, and nearer to the end that is closer to the circle.
            a_outside = norm(ax, ay) - 0.999
            b_outside = norm(bx, by) - 0.999
            px = ax * b_outside + bx * a_outside
            py = ay * b_outside + by * a_outside
            to_unit = 1 / sqrt(px * px + py * py + 1e-300)
            px *= to_unit
            py *= to_unit
            detour = norm(px - ax, py - ay) + norm(px - bx, py - by) - sqrt(length_squared)
            if detour < least:
                best = k
                best_x = x + px
                best_y = y + py
                least = detour
        return best, best_x, best_y

    def _draw_noise(self) -> float:
        """Return how much chance is to disturb the order of insertion: not at all, a little, or wholly."""
        if self.rng.share() < 0.4:
            return 0.0
        return 1.0 if self.rng.share() < 0.5 else 100.0

    def _list_uncovered(self) -> int:
        """Check the sensors of changed edges, and list the uncovered ones, the far ones as urgent. Return how many."""
        count: int = 0
        for k in range(self.trial.count - 1):
            self.place[self.trial.anchor[k]] = k
        noise = self._draw_noise()
        for sensor in range(len(self.x)):
            owner = self.trial.owner[sensor]
            if not self.changed[owner]:
                continue
            k = self.place[owner]
            self.work += 8
            on_path: bool = k < self.trial.count - 1 and self.trial.anchor[k] == owner
            if on_path and self.trial.gap_squared(k, k + 1, self.x[sensor], self.y[sensor]) <= _COVERED_GAP_SQUARED:
                continue
            gap_squared = self._find_owner(sensor)
            if gap_squared > 0:
                self.uncovered[count] = sensor
                self.urgency[count] = (sqrt(gap_squared) - 1) * (1 + noise * self.rng.share() ** 3)
                count += 1
        self._forget_changes()
        self.work += 2 * len(self.x)
        return count

    def _take_most_urgent(self, count: int) -> int:
        """Take the most urgent of the first `count` sensors out of `uncovered`, and return it."""
        last = count - 1
        top = last
        most = self.urgency[last]
        for k in range(last):
            if self.urgency[k] > most:
                top = k
                most = self.urgency[k]
        sensor = self.uncovered[top]
        self.uncovered[top] = self.uncovered[last]
        self.urgency[top] = self.urgency[last]
        return sensor

    def _recreate(self, limit: float) -> bool:
        """Insert anchors until all sensors are covered. Return whether that took a path no longer than `limit`."""
        rounds: int = _MOST_ROUNDS if limit < HUGE else 10 * _MOST_ROUNDS
        for rounds_done in range(rounds):
            count = self._list_uncovered()
            self.trial.length = self.trial.measure_all()
            if count == 0 or self.trial.length > limit:
                return self.trial.length <= limit
            for left in range(count, 0, -1):
                sensor = self._take_most_urgent(left)
                if self._find_owner(sensor) > 0:
                    if self.trial.count == len(self.trial.anchor):  # only rounding asks for two anchors on a circle
                        return False
                    self._insert(sensor, rounds_done < _RELAXED_ROUNDS)
                    if limit < HUGE and self.trial.measure_all() > limit:
                        return False
        return False
