"""What the battery holds: by its driver where there is one, and by the executor's own meters in between."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

from ..wire import WireEnum

SURELY_PERCENT = 1.5
"""A `percentage` above this cannot be a share of 0 to 1."""
_NEARLY_FLAT = 0.1
_SMOOTHING_S = 2.0
_READING_LASTS_S = 10.0


class BatteryScale(WireEnum):
    """How a driver fills BatteryState's `percentage`."""

    AUTO = "auto"
    """Take it for a share, until a value comes that can only be in per cent."""
    SHARE = "share"
    """From 0 to 1, as the message asks."""
    PERCENT = "percent"
    """From 0 to 100, as a TurtleBot3 has it."""


class _Reading(NamedTuple):
    at_s: float
    share: float


class BatteryGauge:
    """Reads the share of a full charge from BatteryState, as real drivers fill it.

    A gauge that goes by the voltage dips under load, so unless it is `exact` the result is the median of the last
    two seconds.
    """

    def __init__(self, scale: str = BatteryScale.AUTO, exact: bool = False) -> None:
        self.in_percent = scale == BatteryScale.PERCENT
        self._learns_scale = scale == BatteryScale.AUTO
        self._exact = exact
        self._recent: deque[_Reading] = deque(maxlen=100)
        self._driver_sets_present = False
        self._last_share = 1.0

    def read(
        self, now_s: float, percentage: float, charge: float, capacity: float, present: bool = True
    ) -> float | None:
        """Return the share from 0 to 1, or None if the message does not tell it."""
        share = self._share(percentage, charge, capacity)
        if math.isnan(share) or not self._is_credible(min(share, 1.0), present):
            return None
        self._recent.append(_Reading(now_s, min(share, 1.0)))
        if self._exact:
            return self._recent[-1].share
        return median(reading.share for reading in self._recent if now_s - reading.at_s <= _SMOOTHING_S)

    def _share(self, percentage: float, charge: float, capacity: float) -> float:
        """Return the share that a message gives by either of its two means, or NaN."""
        if self._learns_scale and SURELY_PERCENT < percentage < math.inf:
            self.in_percent = True
        by_percentage = percentage / 100 if self.in_percent else percentage
        by_charge = charge / capacity if capacity > 0 and 0 < charge < math.inf else math.nan
        if self._learns_scale and by_percentage > 10 * by_charge:  # in per cent after all, and nearly flat
            return by_charge
        if 0 < by_percentage < math.inf:
            return by_percentage
        # Many drivers leave the field at 0, so that means flat only at the end of a decline.
        declined = bool(self._recent) and (self._exact or self._recent[-1].share <= _NEARLY_FLAT)
        if by_percentage == 0 and declined and math.isnan(by_charge):
            return 0.0
        return by_charge

    def _is_credible(self, share: float, present: bool) -> bool:
        """Judge a message by its `present` flag, which many drivers never set.

        From a driver that does, false means that there is no battery to read. From any other, a value counts as long
        as it changes: one that is repeated, or that is simply full, is what a driver with no battery sends.
        """
        changed = share != self._last_share
        self._last_share = share
        if present:
            self._driver_sets_present = True
            return True
        return changed and not self._driver_sets_present


class BatteryEstimate:
    """The battery's level: the last reading, less what the meters have counted since.

    With no reading at all, it counts down from a full charge. So a driver that dies, or is absent, leaves an estimate
    that goes on falling.
    """

    def __init__(self) -> None:
        self.capacity_j: float | None = None
        """None where the scenario sets no limit."""
        self.used_j = 0.0
        self._now_s = 0.0
        self._read_s = -math.inf
        self._new_share: float | None = None

    @property
    def level_j(self) -> float | None:
        """What the battery holds, or None if there is no limit."""
        if self.capacity_j is None:
            return None
        return max(self.capacity_j - self.used_j, 0.0)

    @property
    def is_measured(self) -> bool:
        """Whether a driver is giving readings."""
        return self._now_s - self._read_s <= _READING_LASTS_S

    def on_reading(self, share: float) -> None:
        """Take a driver's share of a full charge. It counts from the next `update`."""
        self._new_share = share

    def update(self, now_s: float, metered_j: float) -> None:
        """Count what was spent since the last call, unless a reading has come that already shows it."""
        self._now_s = now_s
        if self.capacity_j is None:
            return
        if self._new_share is None:
            self.used_j += metered_j
            return
        self.used_j = (1 - self._new_share) * self.capacity_j
        self._read_s = now_s
        self._new_share = None

    def book_transfer(self, gained_j: float) -> None:
        """Count energy that was taken on, or given away if negative. A live driver shows that by itself."""
        if self.capacity_j is not None and not self.is_measured:
            self.used_j = max(self.used_j - gained_j, 0.0)

    def book_refill(self) -> None:
        """Take the battery for full, unless a live driver says how full it is."""
        self.book_transfer(math.inf)
