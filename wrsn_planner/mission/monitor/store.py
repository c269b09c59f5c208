"""The monitor's memory: everything that it knows of a mission, kept in step with the journal on disk.

That is the ledger (what each sensor wants and has received), the chargers' conditions (halted or silent), their spells
of absence, and the tally (all other figures). The journal is a file of records, to which changes are appended. Reading
them in order restores the state. The clock's epoch is its reading when the first charger set off, at mission time 0.
"""

from collections import deque
from collections.abc import Set
from pathlib import Path

from ...files.journal import JOURNAL_NAME, JournalWriter, Record, read_journal
from ...files.scenarios import scenario_to_data
from ...model.errors import InputError
from ...model.history import Event, EventKind
from ..messages import Mission, Outcome
from .clock import MissionClock
from .conditions import Condition
from .ledger import Ledger
from .ledger_records import ledger_to_record, restore_ledger
from .spells import Spell
from .tally import Tally

_SEGMENT_BYTES = 48 * 2**20
"""Past this the journal starts anew from a snapshot, and one earlier segment is kept."""
_MOST_UNWRITTEN = 5000
_MOST_EVENTS = 200
_MOST_SPELLS = 200
"""Beyond this many, the oldest spells of absence are forgotten, but for each charger's last."""


class MissionStore:
    """The state of a mission, which resumes from the journal in `folder` if that is this mission's.

    A disk that fails sets `error`. The mission goes on, and the next write that works catches up.
    """

    def __init__(self, mission: Mission, folder: Path | None, clock_id: str) -> None:
        self.clock = MissionClock(clock_id)
        self.ledger = Ledger(mission.scenario)
        self.tally = Tally()
        self.conditions: dict[str, Condition] = {}
        """By charger."""
        self.spells: dict[int, Spell] = {}
        """The chargers' absences by their numbers, in order."""
        self.events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        """The latest lines of the mission's log, until someone takes them."""
        self.error = ""
        self._mission = mission
        self._journal = JournalWriter(folder / JOURNAL_NAME) if folder else None
        self._unwritten: deque[Record] = deque(maxlen=_MOST_UNWRITTEN)
        self._unsaved_accounts: set[str] = set()
        self._unsaved_counters: set[str] = set()
        self._last_spells: dict[str, Spell] = {}
        self._plans: list[Record] = []
        """The records of the first plan and of the plan in force."""
        self._endings: list[Record] = []
        """The record of the last summary that gave a verdict, then that of the empty one if the mission ran again."""
        self.resumed = self._resume()

    @property
    def elapsed_s(self) -> float:
        """The mission time."""
        return self.clock.elapsed_s

    def add(self, kind: str, **facts: object) -> None:
        """Queue a record for the next `flush`."""
        record = {"kind": kind, "at_s": self.elapsed_s} | facts
        self._unwritten.append(record)
        self._keep_if_lasting(record)

    def tell(self, kind: EventKind, text: str, charger: str | None = None, **facts: object) -> None:
        """Add a line to the mission's log.

        A line about a `charger` has its condition in the same record, so that a crash cannot save only one of them.
        """
        self.events.append(Event(self.elapsed_s, kind, text))
        if charger is not None:
            facts |= self._condition_facts(charger)
        self.add(kind, text=text, **facts)

    def save_condition(self, charger: str) -> None:
        """Queue a charger's condition, with no line in the log."""
        self.add("charger", **self._condition_facts(charger))

    def save_spell(self, spell: Spell) -> None:
        """Keep a spell of absence that is new or has changed, and queue it."""
        self._keep_spell(spell)
        self.add("dropout", spell=spell.to_record())

    def last_spell(self, charger: str) -> Spell | None:
        """Return a charger's latest spell of absence, or None if it has never dropped out."""
        return self._last_spells.get(charger)

    def open_spells(self) -> list[Spell]:
        """Return the spells of the chargers that are absent now."""
        return [spell for spell in self._last_spells.values() if spell.back_s is None]

    def last_ending(self) -> Record | None:
        """Return the summary with which the mission last ended, unless a request has come since."""
        if not self._endings:
            return None
        summary: Record = self._endings[0]["summary"]
        return summary if summary.get("requests") == self.ledger.changes else None

    def flush(self) -> None:
        """Put the queued records and the changed accounts on disk."""
        self._unsaved_accounts |= self.ledger.dirty
        self._unsaved_counters |= self.ledger.dirty_counters
        self.ledger.dirty.clear()
        self.ledger.dirty_counters.clear()
        try:
            if self._journal:
                self._write(self._journal)
        except InputError as error:
            if not self.error:
                self.tell(EventKind.FAULT, f"the journal is not being kept: {error}")
            self.error = str(error)
            self._unsaved_counters &= self.ledger.counters.keys()
            return
        self.error = ""
        self._unwritten.clear()
        self._unsaved_accounts.clear()
        self._unsaved_counters.clear()

    def _write(self, journal: JournalWriter) -> None:
        """Append what is new, or begin a whole journal where there is none to append to."""
        if not journal.is_begun:
            journal.begin(self._header(), self._snapshot())
        elif not journal.is_intact():
            if not self.error:
                self.tell(EventKind.FAULT, "the journal was deleted, cut short or replaced, so it begins again here")
            journal.begin(self._header(), self._snapshot())
        elif not (self._unwritten or self._unsaved_accounts or self._unsaved_counters):
            return
        elif journal.size >= _SEGMENT_BYTES:
            journal.roll_over(self._header(), self._snapshot())
        else:
            journal.append([*self._unwritten, self._ledger_record(self._unsaved_accounts, self._unsaved_counters)])

    def _header(self) -> Record:
        return {"id": self._mission.id, "scenario": scenario_to_data(self._mission.scenario)}

    def _snapshot(self) -> list[Record]:
        """Return the records with which a journal stands alone: what lasts, what is queued, and the whole ledger."""
        queued = {id(record) for record in self._unwritten}
        records = [record for record in (*self._plans, *self._endings) if id(record) not in queued]
        records += self._unwritten
        for charger in self.conditions:
            records.append({"kind": "charger", "at_s": self.elapsed_s} | self._condition_facts(charger))
        for spell in self.spells.values():
            records.append({"kind": "dropout", "at_s": self.elapsed_s, "spell": spell.to_record()})
        every_id = self.ledger.accounts.keys() | self._mission.scenario.index.keys() | self._unsaved_accounts
        return [*records, self._ledger_record(every_id, self.ledger.counters.keys())]

    def _ledger_record(self, account_ids: Set[str], counter_ids: Set[str]) -> Record:
        clock = self.clock
        # Until its first tick after a reboot, a mission that has started has no epoch on any clock.
        is_anchored = clock.epoch_s is not None
        epoch_s = 0.0 if clock.started and not is_anchored else clock.epoch_s
        record: Record = {"kind": "ledger", "at_s": clock.elapsed_s, "epoch_s": epoch_s}
        record["clock_id"] = clock.clock_id if is_anchored else ""
        return record | ledger_to_record(self.ledger, account_ids, counter_ids) | self.tally.to_record()

    def _condition_facts(self, charger: str) -> Record:
        return {"charger": charger, "condition": self.conditions[charger].to_record(charger)}

    def _keep_spell(self, spell: Spell) -> None:
        self.spells[spell.number] = spell
        last = self.last_spell(spell.charger)
        if last is None or last.number <= spell.number:
            self._last_spells[spell.charger] = spell
        if len(self.spells) > _MOST_SPELLS:
            earlier = [old.number for old in self.spells.values() if old is not self.last_spell(old.charger)]
            self.spells.pop(min(earlier, default=0), None)

    def _keep_if_lasting(self, record: Record) -> None:
        """Hold on to a record that every new segment of the journal must repeat."""
        if record["kind"] == "plan":
            self._plans = [*self._plans[:1], record]
        elif record["kind"] == "summary":
            if record["summary"].get("outcome") in (Outcome.COMPLETE, Outcome.FAILED):
                self._endings = [record]
            elif self._endings and not record["summary"]:
                self._endings = [self._endings[0], record]

    def _resume(self) -> bool:
        """Take up the journal if it is this mission's, and return whether it is."""
        if not self._journal:
            return False
        records = read_journal(self._journal.path)
        try:
            header = next(records)
        except InputError:
            return False
        if header.get("id") != self._mission.id:
            return False
        for record in records:
            self._restore(record)
        if self._plans:  # older releases kept this figure only in the plan
            self.tally.planned_utility = (self._plans[0]["plan"].get("metrics") or {}).get("utility", 0.0)
        self.tally.emergency_stop = False  # a press that still holds is heard again
        self._journal.take_up()
        return True

    def _restore(self, record: Record) -> None:
        self._keep_if_lasting(record)
        if "condition" in record:
            self.conditions[record["charger"]] = Condition.from_record(record["condition"])
        if record["kind"] == "dropout":
            self._keep_spell(Spell.from_record(record["spell"]))
        if record["kind"] == "ledger":
            self.clock.resume(record["at_s"], record.get("epoch_s"), record.get("clock_id", ""))
            restore_ledger(self.ledger, record)
            self.tally = Tally.from_record(record)
