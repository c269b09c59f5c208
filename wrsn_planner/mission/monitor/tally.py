"""The mission's facts beside the sensors' accounts.

The monitor writes them to its journal on disk with the accounts, in records of the kind "ledger", and resumes from
there.
"""

from dataclasses import dataclass, field, fields

from ...files.journal import Record
from ...model.checks import Point
from ..messages import UNKNOWN
from .blocks import Block
from .meters import Meter


@dataclass(kw_only=True)
class Tally:
    """Every ledger record of the journal holds all of these, under the same names."""

    revision: int = 0
    """The number of the plan in force, counting from 1, or 0 before the first."""
    planned_energy_j: float = 0.0
    planned_utility: float = 0.0
    algorithm: str = ""
    chargers: list[str] = field(default_factory=list)
    """The crew: the chargers that must come to rest before the mission can end."""
    power_scale: float = 1.0
    """The power that sensors report, over the modelled power."""
    wall_db_per_m: float = UNKNOWN
    """The walls' loss as learned from the reports, or UNKNOWN while the scenario's holds."""
    parking_m: float = 0.0
    """How far from their stops the robots seem to stand."""
    estimated: bool = False
    """Whether any report was worked out from signal strength."""
    refused: int = 0
    """How many messages could not be used."""
    emergency_stop: bool = False
    """Whether the monitor hears that the emergency stop is pressed."""
    blocked: list[Block] = field(default_factory=list)
    """The spots that a charger could not reach."""
    meters: dict[str, Meter] = field(default_factory=dict)
    """The energy that each charger has spent, by its name."""
    last_seen: dict[str, Point] = field(default_factory=dict)
    """Where each charger of a fleet last said that it was."""
    waited_s: dict[str, float] = field(default_factory=dict)
    """For how long each charger of a fleet has stood waiting for another to clear its way."""

    def enlist(self, chargers: list[str]) -> None:
        """Add chargers to the crew."""
        self.chargers = sorted({*self.chargers, *chargers})

    def to_record(self) -> Record:
        """Return the tally's part of a ledger record."""
        return vars(self) | {"blocked": [block.to_row() for block in self.blocked]}

    @classmethod
    def from_record(cls, record: Record) -> "Tally":
        """Return the tally in a ledger record. What an older release did not write has its default."""
        values = {entry.name: record[entry.name] for entry in fields(cls) if entry.name in record}
        values["blocked"] = [Block(*row) for row in record.get("blocked", [])]
        values["meters"] = {charger: Meter(*row) for charger, row in record.get("meters", {}).items()}
        values["last_seen"] = {charger: (x, y) for charger, (x, y) in record.get("last_seen", {}).items()}
        return cls(**values)
