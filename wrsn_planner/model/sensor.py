"""One sensor and what it asks for."""

from dataclasses import dataclass

from .checks import MAX_COORDINATE_M, coordinate, label, number
from .errors import InputError

_LOWEST_Z_M = -999
LEAST_GAIN = 1e-3
MOST_GAIN = 1e3


@dataclass(frozen=True)
class Sensor:
    """A sensor, and the energy that it asks for.

    `capacity_j`, `level_j` and `drain_w` describe its energy store, for perpetual operation.

    Args:
        id: Its name, unique in the scenario. A whole number is taken as text.
        x: Its position along the map's x axis, in metres.
        y: Its position along the map's y axis, in metres.
        demand_j: The joules that it should receive.
        deadline_s: The seconds from the start by which it wants them, or None for no deadline.
        capacity_j: The joules that its store holds when full, or None if the store is not modelled.
        level_j: The joules in its store at time 0, or None for a full store.
        drain_w: The watts that it draws from its store, not counting the scenario's `traffic`.
        z: Its height in metres, which counts only if the transmitter has a `height_m`.
        gain: The power that it harvests over what the charging law gives. Plans count on no more than 1, and a higher
            one widens the stand-off that `most_w` calls for.

    Raises:
        InputError: If a value is of the wrong type or out of range, or `level_j` or `drain_w` is given without
            `capacity_j`.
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
    gain: float = 1.0

    def __post_init__(self) -> None:
        # A table may make 100,000 sensors, so this does without the slower `store_numbers`.
        fields = vars(self)
        fields["id"] = label("id", self.id)
        fields["x"] = coordinate("x", self.x)
        fields["y"] = coordinate("y", self.y)
        if self.z is not None:
            fields["z"] = number("z", self.z, least=_LOWEST_Z_M, most=MAX_COORDINATE_M)
        fields["gain"] = number("gain", self.gain, least=LEAST_GAIN, most=MOST_GAIN)
        if self.capacity_j is not None:
            fields["capacity_j"] = number("capacity_j", self.capacity_j, above=0)
        if self.deadline_s is not None:
            fields["deadline_s"] = number("deadline_s", self.deadline_s, least=0)
        if self.level_j is not None:
            fields["level_j"] = number("level_j", self.level_j, least=0)
        if self.capacity_j is None and (self.level_j is not None or self.drain_w):
            raise InputError("capacity_j: is needed with level_j or drain_w")
        if self.capacity_j is not None and self.level_j is not None and self.level_j > self.capacity_j:
            raise InputError(f"level_j: {self.level_j:g} is above capacity_j {self.capacity_j:g}")
        fields["demand_j"] = number("demand_j", self.demand_j, least=0)
        fields["drain_w"] = number("drain_w", self.drain_w, least=0)

    @property
    def initial_level_j(self) -> float:
        """The joules in the store at time 0, which are 0 if there is no store."""
        if self.level_j is not None:
            return self.level_j
        return self.capacity_j or 0.0
