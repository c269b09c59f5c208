"""A short path through points: 3-opt on lists of near points, kicked by local double bridges.

The path is kept as a cycle, in which the edge from its last point back to its first is *fixed*. Moves use Lin and
Kernighan's names: the edges t1-t2, t3-t4 and t5-t6 are dropped, and t2-t3, t4-t5 and t6-t1 are added. A `way` is 1 or
-1, for forwards or backwards round the cycle. A *gain* is the length that is saved.
"""

from typing import Final

from .language import Doubles, Longs, entry, kernel
from .plane import norm
from .rng import Rng

_LONGEST_BRIDGE: Final = 50
"""The most points in each stretch that a kick moves."""


@kernel
class Tour:
    """A cycle of `count` points in `order`, in which `place` finds each point.

    Distances come from the square table `costs` or, if that is empty, from the coordinates. Point p's near points are
    `near[first[p] : first[p + 1]]`, the nearest first. `waiting` is a stack of the points to look at again, and `flips`
    lists the start and size of each reversal since the last kick. A move must gain more than `least_gain`.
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
        """Look for a gainful move at up to `steps` waiting points."""
        self._descend(steps)

    @entry
    def kick(self, times: int) -> None:
        """Disturb the tour and mend it, so many times. Whatever makes it longer is taken back."""
        # A move logs up to three reversals of two numbers each, and the kick takes the room of two moves.
        most_steps = len(self.flips) // 6 - 2
        for _ in range(times):
            self.flip_count = 0
            gain = self._bridge()
            gain += self._descend(most_steps)
            if gain < 0:
                for k in range(self.flip_count - 2, -1, -2):
                    self._reverse(self.flips[k], self.flips[k + 1])

    def _descend(self, steps: int) -> float:
        """Look for a gainful move at up to `steps` waiting points, and return the total gain."""
        gained = 0.0
        for _ in range(steps):
            if self.waiting_count == 0:
                break
            self.waiting_count -= 1
            point = self.waiting[self.waiting_count]
            self.is_waiting[point] = 0
            gain = self._improve(point, 1)
            if gain == 0:
                gain = self._improve(point, -1)
            gained += gain
        return gained

    def _cost(self, a: int, b: int) -> float:
        if len(self.costs):
            return self.costs[a * self.count + b]
        return norm(self.x[a] - self.x[b], self.y[a] - self.y[b])

    def _is_fixed(self, a: int, b: int) -> bool:
        """Return whether these points are the two ends of the path."""
        return max(a, b) - min(a, b) == self.count - 1

    def _wrap(self, place: int) -> int:
        """Return a place that is at most one lap out, brought back into `order`."""
        if place < 0:
            return place + self.count
        if place >= self.count:
            return place - self.count
        return place

    def _next(self, point: int, step: int) -> int:
        """Return the point that is `step` places further on."""
        return self.order[self._wrap(self.place[point] + step)]

    def _between(self, a: int, b: int, c: int, way: int) -> bool:
        """Return whether, going from a in this `way`, b comes no later than c."""
        steps_to_b = self._wrap(way * (self.place[b] - self.place[a]))
        steps_to_c = self._wrap(way * (self.place[c] - self.place[a]))
        return steps_to_b <= steps_to_c

    def _improve(self, t1: int, way: int) -> float:
        """Make the first gainful move that drops the edge after t1. Return its gain, or 0 if there is none."""
        t2 = self._next(t1, way)
        if self._is_fixed(t1, t2):
            return 0.0
        for k in range(self.first[t2], self.first[t2 + 1]):
            t3 = self.near[k]
            gain_so_far = self._cost(t1, t2) - self._cost(t2, t3)
            if gain_so_far <= self.least_gain:
                break
            for side in range(-1, 2, 2):
                t4 = self._next(t3, side * way)
                if t3 != t1 and t4 != t2 and t4 != t1 and not self._is_fixed(t3, t4):
                    gain = self._close(t1, t2, t3, t4, gain_so_far + self._cost(t3, t4), way)
                    if gain > 0:
                        return gain
        return 0.0

    def _close(self, t1: int, t2: int, t3: int, t4: int, gain_so_far: float, way: int) -> float:
        """Finish a move by joining t4 to t1, or by way of a third edge. Return its gain, or 0 if none is made."""
        is_two_opt: bool = t4 == self._next(t3, -way)
        if is_two_opt and gain_so_far - self._cost(t4, t1) > self.least_gain:
            self._exchange(t1, t2, t4, t3)
            return gain_so_far - self._cost(t4, t1)
        for k in range(self.first[t4], self.first[t4 + 1]):
            t5 = self.near[k]
            gain_left = gain_so_far - self._cost(t4, t5)
            if gain_left <= self.least_gain:
                break
            inside = self._between(t2, t5, t3, way)
            for side in range(-1, 2, 2):
                onward: bool = side > 0
                # Otherwise the move would split the cycle in two.
                one_cycle: bool = inside == onward if is_two_opt else inside and (onward or t5 != t2)
                t6 = self._next(t5, side * way)
                if not one_cycle or t5 in (t1, t3) or self._is_fixed(t5, t6):
                    continue
                gain = gain_left + self._cost(t5, t6) - self._cost(t6, t1)
                if gain > self.least_gain:
                    self._three_opt(t1, t2, t3, t4, t5, t6, is_two_opt, onward)
                    return gain
        return 0.0

    def _three_opt(self, t1: int, t2: int, t3: int, t4: int, t5: int, t6: int, is_two_opt: bool, onward: bool) -> None:
        """Make a 3-opt move as a series of 2-opt moves.

        `is_two_opt` says that t4 comes before t3, and `onward` that t6 comes after t5.
        """
        if is_two_opt:
            self._exchange(t1, t2, t4, t3)
            self._exchange(t1, t4, t6, t5)
        elif onward:
            self._exchange(t1, t2, t3, t4)
            self._exchange(t1, t3, t6, t5)
            self._exchange(t3, t5, t2, t4)
        else:
            self._exchange(t1, t2, t6, t5)
            self._exchange(t2, t5, t3, t4)

    def _bridge(self) -> float:
        """Put three random stretches in a row in the opposite order. Return the gain, which is mostly negative."""
        longest = min(_LONGEST_BRIDGE, (self.count - 2) // 3)
        a = self.rng.below(self.count)
        b = self._next(a, 1 + self.rng.below(longest))
        c = self._next(b, 1 + self.rng.below(longest))
        d = self._next(c, 1 + self.rng.below(longest))
        a2 = self._next(a, 1)
        b2 = self._next(b, 1)
        c2 = self._next(c, 1)
        d2 = self._next(d, 1)
        if self._is_fixed(a, a2) or self._is_fixed(b, b2) or self._is_fixed(c, c2) or self._is_fixed(d, d2):
            return 0.0
        # Reverse the three stretches together, and then each by itself.
        self._exchange(a, a2, d, d2)
        self._exchange(a, d, c2, c)
        self._exchange(d, c, b2, b)
        self._exchange(c, b, a2, d2)
        dropped = self._cost(a, a2) + self._cost(b, b2) + self._cost(c, c2) + self._cost(d, d2)
        return dropped - self._cost(a, c2) - self._cost(d, b2) - self._cost(c, a2) - self._cost(b, d2)

    def _exchange(self, a: int, b: int, c: int, d: int) -> None:
        """Replace the edges a-b and c-d, which run the same way round, by a-c and b-d."""
        if self._next(a, 1) != b:
            a, d = d, a
            b, c = c, b
        start = self.place[b]
        size = self._wrap(self.place[c] - self.place[b]) + 1
        if 2 * size > self.count:  # reversing the rest gives the same cycle sooner
            start = self.place[d]
            size = self.count - size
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
        """Reverse `size` places of `order` from `start`, going round its end if need be."""
        for k in range(size // 2):
            low = self._wrap(start + k)
            high = self._wrap(start + size - 1 - k)
            a = self.order[low]
            b = self.order[high]
            self.order[low] = b
            self.order[high] = a
            self.place[b] = low
            self.place[a] = high

    def _wake(self, point: int) -> None:
        """Put a point on the stack of those to look at again, unless it is there."""
        if not self.is_waiting[point]:
            self.is_waiting[point] = 1
            self.waiting[self.waiting_count] = point
            self.waiting_count += 1
