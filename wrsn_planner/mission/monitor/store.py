"""The monitor's memory: everything that it knows of a mission, kept in step with the journal on disk."""

import contextlib
import os
from collections import deque
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from ...files.journal import (
    JOURNAL_NAME,
    Record,
    append_to_journal,
    begin_journal,
    earlier_segment,
    read_journal,
    set_aside,
)
from ...files.records import plain
from ...files.scenarios import scenario_to_data
from ...model.errors import InputError
from ..messages import UNKNOWN, Mission
from .ledger import Account, Ledger

_SEGMENT_BYTES = 48 * 2**20
"""Past this the journal starts anew from a snapshot, and one earlier segment is kept."""
_MOST_UNWRITTEN = 5000


@dataclass(kw_only=True)
class Tally:
    """The mission's facts beside the accounts. `meters` holds [boot, travel, transmit, as last read] by charger."""

    epoch_s: float | None = None
    revision: int = 0
    planned_energy_j: float = 0.0
    algorithm: str = ""
    chargers: list[str] = field(default_factory=list)
    power_scale: float = 1.0
    wall_db_per_m: float = UNKNOWN
    parking_m: float = 0.0
    estimated: bool = False
    refused: int = 0
    blocked: list[list[float]] = field(default_factory=list)
    events_seen: list[list[object]] = field(default_factory=list)
    meters: dict[str, list[float]] = field(default_factory=dict)


class MissionStore:
    """A ledger and a tally that resume from the journal in `folder`, if it is this mission's.

    A disk that fails sets `error`. The mission goes on, and the next write that works catches up.
    """

    def __init__(self, mission: Mission, folder: Path | None) -> None:
        self.ledger = Ledger(mission.scenario)
        self.tally = Tally()
        self.elapsed_s = 0.0
        self.error = ""
        self.path = folder / JOURNAL_NAME if folder else None
        self._mission = mission
        self._unwritten: deque[Record] = deque(maxlen=_MOST_UNWRITTEN)
        self._unsaved: set[str] = set()
        self._size = 0
        self._last_ending: Record = {}
        self.resumed = self._resume()

    def add(self, kind: str, **facts: object) -> None:
        """Queue a record for the next `flush`."""
        self._unwritten.append(record := {"kind": kind, "at_s": self.elapsed_s} | facts)
        self._note_ending(record)

    def verdict(self) -> tuple[str, str] | None:
        """The outcome and reason with which the mission last ended, unless a request has come since."""
        ending = self._last_ending
        return (ending["outcome"], ending["reason"]) if ending.get("requests") == self.ledger.changes else None

    def flush(self) -> None:
        """Put queued records and changed accounts on disk."""
        self._unsaved |= self.ledger.dirty
        self.ledger.dirty.clear()
        if not (self._unsaved or self._unwritten):
            return
        try:
            if self.path and 0 < self._size < _SEGMENT_BYTES:
                self._size = append_to_journal(self.path, [*self._unwritten, self._ledger_record(self._unsaved)])
            elif self.path:
                self._begin(self.path)
        except InputError as error:
            self.error = str(error)
            return
        self.error = ""
        self._unwritten.clear()
        self._unsaved.clear()

    def _note_ending(self, record: Record) -> None:
        if record["kind"] == "summary" and record["summary"].get("outcome") in ("complete", "failed"):
            self._last_ending = record["summary"]

    def _begin(self, path: Path) -> None:
        if self._size:
            earlier = earlier_segment(path)
            with contextlib.suppress(OSError):  # by a link, so that the journal is never absent
                earlier.unlink(missing_ok=True)
                os.link(path, earlier)
        else:
            set_aside(path)
        header = {"id": self._mission.id, "scenario": scenario_to_data(self._mission.scenario)}
        everyone = set(self.ledger.accounts) | set(self._mission.scenario.index)
        begin_journal(path, header, [*self._unwritten, self._ledger_record(everyone)])
        self._size = 1

    def _ledger_record(self, ids: set[str]) -> Record:
        accounts = self.ledger.accounts
        return {
            "kind": "ledger",
            "at_s": self.elapsed_s,
            "changes": self.ledger.changes,
            "accounts": [plain(account) for name, account in accounts.items() if name in ids],
            "removed": sorted(ids - accounts.keys()),
        } | asdict(self.tally)

    def _resume(self) -> bool:
        if not self.path:
            return False
        records = read_journal(self.path)
        try:
            if next(records).get("id") != self._mission.id:
                return False
        except InputError:
            return False
        for record in records:
            self._note_ending(record)
            if record["kind"] == "ledger":
                self.elapsed_s, self.ledger.changes = record["at_s"], record["changes"]
                self.ledger.accounts |= {row["id"]: _account(row) for row in record["accounts"]}
                for name in record["removed"]:
                    self.ledger.accounts.pop(name, None)
                self.tally = Tally(**{key: record[key] for key in vars(self.tally) if key in record})
        self._size = 1
        return True


def _account(row: Record) -> Account:
    """Release 0.1.0 also kept modelled totals there."""
    known = {entry.name: row[entry.name] for entry in fields(Account) if entry.name in row}
    known["gains"] = tuple(row.get("gains", ()))
    return Account(**known)
