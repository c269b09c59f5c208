"""A path from the depot through the things to be charged, and its division among chargers."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.checks import Indices, Point
from ...model.scenario import Scenario
from .limits import MOST_CHARGERS, TooLargeError


@dataclass(frozen=True)
class Load:
    """`sent_j` to be sent to a sensor, or to be received by a stranded charger, at `along_m` on the track."""

    taker: str | int
    position: Point
    sent_j: float
    along_m: float = 0.0


@dataclass(frozen=True)
class Segment:
    """What one charger serves: from L(i+1), its base, to L(i), its turning point. A load may be shared."""

    base_m: float
    turn_m: float
    base: Point
    turn: Point
    loads: tuple[Load, ...]

    @property
    def length_m(self) -> float:
        """Along the track."""
        return self.turn_m - self.base_m

    @property
    def sent_j(self) -> float:
        """The sum of its loads."""
        return sum(load.sent_j for load in self.loads)


class Track:
    """The path from `depot` through `loads` in their order."""

    def __init__(self, depot: Point, loads: Sequence[Load]) -> None:
        self.corners = np.array([depot, *(load.position for load in loads)])
        self.along_m = np.r_[0.0, np.cumsum(np.hypot(*np.diff(self.corners, axis=0).T))]
        self._points, self._marks = self.corners.tolist(), self.along_m.tolist()
        self.loads = [
            Load(k.taker, k.position, k.sent_j, s) for k, s in zip(loads, self.along_m[1:].tolist(), strict=True)
        ]

    def at(self, along_m: float) -> Point:
        """The point that far along."""
        k = min(bisect.bisect_left(self._marks, along_m, lo=1), len(self._marks) - 1)
        (x0, y0), (x1, y1), length = self._points[k - 1], self._points[k], self._marks[k] - self._marks[k - 1]
        if along_m >= self._marks[k]:
            return x1, y1
        share = (along_m - self._marks[k - 1]) / length
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def segment(self, base_m: float, turn_m: float, loads: Sequence[Load]) -> Segment:
        """The segment between two distances."""
        return Segment(base_m, turn_m, self.at(base_m), self.at(turn_m), tuple(loads))

    def divide(
        self, spare_j: Callable[[int, Segment], float], taken: Callable[[Segment], None] | None = None
    ) -> list[Segment]:
        """Segments for C1, C2 and so on, from the far end, each as long as its charger can manage.

        `spare_j(i, segment)` is the energy that Ci would have left over. Lemma 3 spreads demand evenly along the
        line, so a sensor at a turning point may be shared by two chargers.
        """
        waiting, turn_m = list(self.loads), float(self.along_m[-1])
        segments: list[Segment] = []
        while waiting or turn_m > 0:
            if len(segments) >= MOST_CHARGERS:
                served = 1 - turn_m / self._marks[-1]
                raise TooLargeError(f"the limit of {MOST_CHARGERS:,} chargers would serve only {served:.0%} of the way")
            segments.append(self._longest(len(segments) + 1, turn_m, waiting, spare_j))
            turn_m = segments[-1].base_m
            if taken:
                taken(segments[-1])
        return segments

    def _longest(self, i: int, turn_m: float, waiting: list[Load], spare_j: Callable[[int, Segment], float]) -> Segment:
        """Grow a segment back from `turn_m`, taking its loads off the end of `waiting`."""
        loads: list[Load] = []
        base_m = turn_m
        while True:
            next_m = waiting[-1].along_m if waiting else 0.0
            if spare_j(i, self.segment(next_m, turn_m, loads)) < 0:
                base_m = _last_true(base_m, next_m, lambda s: spare_j(i, self.segment(s, turn_m, loads)) >= 0)
                return self.segment(base_m, turn_m, loads)
            base_m = next_m
            if not waiting:
                return self.segment(base_m, turn_m, loads)
            load = waiting.pop()

            def with_part(joules: float, load: Load = load, base_m: float = base_m) -> Segment:
                return self.segment(base_m, turn_m, [Load(load.taker, load.position, joules, base_m), *loads])

            if spare_j(i, with_part(load.sent_j)) < 0:
                part_j = _last_true(0.0, load.sent_j, lambda joules: spare_j(i, with_part(joules)) >= 0)
                waiting.append(Load(load.taker, load.position, load.sent_j - part_j, base_m))
                return with_part(part_j)
            loads.insert(0, load)


def _last_true(good: float, bad: float, test: Callable[[float], bool]) -> float:
    for _ in range(44):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if test(middle) else (good, middle)
    return good


def sensor_track(scenario: Scenario, order: Indices) -> Track:
    """The track through these sensors."""
    efficiency = scenario.charging.efficiency  # type: ignore[union-attr]
    sensors = [scenario.sensors[k] for k in order]
    return Track(scenario.depot, [Load(s.id, (s.x, s.y), s.demand_j / efficiency) for s in sensors])
