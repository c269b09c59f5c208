"""Who has dropped out of a fleet, and when they may rejoin.

A charger drops out if it is silent, has failed, was cancelled or is stuck. It is then absent, and each such spell is in
the journal. To drop out and to rejoin are changes that call for a new plan. Times are on the monitor's steady clock.
"""

import math
from dataclasses import replace

from ...model.berths import keeps_apart
from ...model.history import EventKind
from ..messages import Absence, ChargerState, Dropout, Mission, Outcome, Status
from ..reasons import Cause
from .chargers import ChargerWatch
from .progress import Progress, awaits_operator, may_be_stalling, waits_for_robot
from .spells import Spell, describe_why
from .store import MissionStore

_PROBATION_S = (0.0, 15.0, 60.0, 240.0)
"""How long a charger must seem well before it rejoins, after its first, second, third and any later strike."""
_MOST_STRIKES = 3
"""A charger that has stalled so often with no work done in between stays out until an operator has seen to it."""
_MOVED_M = 0.5
"""A charger that has driven so far has a base that works. An absent one's place is published anew at such steps."""


class Attendance:
    """Call `on_status` for each status and `review` at each tick. `absent` is the result.

    A charger that waits for its operator while others could work is stuck after `relieve_paused_s`, or never for 0.
    """

    def __init__(self, mission: Mission, store: MissionStore, watch: ChargerWatch, relieve_paused_s: float) -> None:
        self._mission = mission
        self._store = store
        self._watch = watch
        self._relieve_paused_s = relieve_paused_s or math.inf
        self._progress: dict[str, Progress] = {}
        """Of the chargers that are heard."""
        self._paused_since_s: dict[str, float] = {}
        self._well_since_s: dict[str, float] = {}

    @property
    def absent(self) -> tuple[Absence, ...]:
        """The chargers that are out now."""
        return tuple(spell.absence for spell in self._store.open_spells())

    def on_status(self, status: Status, at_s: float) -> None:
        """Take a status that held at `at_s`."""
        name = status.charger
        tally = self._store.tally
        if status.located:
            tally.last_seen[name] = (status.x, status.y)
        if status.transmitting_for_s > 0 or status.stopped or awaits_operator(status):
            self._forgive(name)
        progress = self._progress.get(name)
        if progress is None:
            self._progress[name] = Progress(status, at_s, self._mission.scenario.vehicle.speed_m_s)
            return
        if waits_for_robot(progress.status):
            tally.waited_s[name] = tally.waited_s.get(name, 0.0) + at_s - progress.heard_s
        progress.update(status, at_s)

    def review(self, now_s: float, outcome: Outcome) -> bool:
        """Find who has dropped out or is back, given how the mission stands. Return whether `absent` has changed."""
        before = self.absent
        for name in list(filter(self._watch.is_silent, self._progress)):
            del self._progress[name]
        self._time_pauses(now_s)
        for name in sorted({*self._store.tally.chargers, *self._store.conditions}):
            spell = self._store.last_spell(name)
            if spell and spell.back_s is None:
                self._review_absent(spell, now_s)
            elif self._is_under_way(outcome):
                self._review_present(name, now_s)
        return self.absent != before

    def next_review_s(self, after_s: float) -> float:
        """Return the first time later than `after_s` at which a charger drops out or rejoins with no further news."""
        times_s = []
        for name in self._progress:
            spell = self._store.last_spell(name)
            is_absent = spell is not None and spell.back_s is None
            times_s.append(self._back_at_s(spell) if spell and is_absent else self._stuck_at_s(name))
        return min((at_s for at_s in times_s if at_s > after_s), default=math.inf)

    def _is_under_way(self, outcome: Outcome) -> bool:
        """Return whether there is a mission to drop out of. To be switched off before it or after it is no fault."""
        if not self._store.clock.started:
            return False
        ending = self._store.last_ending()  # unlike the outcome, it outlives the monitor and lapses with a request
        if ending is None:
            return True
        return outcome is Outcome.RUNNING and ending["outcome"] != Outcome.COMPLETE

    def _forgive(self, name: str) -> None:
        """Clear the strikes of a charger that works, or that is in an operator's hands."""
        spell = self._store.last_spell(name)
        if spell and (spell.strikes or spell.must_drive):
            spell.strikes = 0
            spell.must_drive = False
            self._store.save_spell(spell)

    def _time_pauses(self, now_s: float) -> None:
        """Time the chargers that wait for an operator, unless all do, as after the stop button."""
        absent = {absence.charger for absence in self.absent}
        present = [progress.status for name, progress in self._progress.items() if name not in absent]
        paused = [status.charger for status in present if awaits_operator(status)]
        others_could_work = any(not status.halted and not awaits_operator(status) for status in present)
        if self._store.tally.emergency_stop or not others_could_work:
            paused = []
        self._paused_since_s = {name: self._paused_since_s.get(name, now_s) for name in paused}

    def _stuck_at_s(self, name: str) -> float:
        """Return the time from which a charger that is heard counts as stuck, or infinity."""
        is_spare = name not in self._store.tally.chargers  # it has neither a route nor leave to start
        if is_spare and not self._holds_up_traffic(self._progress[name].status):
            return math.inf
        paused_since_s = self._paused_since_s.get(name, math.inf)
        return min(self._progress[name].stuck_at_s, paused_since_s + self._relieve_paused_s)

    def _holds_up_traffic(self, status: Status) -> bool:
        """Return whether a charger has yet to tell traffic control where it stands, for which all others wait."""
        return keeps_apart(self._mission.scenario) and not (status.located and status.way_request)

    def _review_present(self, name: str, now_s: float) -> None:
        if self._watch.is_silent(name):
            self._begin_spell(name, Dropout.SILENT)
            return
        if name not in self._progress:
            return
        status = self._progress[name].status
        if status.stopped or now_s >= self._stuck_at_s(name):
            self._begin_spell(name, _dropout_of(status), _detail_of(status), must_drive=may_be_stalling(status))

    def _begin_spell(self, name: str, why: Dropout, detail: str = "", must_drive: bool = False) -> None:
        store = self._store
        x, y = store.tally.last_seen.get(name) or self._mission.home_of(name)
        earlier = store.last_spell(name)
        spell = Spell(
            number=max(store.spells, default=0) + 1,
            charger=name,
            at_s=store.elapsed_s,
            why=why,
            detail=detail,
            x=x,
            y=y,
            absence=Absence(charger=name, x=x, y=y, why=why),
            strikes=earlier.strikes + 1 if earlier else 1,
            must_drive=must_drive,
        )
        store.save_spell(spell)
        store.ledger.changes += 1
        store.tell(EventKind.FAULT, f"{name} has dropped out at ({x:.2f}, {y:.2f}): {describe_why(why, detail)}")

    def _review_absent(self, spell: Spell, now_s: float) -> None:
        name = spell.charger
        progress = self._progress.get(name)
        if progress is None or not _seems_well(progress.status, spell):
            self._well_since_s.pop(name, None)
        else:
            self._well_since_s.setdefault(name, now_s)
        if now_s >= self._back_at_s(spell):
            self._end_spell(spell)
        elif progress:
            self._follow(spell, _dropout_of(progress.status))
        elif self._watch.is_silent(name):
            self._follow(spell, Dropout.SILENT)

    def _back_at_s(self, spell: Spell) -> float:
        """Return the time at which an absent charger rejoins if it goes on seeming well, or infinity."""
        if spell.must_drive and spell.strikes >= _MOST_STRIKES:
            return math.inf
        strikes = min(max(spell.strikes, 1), len(_PROBATION_S))
        return self._well_since_s.get(spell.charger, math.inf) + _PROBATION_S[strikes - 1]

    def _end_spell(self, spell: Spell) -> None:
        store = self._store
        del self._well_since_s[spell.charger]
        self._progress[spell.charger].restart()
        spell.back_s = store.elapsed_s
        store.save_spell(spell)
        store.ledger.changes += 1
        store.tell(EventKind.NOTE, f"{spell.charger} has rejoined")

    def _follow(self, spell: Spell, why: Dropout) -> None:
        """Keep the published reason and place of an absent charger true."""
        absence = spell.absence
        x, y = self._store.tally.last_seen.get(spell.charger, (absence.x, absence.y))
        if why is not absence.why or math.dist((x, y), (absence.x, absence.y)) >= _MOVED_M:
            spell.absence = replace(absence, x=x, y=y, why=why)
            self._store.save_spell(spell)


def _seems_well(status: Status, spell: Spell) -> bool:
    """Return whether an absent charger is fit for work. One that stalled must have driven, or have nowhere to drive."""
    if not status.located or awaits_operator(status):
        return False
    if status.needs_plan or status.state is ChargerState.DONE:
        return True
    if status.halted:
        return False
    return not spell.must_drive or math.dist((status.x, status.y), (spell.x, spell.y)) >= _MOVED_M


def _dropout_of(status: Status) -> Dropout:
    """Return why a charger that is heard is out."""
    if status.state is ChargerState.FAILED:
        return Dropout.FAILED
    if status.state is ChargerState.CANCELLED:
        return Dropout.CANCELLED
    return Dropout.STUCK


def _detail_of(status: Status) -> str:
    """Return in words what keeps a charger from its work. That it was cancelled says it all."""
    if status.state is ChargerState.CANCELLED:
        return ""
    if status.halted or (status.state is ChargerState.IDLE and status.cause is not Cause.NONE):
        return status.detail
    if status.state is ChargerState.IDLE:
        return "nobody has started it"
    if status.state is ChargerState.DWELLING:
        return "its transmitter does not switch on"
    return "it does not move"
