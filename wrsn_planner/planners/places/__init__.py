"""Where a charger may stop to transmit, and which of those places is best for each sensor.

`allowed` holds the rules, `best` searches within them, and `unreachable` explains why a sensor has no place.
"""

from functools import cached_property

import numpy as np

from ...model.checks import Floats
from .allowed import AllowedPlaces
from .best import best_places
from .unreachable import unreachable_error


class Places(AllowedPlaces):
    """The allowed stops of one scenario, and the best of them for each sensor."""

    @cached_property
    def best_for_each(self) -> Floats:
        """For each sensor, the allowed place that gives it most power, as a row of (x, y)."""
        return best_places(self)

    @cached_property
    def best_watts(self) -> Floats:
        """The power that each sensor receives from its best place."""
        everyone = np.arange(len(self.scenario.xy))
        return self.scenario.receivers.facing_w(everyone, self.best_for_each)

    def require_all_in_reach(self) -> None:
        """Raise InfeasibleError, naming the sensors that no allowed place can charge, and why."""
        unreachable = np.flatnonzero(self.best_watts <= 0)
        if len(unreachable):
            raise unreachable_error(self.scenario, unreachable, self.best_for_each[unreachable])
