"""The energy that a charger has spent, over all the restarts of its executor.

The executor is the node that drives a charger. Its `boot` is a random id that is new when it restarts.
"""

from typing import NamedTuple

from ..messages import Status


class Meter(NamedTuple):
    """A charger's totals, and the last readings of its executor, which begin at zero with each `boot`.

    The journal holds it as a row, in the order of these fields.
    """

    boot: int = 0
    travel_j: float = 0.0
    transmit_j: float = 0.0
    read_travel_j: float = 0.0
    read_transmit_j: float = 0.0

    @property
    def spent_j(self) -> float:
        """The joules spent on driving and on transmitting."""
        return self.travel_j + self.transmit_j

    def after(self, status: Status) -> "Meter":
        """Return the meter with the readings of `status` taken in."""
        last = self if status.boot == self.boot else Meter()
        return Meter(
            boot=status.boot,
            travel_j=self.travel_j + (status.travel_j - last.read_travel_j),
            transmit_j=self.transmit_j + (status.transmit_j - last.read_transmit_j),
            read_travel_j=status.travel_j,
            read_transmit_j=status.transmit_j,
        )
