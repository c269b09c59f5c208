"""Which of the leases that reach the transmitter count, and for how long.

A lease is a stamped message from the executor that lets the transmitter be on for a fraction of a second. They come in
a stream during a dwell, so the transmitter goes off when they stop.
"""

import math
from collections import deque

from ..mission.clocks import StampAge
from .lease import LONGEST_LEASE_S

_REMEMBERED_STAMPS = 12_000
"""Ten minutes of leases at 20 Hz."""


class LeaseFilter:
    """Counts each lease from when it was sent, whatever the sender's wall clock and ours say.

    A lease that was held up, overtaken or repeated is void. It switches nothing on, and cuts no valid lease short.
    """

    def __init__(self) -> None:
        self._ages = StampAge(LONGEST_LEASE_S)
        self._stamps_s: deque[float] = deque(maxlen=_REMEMBERED_STAMPS)
        self._newest_sent_s = -math.inf
        self.void_count = 0
        self.void_in_a_row = 0

    def seconds_left(self, stamp_s: float, duration_s: float, wall_s: float, steady_s: float) -> float | None:
        """Return how long to be on from now: 0 to switch off, or None if the lease is void and changes nothing.

        `wall_s` and `steady_s` are our own two clocks. A lease with no duration always switches off.
        """
        age_s = self._age_s(stamp_s, wall_s, steady_s)
        if not duration_s > 0:  # NaN too
            sent_s = steady_s - age_s if age_s < LONGEST_LEASE_S else steady_s
            self._newest_sent_s = max(self._newest_sent_s, sent_s)
            return 0.0

        left_s = min(duration_s, LONGEST_LEASE_S) - age_s
        sent_s = steady_s - age_s
        if left_s <= 0 or sent_s < self._newest_sent_s:
            self.void_count += 1
            self.void_in_a_row += 1
            return None
        self._newest_sent_s = sent_s
        self.void_in_a_row = 0
        return left_s

    def _age_s(self, stamp_s: float, wall_s: float, steady_s: float) -> float:
        """Return a lease's age, or infinity for a repeat. A run of those would pass for a clock that was set back."""
        if stamp_s in self._stamps_s:
            return math.inf
        self._stamps_s.append(stamp_s)
        return self._ages.age_s(stamp_s, wall_s, steady_s)
