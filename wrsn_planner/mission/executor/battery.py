"""The battery's share of a full charge, from BatteryState as drivers fill it."""

import math
from collections import deque
from statistics import median

_SURELY_PERCENT = 1.5
_NEARLY_FLAT = 0.1
_SMOOTHING_S = 2.0


class BatteryGauge:
    """`scale` is "share" (0 to 1, as the message asks), "percent" (as a TurtleBot3 has it) or "auto".

    "auto" takes shares until it has seen a value that can only be a percentage. A gauge that goes by the voltage dips
    under load, so unless `exact` is set the result is the median of the last moments.
    """

    def __init__(self, scale: str = "auto", exact: bool = False) -> None:
        self.in_percent = scale == "percent"
        self._learns, self._span_s = scale == "auto", 0.0 if exact else _SMOOTHING_S
        self._recent: deque[tuple[float, float]] = deque(maxlen=100)

    def read(self, now_s: float, percentage: float, charge: float, capacity: float) -> float | None:
        """The share, or None if the driver does not know it."""
        self.in_percent |= self._learns and _SURELY_PERCENT < percentage < math.inf
        by_charge = charge / capacity if capacity > 0 and 0 < charge < math.inf else math.nan
        share = percentage / 100 if self.in_percent else percentage
        if self._learns and share > 10 * by_charge:  # a percentage after all, of a battery that is nearly flat
            share = by_charge
        if not 0 < share < math.inf:
            # Many drivers leave the field at 0, so that means flat only at the end of a decline.
            declined = bool(self._recent) and (self._recent[-1][1] <= _NEARLY_FLAT or not self._span_s)
            share = 0.0 if share == 0 and declined and math.isnan(by_charge) else by_charge
        if math.isnan(share):
            return None
        self._recent.append((now_s, min(share, 1.0)))
        if not self._span_s:
            return self._recent[-1][1]
        return median(value for at_s, value in self._recent if abs(now_s - at_s) <= self._span_s)
