"""What the journal says of one charger: whether it is halted or silent, and which of its events are written.

The journal is the mission's record on disk. A charger's executor sends a numbered event whenever it halts or goes on.
The numbers count from 1 within each `boot`, a random id that is new when the executor restarts. Events may come twice
or out of order, so the numbers are kept, to write each event once.
"""

from dataclasses import asdict, dataclass, field

from ...files.journal import Record
from ..messages import ChargerEvent, ChargerState, Status
from ..reasons import Cause

_MOST_BOOTS = 4
_MOST_MISSING = 100
"""An executor latches no more events than this, so older ones cannot come any more."""


@dataclass(frozen=True)
class Halt:
    """Why a charger is kept from its work. Two halts that differ only in their words are equal."""

    state: ChargerState
    cause: Cause
    detail: str = field(compare=False)

    @classmethod
    def of(cls, message: Status | ChargerEvent) -> "Halt | None":
        """Return the halt that a status or an event tells of, or None if the charger is not halted."""
        return cls(message.state, message.cause, message.detail) if message.halted else None

    def describe(self, charger: str) -> str:
        """Return a line such as "c1 paused: emergency stop"."""
        if self.detail:
            return f"{charger} {self.state}: {self.detail}"
        return f"{charger} {self.state}"


@dataclass
class EventNumbers:
    """The events of one `boot` that have been taken: all up to `highest`, but for the `missing` ones."""

    boot: int
    highest: int = 0
    missing: list[int] = field(default_factory=list)

    def add(self, number: int) -> bool:
        """Note an event's number, and return whether it is new."""
        if number in self.missing:
            self.missing.remove(number)
            return True
        if number <= self.highest:
            return False
        skipped = range(self.highest + 1, number)[-_MOST_MISSING:]
        self.missing = [*self.missing, *skipped][-_MOST_MISSING:]
        self.highest = number
        return True


@dataclass(kw_only=True)
class Condition:
    """One charger, as the journal last told of it."""

    halt: Halt | None = None
    told_by_status: bool = False
    """Whether `halt` was journaled from a status, so that the event which tells of it too needs no second line."""
    silent_since_s: float | None = None
    """The mission time at which it was found silent, or None while it is heard."""
    events: list[EventNumbers] = field(default_factory=list)

    def sends_events(self, boot: int) -> bool:
        """Return whether an event has come from this boot of the executor."""
        return any(numbers.boot == boot for numbers in self.events)

    def numbers_of(self, boot: int) -> EventNumbers:
        """Return the numbers that have been taken from a boot. A new boot displaces the oldest."""
        if not self.sends_events(boot):
            self.events = [*self.events, EventNumbers(boot)][-_MOST_BOOTS:]
        return next(numbers for numbers in self.events if numbers.boot == boot)

    def alert(self, charger: str) -> str:
        """Return what an operator should see of the charger now, or "" if all is well."""
        if self.silent_since_s is not None:
            return describe_silence(charger)
        return self.halt.describe(charger) if self.halt else ""

    def to_record(self, charger: str) -> Record:
        """Return the condition as the journal holds it. The browser view shows its `alert`."""
        return asdict(self) | {"alert": self.alert(charger)}

    @classmethod
    def from_record(cls, record: Record) -> "Condition":
        """Return the condition that `to_record` wrote."""
        halt = record["halt"]
        return cls(
            halt=Halt(ChargerState(halt["state"]), Cause(halt["cause"]), halt["detail"]) if halt else None,
            told_by_status=record["told_by_status"],
            silent_since_s=record["silent_since_s"],
            events=[EventNumbers(**numbers) for numbers in record["events"]],
        )


def describe_silence(charger: str) -> str:
    """Return the line that says that a charger is silent."""
    return f"{charger} is silent: its status has stopped coming"
