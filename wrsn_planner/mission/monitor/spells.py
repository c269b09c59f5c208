"""A spell is one absence of one charger, from when it dropped out until it rejoined. The journal keeps each."""

from dataclasses import asdict, dataclass, field

from ...files.journal import Record
from ..messages import Absence, Dropout


@dataclass(kw_only=True)
class Spell:
    """One absence. Times are mission time, and `number` counts the mission's spells from 1."""

    number: int
    charger: str
    at_s: float
    why: Dropout
    detail: str
    x: float
    y: float
    """With `x`, where it was last seen when it dropped out."""
    absence: Absence
    """What the other nodes are told now. A charger that is heard again may have moved, or be out for a new reason."""
    strikes: int = 1
    """How often it has dropped out since it last transmitted, or since an operator last saw to it."""
    must_drive: bool = False
    """Whether it stalled, and so has to show that it can work."""
    sensors: int = 0
    """How many waiting sensors were its share when it was relieved."""
    relieved_by: list[str] = field(default_factory=list)
    back_s: float | None = None

    def to_summary(self) -> Record:
        """Return the spell as summary.json has it."""
        return {
            "charger": self.charger,
            "at_s": self.at_s,
            "why": self.why.value,
            "detail": self.detail,
            "x": round(self.x, 3),
            "y": round(self.y, 3),
            "sensors": self.sensors,
            "relieved_by": list(self.relieved_by),
            "back_s": self.back_s,
        }

    def to_record(self) -> Record:
        """Return the spell as the journal holds it."""
        return asdict(self)

    @classmethod
    def from_record(cls, record: Record) -> "Spell":
        """Return the spell that `to_record` wrote."""
        absence = Absence(**record["absence"] | {"why": Dropout(record["absence"]["why"])})
        values: Record = record | {"why": Dropout(record["why"]), "absence": absence}
        return cls(**values)


def describe_why(why: str, detail: str) -> str:
    """Return why a charger dropped out, such as "stuck (waiting for odometry)"."""
    return f"{why} ({detail})" if detail else str(why)
