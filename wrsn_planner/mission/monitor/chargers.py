"""Watching the chargers, and journaling once each time that one halts, goes on, falls silent or is back.

A halted charger says that it is kept from its work, and a silent one has stopped sending its status. Each halt comes as
a numbered event and also shows in the status, in either order. The numbers begin again with each `boot`, which is one
run of the charger's executor. The steady clock is the monitor's monotonic one, and mission time counts on it from when
the first charger set off.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ...model.history import EventKind
from ..messages import ChargerEvent, Status
from .conditions import Condition, Halt, describe_silence
from .store import MissionStore

SILENT_AFTER_S = 30.0
SILENT_IN_A_FLEET_AFTER_S = 10.0
"""Where others can do its work, a charger is missed sooner. It has still sent some twenty statuses in vain."""
LOST_AFTER_S = 600.0
"""A charger that has not been heard for this long is no longer waited for."""


@dataclass
class _Hearing:
    """When a charger was last heard, on the steady clock, and whether a round has passed without it since."""

    heard_s: float
    in_this_round: bool = True
    missed_a_round: bool = False


class ChargerWatch:
    """Keeps the store's `conditions` up to date.

    A round is the time from one tick of the monitor to the next. In a simulation it may last for hours, with one
    status from each charger, so a charger is silent only if it has missed a round as well as being unheard for long.
    In a fleet, that time counts from the first round that it missed, so that one lost status is never a silence.
    """

    def __init__(self, store: MissionStore, in_a_fleet: bool) -> None:
        self._store = store
        self._in_a_fleet = in_a_fleet
        self._silent_after_s = SILENT_IN_A_FLEET_AFTER_S if in_a_fleet else SILENT_AFTER_S
        self._round_began_s = -math.inf
        self._hearings: dict[str, _Hearing] = {}

    def on_event(self, event: ChargerEvent) -> None:
        """Journal an event, unless that has been done."""
        condition = self._condition(event.charger)
        numbers = condition.numbers_of(event.boot)
        if not numbers.add(event.number):
            return
        halt = Halt.of(event)
        is_told = condition.told_by_status and halt == condition.halt
        if event.number == numbers.highest:
            condition.halt = halt
            condition.told_by_status = False
        if is_told:
            self._store.save_condition(event.charger)
        else:
            self._tell_halt(event)

    def on_status(self, status: Status, at_s: float) -> None:
        """Note that a charger was heard at `at_s` on the steady clock. If it sends no events, journal its halts."""
        self._hearings[status.charger] = _Hearing(at_s)
        condition = self._condition(status.charger)
        if condition.silent_since_s is not None:
            condition.silent_since_s = None
            self._store.tell(EventKind.NOTE, f"{status.charger} is heard again", charger=status.charger)
        halt = Halt.of(status)
        if halt != condition.halt and not condition.sends_events(status.boot):
            condition.halt = halt
            condition.told_by_status = halt is not None
            self._tell_halt(status)

    def end_round(self, now_s: float, time_has_passed: bool) -> None:
        """Journal the chargers that have fallen silent by `now_s` on the steady clock."""
        if self._store.clock.started:
            for charger in self._store.tally.chargers:
                if charger not in self._hearings:
                    self._hearings[charger] = _Hearing(now_s)
        for charger, hearing in self._hearings.items():
            if time_has_passed and not hearing.in_this_round:
                hearing.heard_s = self._unheard_since_s(hearing)
                hearing.missed_a_round = True
            hearing.in_this_round = False
            is_overdue = hearing.missed_a_round and now_s - hearing.heard_s >= self._silent_after_s
            if is_overdue and not self.is_silent(charger):
                self._condition(charger).silent_since_s = self._store.elapsed_s
                self._store.tell(EventKind.FAULT, describe_silence(charger), charger=charger)
        self._round_began_s = now_s

    def is_silent(self, charger: str) -> bool:
        """Return whether the charger has been found silent, and has not been heard since."""
        return math.isfinite(self._lost_at_s(charger))

    def is_lost(self, charger: str) -> bool:
        """Return whether the charger has been silent for too long to be waited for."""
        return self._store.elapsed_s >= self._lost_at_s(charger)

    def next_silence_s(self, heard: Collection[str] | None) -> float:
        """Return the time on the steady clock at which the next charger may be found silent, or infinity.

        `heard` has the chargers that have sent a status in the present round, or is None if they have yet to.
        """
        times_s = []
        for charger, hearing in self._hearings.items():
            is_missing = hearing.missed_a_round if heard is None else charger not in heard
            if is_missing and not self.is_silent(charger):
                times_s.append(self._unheard_since_s(hearing) + self._silent_after_s)
        return min(times_s, default=math.inf)

    def next_loss_s(self) -> float:
        """Return the mission time at which the next silent charger is lost, or infinity."""
        times_s = map(self._lost_at_s, self._store.conditions)
        return min((at_s for at_s in times_s if at_s > self._store.elapsed_s), default=math.inf)

    def _unheard_since_s(self, hearing: _Hearing) -> float:
        """Return the time on the steady clock from which a charger's silence counts, if it misses the present round."""
        if self._in_a_fleet and not hearing.missed_a_round:
            return max(hearing.heard_s, self._round_began_s)
        return hearing.heard_s

    def _lost_at_s(self, charger: str) -> float:
        condition = self._store.conditions.get(charger)
        if condition is None or condition.silent_since_s is None:
            return math.inf
        # It had already been unheard for a while when it was found silent.
        return condition.silent_since_s + LOST_AFTER_S - self._silent_after_s

    def _condition(self, charger: str) -> Condition:
        if charger not in self._store.conditions:
            self._store.conditions[charger] = Condition()
        return self._store.conditions[charger]

    def _tell_halt(self, message: Status | ChargerEvent) -> None:
        halt = Halt.of(message)
        self._store.tell(
            EventKind.FAULT if halt else EventKind.NOTE,
            halt.describe(message.charger) if halt else f"{message.charger} goes on",
            charger=message.charger,
            halted=message.halted,
            state=message.state,
            cause=message.cause,
            detail=message.detail,
        )
