"""Reading other hosts' time stamps without trusting their clocks.

The mission's logic runs on each node's steady clock, which no time server can set. Hosts share no such clock, and
their wall clocks may differ or jump, so a stamp from elsewhere is judged only against earlier ones from its sender.
"""

import math
from collections import deque

_WINDOW = 20
"""How many messages an estimate of a peer's clock rests on. Old ones are dropped, since crystals drift."""
_AGREEMENT_S = 0.05
"""A stamp that is no further ahead of the receiver's clock than this may come from a clock that agrees with it."""
_CLOCK_STEP_S = 10.0
"""Stamps that go back by more than this come from a clock that was set. No live message is delayed so long."""
_DRIFT = 1e-3
"""How fast two crystals may drift apart, in seconds a second. Real ones stay within a tenth of this."""


class ForwardClock:
    """Turns a clock that may be reset, such as a simulator's, into one that never runs back."""

    def __init__(self) -> None:
        self._last_reading_s = -math.inf
        self._offset_s = 0.0

    def read(self, reading_s: float) -> float:
        """Return `reading_s`, plus all the time by which the clock has ever been set back."""
        if reading_s < self._last_reading_s:
            self._offset_s += self._last_reading_s - reading_s
        self._last_reading_s = reading_s
        return reading_s + self._offset_s


class PeerClock:
    """Maps one peer's steady clock onto ours.

    A message cannot arrive before it was sent, so the least gap between the two clocks over the last few messages is
    the best estimate of their offset.
    """

    def __init__(self) -> None:
        self._gaps_s: deque[float] = deque(maxlen=_WINDOW)
        self._last_sent_s = -math.inf

    def to_local(self, sent_s: float, received_s: float) -> float:
        """Return the time on our clock at which a message was sent. It is never later than `received_s`."""
        if not math.isfinite(sent_s):
            return received_s
        if sent_s < self._last_sent_s:  # the peer's host has restarted
            self._gaps_s.clear()
        self._last_sent_s = sent_s
        self._gaps_s.append(received_s - sent_s)
        return min(sent_s + min(self._gaps_s), received_s)


class StampAge:
    """Tells how old the messages of one stream are, from stamps on a wall clock that may differ from ours.

    Where the two wall clocks agree, the age is their difference. Otherwise it is how much longer a message took than
    the quickest one so far, by our steady clock. A stream that is late by the same amount from its first message on
    cannot be told from one whose clock is slow.
    """

    def __init__(self, tolerance_s: float) -> None:
        """`tolerance_s` is the age beyond which a message is of no use."""
        self._tolerance_s = tolerance_s
        self._least_gap_s: float | None = None
        self._last_stamp_s = -math.inf
        self._last_received_s = -math.inf

    def age_s(self, stamp_s: float, wall_s: float, steady_s: float) -> float:
        """Return the age of a message that arrives now, or infinity if there is no telling yet.

        `wall_s` and `steady_s` are our own two clocks.
        """
        stepped_back = stamp_s < self._last_stamp_s - _CLOCK_STEP_S
        advanced = stamp_s > self._last_stamp_s
        gap_s = steady_s - stamp_s
        waited_s = steady_s - self._last_received_s
        self._last_received_s = steady_s
        if advanced or stepped_back:
            self._last_stamp_s = stamp_s

        wall_age_s = wall_s - stamp_s
        if -_AGREEMENT_S <= wall_age_s < self._tolerance_s:
            self._last_stamp_s = stamp_s
            self._least_gap_s = gap_s - max(wall_age_s, 0.0)
            return max(wall_age_s, 0.0)
        if self._least_gap_s is None or stepped_back or gap_s < self._least_gap_s - self._tolerance_s:
            self._least_gap_s = gap_s  # a new clock, which the next message must bear out
            return math.inf
        if not advanced:
            return math.inf
        self._least_gap_s = min(self._least_gap_s + _DRIFT * waited_s, gap_s)
        return gap_s - self._least_gap_s
