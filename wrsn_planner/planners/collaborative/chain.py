"""The Push, Shuttle and Back phases of Section 4.1, for any division of a track into segments."""

import math
from collections.abc import Sequence

from ...model.checks import Point
from ...model.errors import InfeasibleError
from .limits import refuse_if_too_large
from .schedule import Schedule
from .track import Load, Segment


class Chain:
    """`crew[i]` serves `segments[i]`; the first is the farthest. All start and end at the depot.

    A charger shuttles only when it is asked for energy that it does not have. `push_share` of each load is
    delivered on the way out and the rest on the way back.
    """

    def __init__(self, schedule: Schedule, crew: Sequence[int], segments: Sequence[Segment], push_share: float) -> None:
        self._schedule, self._crew, self._segments, self._push_share = schedule, crew, segments, push_share

    def estimated_transfers(self) -> float:
        """Lemma 4, with losses: each shuttle of a charger takes a battery's worth from the next one in."""
        schedule, fleet = self._schedule, self._schedule.scenario.fleet
        efficiency, capacity = fleet.charger_efficiency, schedule.capacity_j
        if schedule.packs and fleet.pack_j:  # half a pack a shuttle, on average, goes by wireless
            efficiency = 1 - (1 - efficiency) * min(1.0, fleet.pack_j / 2 / capacity)
        total = shuttles = 0.0
        for i, segment in enumerate(self._segments):
            one_way_j = schedule.cost_j(segment.base, segment.turn)
            if capacity - 2 * one_way_j <= 10 * schedule.slack_j:
                return math.inf
            wanted_j = (shuttles * capacity + 2 * i * one_way_j) / efficiency + segment.sent_j
            shuttles = max(wanted_j / (capacity - 2 * one_way_j) - 1, 0.0)
            total += (3 if schedule.packs else 2) * shuttles + 2 * i + 2 * len(segment.loads)
        return total

    def run(self) -> None:
        """Add the whole cycle to the schedule."""
        refuse_if_too_large(self.estimated_transfers())
        for number in self._crew:
            self._schedule.refill(number)
        for i in reversed(range(len(self._segments))):
            self._push(i)
        for i in range(len(self._segments)):
            self._back(i)

    def _push(self, i: int) -> None:
        segment = self._segments[i]
        for load in segment.loads:
            self._deliver(i, load, load.sent_j * self._push_share)
        for outer in self._crew[:i]:
            self._schedule.move(outer, segment.turn)
            self._supply(i, outer, segment.turn, self._schedule.capacity_j)

    def _back(self, i: int) -> None:
        schedule, segment = self._schedule, self._segments[i]
        for outer in self._crew[:i]:
            self._supply(i, outer, segment.turn, schedule.cost_j(segment.turn, segment.base))
            schedule.move(outer, segment.base)
        for load in reversed(segment.loads):
            self._deliver(i, load, load.sent_j * (1 - self._push_share))
        schedule.move(self._crew[i], segment.base)

    def _deliver(self, i: int, load: Load, joules: float) -> None:
        schedule = self._schedule
        if isinstance(load.taker, int):
            if joules:
                self._supply(i, load.taker, load.position, schedule.chargers[load.taker].battery_j + joules)
            return
        while joules > 0:
            spare_j = self._reach(i, load.position)
            sent_j = joules if joules <= spare_j + schedule.slack_j else spare_j
            schedule.charge(self._crew[i], load.taker, sent_j)
            joules -= sent_j

    def _supply(self, i: int, taker: int, position: Point, level_j: float) -> None:
        """Have the i-th charger raise another, which stands at `position`, to `level_j`."""
        # Each shuttle asks the next charger in, so a long chain would be too deep for recursion.
        schedule, asks = self._schedule, [(i, taker, position, level_j)]
        while asks:
            i, taker, position, level_j = asks[-1]
            if schedule.chargers[taker].battery_j >= level_j - 2 * schedule.slack_j:
                asks.pop()
            elif self._spare_j(i, position) > schedule.slack_j:
                schedule.move(self._crew[i], position)
                schedule.give(self._crew[i], taker, level_j, schedule.cost_j(position, self._segments[i].base))
            elif self._turn_back(i):
                asks.append((i + 1, self._crew[i], self._segments[i].base, schedule.capacity_j))

    def _reach(self, i: int, position: Point) -> float:
        """Bring the i-th charger there, by way of its base if need be. Returns what it can spare."""
        if self._spare_j(i, position) <= 0 and self._turn_back(i):
            self._supply(i + 1, self._crew[i], self._segments[i].base, self._schedule.capacity_j)
        spare_j = self._spare_j(i, position)
        self._schedule.move(self._crew[i], position)
        return spare_j if spare_j > 0 else 0.0

    def _spare_j(self, i: int, position: Point) -> float:
        charger, cost_j = self._schedule.chargers[self._crew[i]], self._schedule.cost_j
        return charger.battery_j - cost_j(charger.position, position) - cost_j(position, self._segments[i].base)

    def _turn_back(self, i: int) -> bool:
        """Start a shuttle. Returns whether another charger must do the filling, which the depot does at once."""
        schedule, charger = self._schedule, self._schedule.chargers[self._crew[i]]
        if (
            charger.battery_j >= schedule.capacity_j - 2 * schedule.slack_j
            and charger.position == self._segments[i].base
        ):
            raise InfeasibleError("a full battery cannot cross a segment and return")
        charger.shuttles += 1
        schedule.move(self._crew[i], self._segments[i].base)
        if i == len(self._segments) - 1:
            schedule.refill(self._crew[i])
        return i < len(self._segments) - 1
