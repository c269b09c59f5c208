"""The Push, Shuttle and Back phases of Section 4.1, for any division of a track into segments.

A track is a path from the depot through the loads, which are the energies to be delivered. Each charger serves one
segment of it, from its base, the end nearer the depot, to its turning point. It fills the outer chargers there as they
go out (Push), fetches more energy from the next charger in (Shuttle), and gives them enough to cross its segment as
they return (Back).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...model.checks import Point
from ...model.errors import InfeasibleError
from .limits import refuse_if_too_large
from .schedule import Schedule
from .track import Load, Segment


class _Request(NamedTuple):
    """The charger of one link is to raise the charger `taker`, which stands at `position`, to `level_j`."""

    link: int
    taker: int
    position: Point
    level_j: float


class Chain:
    """Chargers that relay energy along a track. All start and end at the depot.

    In link i of the chain, the charger numbered `crew[i]` serves `segments[i]`. Link 0 is the farthest. A charger
    shuttles back to its base only when it is asked for energy that it does not have. `push_share` of each load is
    delivered on the way out and the rest on the way back.
    """

    def __init__(self, schedule: Schedule, crew: Sequence[int], segments: Sequence[Segment], push_share: float) -> None:
        self._schedule = schedule
        self._crew = crew
        self._segments = segments
        self._push_share = push_share

    def estimated_transfers(self) -> float:
        """Estimate how many transfers `run` would add, which is infinite if a segment is too long to shuttle over.

        This is Lemma 4 with losses: each shuttle of a charger takes a battery's worth from the next one in.
        """
        schedule = self._schedule
        efficiency = self._mean_efficiency()
        transfers_per_shuttle = 3 if schedule.packs else 2
        transfers = 0.0
        shuttles = 0.0
        for outer_chargers, segment in enumerate(self._segments):
            one_way_j = schedule.cost_j(segment.base, segment.turn)
            payload_j = schedule.capacity_j - 2 * one_way_j
            if payload_j <= 10 * schedule.slack_j:
                return math.inf
            # It refills the next charger out at each of that one's shuttles, and pays for all outer ones to cross
            # twice.
            passed_on_j = shuttles * schedule.capacity_j + 2 * outer_chargers * one_way_j
            wanted_j = passed_on_j / efficiency + segment.sent_j
            # Its first payload comes with it from the depot, and needs no shuttle.
            shuttles = max(wanted_j / payload_j - 1, 0.0)
            transfers += transfers_per_shuttle * shuttles + 2 * outer_chargers + 2 * len(segment.loads)
        return transfers

    def run(self) -> None:
        """Add the whole cycle to the schedule. Raise TooLargeError if it would have too many transfers."""
        refuse_if_too_large(self.estimated_transfers())
        for number in self._crew:
            self._schedule.refill(number)
        links = range(len(self._segments))
        for link in reversed(links):
            self._push(link)
        for link in links:
            self._back(link)

    def _mean_efficiency(self) -> float:
        """Return the share of a shuttle's energy that arrives. With packs, about half a pack goes by wireless."""
        fleet = self._schedule.scenario.fleet
        if not self._schedule.packs or not fleet.pack_j:
            return fleet.charger_efficiency
        wireless_share = min(1.0, fleet.pack_j / 2 / self._schedule.capacity_j)
        return 1 - (1 - fleet.charger_efficiency) * wireless_share

    def _push(self, link: int) -> None:
        """Serve the segment on the way out, and fill the outer chargers at its turning point."""
        segment = self._segments[link]
        for load in segment.loads:
            self._deliver(link, load, load.sent_j * self._push_share)
        for outer in self._crew[:link]:
            self._schedule.move(outer, segment.turn)
            self._supply(_Request(link, outer, segment.turn, self._schedule.capacity_j))

    def _back(self, link: int) -> None:
        """Give the outer chargers enough to cross the segment, and serve it on the way back."""
        schedule = self._schedule
        segment = self._segments[link]
        for outer in self._crew[:link]:
            crossing_j = schedule.cost_j(segment.turn, segment.base)
            self._supply(_Request(link, outer, segment.turn, crossing_j))
            schedule.move(outer, segment.base)
        for load in reversed(segment.loads):
            self._deliver(link, load, load.sent_j * (1 - self._push_share))
        schedule.move(self._crew[link], segment.base)

    def _deliver(self, link: int, load: Load, joules: float) -> None:
        """Bring `joules` to a load's sensor or stranded charger, in as many shuttles as it takes."""
        schedule = self._schedule
        if isinstance(load.taker, int):
            if joules:
                level_j = schedule.chargers[load.taker].battery_j + joules
                self._supply(_Request(link, load.taker, load.position, level_j))
            return
        while joules > 0:
            spare_j = self._go_with_energy(link, load.position)
            sent_j = joules if joules <= spare_j + schedule.slack_j else spare_j
            schedule.charge(self._crew[link], load.taker, sent_j)
            joules -= sent_j

    def _supply(self, request: _Request) -> None:
        """Meet a request, and all those that its shuttles make of the links nearer the depot."""
        schedule = self._schedule
        stack = [request]  # a long chain would be too deep for recursion
        while stack:
            link, taker, position, level_j = stack[-1]
            if schedule.chargers[taker].battery_j >= level_j - 2 * schedule.slack_j:
                stack.pop()
            elif self._spare_j(link, position) > schedule.slack_j:
                reserve_j = schedule.cost_j(position, self._segments[link].base)
                schedule.move(self._crew[link], position)
                schedule.give(self._crew[link], taker, level_j, reserve_j)
            else:
                refill = self._shuttle_to_base(link)
                if refill:
                    stack.append(refill)

    def _go_with_energy(self, link: int, position: Point) -> float:
        """Bring a link's charger to `position`, by way of its base if need be. Return the joules it can spare there."""
        if self._spare_j(link, position) <= 0:
            refill = self._shuttle_to_base(link)
            if refill:
                self._supply(refill)
        spare_j = self._spare_j(link, position)
        self._schedule.move(self._crew[link], position)
        return max(0.0, spare_j)

    def _spare_j(self, link: int, position: Point) -> float:
        """Return what a link's charger could give at `position`, and still get back to its base."""
        charger = self._schedule.chargers[self._crew[link]]
        there_j = self._schedule.cost_j(charger.position, position)
        back_j = self._schedule.cost_j(position, self._segments[link].base)
        return charger.battery_j - there_j - back_j

    def _shuttle_to_base(self, link: int) -> _Request | None:
        """Send a link's charger to its base. Return the request to fill it, or None if the depot has done so."""
        schedule = self._schedule
        number = self._crew[link]
        charger = schedule.chargers[number]
        base = self._segments[link].base
        is_full = charger.battery_j >= schedule.capacity_j - 2 * schedule.slack_j
        if is_full and charger.position == base:
            raise InfeasibleError("a full battery cannot cross a segment and return")

        charger.shuttles += 1
        schedule.move(number, base)
        if link == len(self._segments) - 1:
            schedule.refill(number)
            return None
        return _Request(link + 1, number, base, schedule.capacity_j)
