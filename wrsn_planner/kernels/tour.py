"""A short path through points: 3-opt on lists of near points, kicked by local double bridges."""

from typing import Final

from .language import Doubles, Longs, entry, kernel
from .plane import norm
from .rng import Rng

_LONGEST_BRIDGE: Final = 50


@kernel
class Tour:
    """A cycle `order`, in which `place` finds each point. The edge between the first and the last point stays.

    Distances come from the square table `costs` or, if that is empty, from the coordinates. Point p's near points are
    `near[first[p] : first[p + 1]]`, the nearest first. `waiting` is a stack of the points to look at again, and `flips`
    lists the reversals since the last kick.
    """

    count: int
    x: Doubles
    y: Doubles
    costs: Doubles
    first: Longs
    near: Longs
    order: Longs
    place: Longs
    waiting: Longs
    is_waiting: Longs
    flips: Longs
    rng: Rng
    least_gain: float
    waiting_count: int
    flip_count: int = 0

    @entry
    def descend(self, steps: int) -> None:
        """Look at up to `steps` waiting points."""
        self._descend(steps)

    @entry
    def kick(self, times: int) -> None:
        """Disturb the tour and mend it, again and again. What makes it longer is taken back."""
        for _ in range(times):
            self.flip_count = 0
            gain = self._bridge()
            if gain + self._descend(len(self.flips) // 6 - 2) < 0:
                for k in range(self.flip_count - 2, -1, -2):
                    self._reverse(self.flips[k], self.flips[k + 1])

    def _descend(self, steps: int) -> float:
        gained = 0.0
        for _ in range(steps):
            if self.waiting_count == 0:
                break
            self.waiting_count -= 1
            point = self.waiting[self.waiting_count]
            self.is_waiting[point] = 0
            gain = self._improve(point, 1)
            gained += gain if gain > 0 else self._improve(point, -1)
        return gained

    def _cost(self, a: int, b: int) -> float:
        if len(self.costs):
            return self.costs[a * self.count + b]
        return norm(self.x[a] - self.x[b], self.y[a] - self.y[b])

    def _stays(self, a: int, b: int) -> bool:
        return max(a, b) - min(a, b) == self.count - 1

    def _wrap(self, place: int) -> int:
        return place + self.count if place < 0 else place - self.count if place >= self.count else place

    def _next(self, point: int, step: int) -> int:
        return self.order[self._wrap(self.place[point] + step)]

    def _between(self, a: int, b: int, c: int, way: int) -> bool:
        return self._wrap(way * (self.place[b] - self.place[a])) <= self._wrap(way * (self.place[c] - self.place[a]))

    def _improve(self, t1: int, way: int) -> float:
        """Make the first gainful move that drops the edge after t1. The names are those of Lin and Kernighan."""
        t2 = self._next(t1, way)
        for k in range(self.first[t2], self.first[t2] if self._stays(t1, t2) else self.first[t2 + 1]):
            t3 = self.near[k]
            opened = self._cost(t1, t2) - self._cost(t2, t3)
            if opened <= self.least_gain:
                break
            for side in range(-1, 2, 2):
                t4 = self._next(t3, side * way)
                if t3 != t1 and t4 != t2 and t4 != t1 and not self._stays(t3, t4):
                    gain = self._close(t1, t2, t3, t4, opened + self._cost(t3, t4), way)
                    if gain > 0:
                        return gain
        return 0.0

    def _close(self, t1: int, t2: int, t3: int, t4: int, opened: float, way: int) -> float:
        """Finish a move by joining t4 to t1, or by way of a third edge."""
        reverses: bool = t4 == self._next(t3, -way)
        if reverses and opened - self._cost(t4, t1) > self.least_gain:
            self._exchange(t1, t2, t4, t3)
            return opened - self._cost(t4, t1)
        for k in range(self.first[t4], self.first[t4 + 1]):
            t5 = self.near[k]
            left = opened - self._cost(t4, t5)
            if left <= self.least_gain:
                break
            inside = self._between(t2, t5, t3, way)
            for side in range(-1, 2, 2):
                allowed: bool = inside == (side > 0) if reverses else inside and (side > 0 or t5 != t2)
                t6 = self._next(t5, side * way)
                if not allowed or t5 in (t1, t3) or self._stays(t5, t6):
                    continue
                gain = left + self._cost(t5, t6) - self._cost(t6, t1)
                if gain <= self.least_gain:
                    continue
                if reverses or side > 0:
                    self._exchange(t1, t2, t4 if reverses else t3, t3 if reverses else t4)
                    self._exchange(t1, t4 if reverses else t3, t6, t5)
                    if not reverses:
                        self._exchange(t3, t5, t2, t4)
                else:
                    self._exchange(t1, t2, t6, t5)
                    self._exchange(t2, t5, t3, t4)
                return gain
        return 0.0

    def _bridge(self) -> float:
        """Three stretches in a row change their order. Returns the gain."""
        longest = min(_LONGEST_BRIDGE, (self.count - 2) // 3)
        a = self.rng.below(self.count)
        b = self._next(a, 1 + self.rng.below(longest))
        c = self._next(b, 1 + self.rng.below(longest))
        d = self._next(c, 1 + self.rng.below(longest))
        a2, b2, c2, d2 = self._next(a, 1), self._next(b, 1), self._next(c, 1), self._next(d, 1)
        if self._stays(a, a2) or self._stays(b, b2) or self._stays(c, c2) or self._stays(d, d2):
            return 0.0
        self._exchange(a, a2, d, d2)
        self._exchange(a, d, c2, c)
        self._exchange(d, c, b2, b)
        self._exchange(c, b, a2, d2)
        before = self._cost(a, a2) + self._cost(b, b2) + self._cost(c, c2) + self._cost(d, d2)
        return before - self._cost(a, c2) - self._cost(d, b2) - self._cost(c, a2) - self._cost(b, d2)

    def _exchange(self, a: int, b: int, c: int, d: int) -> None:
        """The edges a-b and c-d, which run the same way round, become a-c and b-d."""
        if self._next(a, 1) != b:
            a, b, c, d = d, c, b, a
        start, size = self.place[b], self._wrap(self.place[c] - self.place[b]) + 1
        if 2 * size > self.count:
            start, size = self.place[d], self.count - size
        self._reverse(start, size)
        if self.flip_count + 2 <= len(self.flips):
            self.flips[self.flip_count] = start
            self.flips[self.flip_count + 1] = size
            self.flip_count += 2
        self._wake(a)
        self._wake(b)
        self._wake(c)
        self._wake(d)

    def _reverse(self, start: int, size: int) -> None:
        for k in range(size // 2):
            low, high = self._wrap(start + k), self._wrap(start + size - 1 - k)
            a, b = self.order[low], self.order[high]
            self.order[low] = b
            self.order[high] = a
            self.place[b] = low
            self.place[a] = high

    def _wake(self, point: int) -> None:
        if not self.is_waiting[point]:
            self.is_waiting[point] = 1
            self.waiting[self.waiting_count] = point
            self.waiting_count += 1
