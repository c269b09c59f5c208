"""A path from the depot through the things to be charged, and its division among chargers.

Chargers relay energy outward, each over its own segment. The paper numbers them from the far end: C1 goes farthest, and
Ci turns back at the point L(i). A charger must also supply all those beyond it, so the division starts at the far end.
A stranded charger is one with too little energy to get home.
"""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.checks import Indices, Point
from ...model.scenario import Scenario
from .limits import MOST_CHARGERS, TooLargeError

_BISECTIONS = 44


@dataclass(frozen=True)
class Load:
    """`sent_j` to be sent to a sensor, or to be received by a stranded charger, at `along_m` on the track."""

    taker: str | int
    """A sensor's id, or a charger's number."""
    position: Point
    sent_j: float
    along_m: float = 0.0

    def part(self, sent_j: float) -> "Load":
        """Return a load of `sent_j` for the same taker."""
        return Load(self.taker, self.position, sent_j, self.along_m)


@dataclass(frozen=True)
class Segment:
    """The part of a track that one charger serves: from its base, L(i+1), out to its turning point, L(i).

    `base_m` and `turn_m` are distances along the track. A load at either end may be shared with the next segment.
    """

    base_m: float
    turn_m: float
    base: Point
    turn: Point
    loads: tuple[Load, ...]

    @property
    def length_m(self) -> float:
        """The length along the track."""
        return self.turn_m - self.base_m

    @property
    def sent_j(self) -> float:
        """The sum of its loads."""
        return sum(load.sent_j for load in self.loads)


EnergyBalance = Callable[[int, Segment], float]
"""Given how many chargers serve the track beyond a segment, the joules that the segment's own would have to spare."""


class Track:
    """The path from `depot` through `loads` in their order. `along_m` is the distance to each of its `corners`."""

    def __init__(self, depot: Point, loads: Sequence[Load]) -> None:
        self.corners = np.array([depot, *(load.position for load in loads)])
        legs_m = np.hypot(*np.diff(self.corners, axis=0).T)
        self.along_m: list[float] = [0.0, *np.cumsum(legs_m).tolist()]
        self.length_m = self.along_m[-1]
        self.loads = [
            Load(load.taker, load.position, load.sent_j, along_m)
            for load, along_m in zip(loads, self.along_m[1:], strict=True)
        ]
        self._corner_list = self.corners.tolist()  # quicker than an array for one point at a time

    def point_at(self, along_m: float) -> Point:
        """Return the point that far along the track."""
        corner = bisect.bisect_left(self.along_m, along_m, lo=1, hi=len(self.along_m) - 1)
        end_m = self.along_m[corner]
        end_x, end_y = self._corner_list[corner]
        if along_m >= end_m:
            return end_x, end_y
        start_m = self.along_m[corner - 1]
        start_x, start_y = self._corner_list[corner - 1]
        share = (along_m - start_m) / (end_m - start_m)
        return start_x + share * (end_x - start_x), start_y + share * (end_y - start_y)

    def segment(self, base_m: float, turn_m: float, loads: Sequence[Load]) -> Segment:
        """Return the segment between two distances along the track."""
        return Segment(base_m, turn_m, self.point_at(base_m), self.point_at(turn_m), tuple(loads))

    def divide(self, spare_j: EnergyBalance, on_segment: Callable[[Segment], None] | None = None) -> list[Segment]:
        """Return segments for C1, C2 and so on, from the far end, each as long as `spare_j` stays at zero or above.

        Lemma 3 spreads demand evenly along the line, so a sensor at a turning point may be shared by two chargers.
        `on_segment` is called with each segment before the next is worked out.
        """
        waiting = list(self.loads)
        turn_m = self.length_m
        segments: list[Segment] = []

        def is_manageable(segment: Segment) -> bool:
            return spare_j(len(segments), segment) >= 0

        while waiting or turn_m > 0:
            if len(segments) >= MOST_CHARGERS:
                served = 1 - turn_m / self.length_m
                raise TooLargeError(f"the limit of {MOST_CHARGERS:,} chargers would serve only {served:.0%} of the way")
            segment = self._longest_segment(turn_m, waiting, is_manageable)
            segments.append(segment)
            turn_m = segment.base_m
            if on_segment:
                on_segment(segment)
        return segments

    def _longest_segment(self, turn_m: float, waiting: list[Load], is_manageable: Callable[[Segment], bool]) -> Segment:
        """Grow a segment from `turn_m` toward the depot, taking its loads off the end of `waiting`."""
        loads: list[Load] = []
        base_m = turn_m

        def can_start_at(along_m: float) -> bool:
            return is_manageable(self.segment(along_m, turn_m, loads))

        def can_add(sent_j: float) -> bool:
            return is_manageable(self.segment(base_m, turn_m, [waiting[-1].part(sent_j), *loads]))

        while True:
            next_m = waiting[-1].along_m if waiting else 0.0
            if not can_start_at(next_m):
                base_m = _last_true(base_m, next_m, can_start_at)
                break
            base_m = next_m
            if not waiting:
                break
            load = waiting[-1]
            if not can_add(load.sent_j):
                part_j = _last_true(0.0, load.sent_j, can_add)
                loads.insert(0, load.part(part_j))
                waiting[-1] = load.part(load.sent_j - part_j)
                break
            loads.insert(0, waiting.pop())
        return self.segment(base_m, turn_m, loads)


def _last_true(good: float, bad: float, test: Callable[[float], bool]) -> float:
    """Bisect for the value nearest to `bad` that still passes the test."""
    for _ in range(_BISECTIONS):
        middle = (good + bad) / 2
        if test(middle):
            good = middle
        else:
            bad = middle
    return good


def sensor_track(scenario: Scenario, order: Indices) -> Track:
    """Return the track through the sensors with these indices. Each load includes what is lost in charging."""
    efficiency = scenario.charging.efficiency  # type: ignore[union-attr]
    sensors = [scenario.sensors[k] for k in order]
    loads = [Load(sensor.id, (sensor.x, sensor.y), sensor.demand_j / efficiency) for sensor in sensors]
    return Track(scenario.depot, loads)
