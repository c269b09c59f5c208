"""When the transmitter's pin may be on.

A lease is leave to be on for a fraction of a second. The executor keeps renewing it while it wants to transmit, so a
crash or a lost link switches the transmitter off. This runs in the guard, the small process that holds the pin.
"""

import math
from dataclasses import dataclass
from enum import Enum

LONGEST_LEASE_S = 0.4


class PinState(Enum):
    """The states of SwitchState that a working guard can be in. That enum would load NumPy into the small guard."""

    OFF = "off"
    WARMING = "warming"
    ON = "on"
    RESTING = "resting"

    @property
    def is_powered(self) -> bool:
        """Whether the pin switches the transmitter's supply on."""
        return self in (PinState.WARMING, PinState.ON)


@dataclass
class Lease:
    """On only until the deadline of the last renewal, and for no more than `max_on_s` at a stretch.

    After that it rests, until it has been told to switch off and `rest_s` have passed. Once off, it stays off for
    `least_off_s`, so that nothing can make the relay chatter.
    """

    warm_up_s: float
    max_on_s: float
    rest_s: float
    least_off_s: float = 0.0
    _off_since_s: float = -math.inf
    _until_s: float = -math.inf
    _on_since_s: float | None = None
    _resting_since_s: float | None = None

    def renew(self, until_s: float, now_s: float) -> None:
        """Set the deadline. One in the past switches off."""
        self._until_s = min(until_s, now_s + LONGEST_LEASE_S) if math.isfinite(until_s) else -math.inf

    def is_idle(self, now_s: float) -> bool:
        """Whether nothing will change before the next renewal."""
        return now_s >= self._until_s and self._on_since_s is None

    def state(self, now_s: float) -> PinState:
        """Advance to `now_s`, and return the state that the pin should be in."""
        wanted = now_s < self._until_s
        if self._on_since_s is not None and now_s - self._on_since_s >= self.max_on_s:
            self._on_since_s = None
            self._resting_since_s = now_s
        if self._resting_since_s is not None:
            if wanted or now_s - self._resting_since_s < self.rest_s:
                return PinState.RESTING
            self._resting_since_s = None
        if not wanted and self._on_since_s is not None:
            self._on_since_s = None
            self._off_since_s = now_s
        if not wanted or now_s - self._off_since_s < self.least_off_s:
            return PinState.OFF
        if self._on_since_s is None:
            self._on_since_s = now_s
        return PinState.ON if now_s - self._on_since_s >= self.warm_up_s else PinState.WARMING
