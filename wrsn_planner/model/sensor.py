"""One sensor and what it asks for."""

from dataclasses import dataclass

from .checks import MAX_COORDINATE_M, label, store, store_numbers, store_position
from .errors import InputError


@dataclass(frozen=True)
class Sensor:
    """A sensor at (x, y) metres that wants `demand_j`, by `deadline_s` if one is given.

    `capacity_j`, `level_j` (full if not given) and `drain_w` describe its store, for perpetual operation.
    Its height `z` counts only if the transmitter has one.
    """

    id: str
    x: float
    y: float
    demand_j: float
    deadline_s: float | None = None
    capacity_j: float | None = None
    level_j: float | None = None
    drain_w: float = 0.0
    z: float | None = None

    def __post_init__(self) -> None:
        store(self, id=label("id", self.id))
        store_position(self)
        store_numbers(self, "z", optional=True, least=-999, most=MAX_COORDINATE_M)
        store_numbers(self, "capacity_j", optional=True, above=0)
        store_numbers(self, "deadline_s", "level_j", optional=True, least=0)
        if self.capacity_j is None and (self.level_j is not None or self.drain_w):
            raise InputError("capacity_j: is needed with level_j or drain_w")
        if self.capacity_j is not None and self.level_j is not None and self.level_j > self.capacity_j:
            raise InputError(f"level_j: {self.level_j:g} is above capacity_j {self.capacity_j:g}")
        store_numbers(self, "demand_j", "drain_w", least=0)

    @property
    def initial_level_j(self) -> float:
        """What the store holds at time 0."""
        return (self.capacity_j or 0.0) if self.level_j is None else self.level_j
