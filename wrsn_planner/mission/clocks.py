"""Reading other hosts' time stamps without trusting their clocks.

The mission's logic runs on each node's steady clock, which no time server can set. Hosts share no such clock, and
their wall clocks may differ or jump, so a stamp from elsewhere is judged only against earlier ones from its sender.
"""

import math
import uuid
from collections import deque
from dataclasses import dataclass
from pathlib import Path

_WINDOW = 20
"""How many messages an estimate of a peer's clock rests on. Old ones are dropped, since crystals drift."""
_AGREEMENT_S = 0.05
"""Two readings that differ by no more than this are taken to agree."""
_SILENCE_S = 1.0
"""A longer gap between a stream's stamps is a silence, in which its clock may have been set unseen."""
_LONG_SILENCE_S = 10.0
"""After a longer one, even a stream that was late before it gets a fresh start."""
_DRIFT = 1e-3
"""How fast two crystals may drift apart, in seconds a second. Real ones stay within a tenth of this."""
_BOOT_ID_PATH = Path("/proc/sys/kernel/random/boot_id")


def host_clock_id() -> str:
    """Return an id of this host's monotonic clock, which changes when the host reboots.

    Where the kernel gives none, each call returns a new one, so that a restart is taken for a reboot.
    """
    try:
        return _BOOT_ID_PATH.read_text().strip()
    except OSError:
        return uuid.uuid4().hex


class ForwardClock:
    """Turns a clock that may be reset, such as a simulator's, into one that never runs back."""

    def __init__(self) -> None:
        self._last_reading_s = -math.inf
        self._offset_s = 0.0
        self._last_result_s = -math.inf

    def read(self, reading_s: float) -> float:
        """Return `reading_s`, plus all the time by which the clock has ever been set back."""
        if reading_s < self._last_reading_s:
            self._offset_s += self._last_reading_s - reading_s
        self._last_reading_s = reading_s
        self._last_result_s = max(self._last_result_s, reading_s + self._offset_s)  # the sum may round down
        return self._last_result_s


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


@dataclass(frozen=True)
class _Arrival:
    """A message's stamp, and when it came by our steady clock."""

    stamp_s: float
    steady_s: float

    @property
    def gap_s(self) -> float:
        """The offset between the two clocks, plus the time that the message took."""
        return self.steady_s - self.stamp_s

    def keeps_pace_with(self, earlier: "_Arrival") -> bool:
        """Whether both clocks have run about as far since `earlier`. A backlog that is flushed runs much faster."""
        stamped_s = self.stamp_s - earlier.stamp_s
        waited_s = self.steady_s - earlier.steady_s
        return stamped_s > 0 and stamped_s / 2 <= waited_s <= stamped_s * 2


class StampAge:
    """Tells how old the messages of one stream are, from stamps on a wall clock that may differ from ours.

    A message's age is how much longer it took than the quickest one so far, by our steady clock. So neither skew nor
    a step of our own wall clock matters.

    A delay leaves the stamps in an unbroken order. Stamps that run back, leap ahead or follow a silence may instead
    come from a clock that was set. That is believed once a second message keeps pace with the first, so it costs one
    message, and a lone stray changes nothing.

    Stamps cannot settle every case. A stream that is evenly late from its first message on, or from a silence on, is
    taken for one whose clock is slow. A clock that is set back during a silence, by just the length of that silence,
    is taken for a delay until the next long one.
    """

    def __init__(self, tolerance_s: float) -> None:
        """`tolerance_s` is the age beyond which a message is of no use."""
        self._tolerance_s = tolerance_s
        self._newest: _Arrival | None = None
        """The last message in the unbroken order of the sender's clock."""
        self._least_gap_s = math.inf
        self._candidate: _Arrival | None = None
        """A message that may be the first from a new clock."""
        self._wall_offset_s = math.inf

    def age_s(self, stamp_s: float, wall_s: float, steady_s: float) -> float:
        """Return the age of a message that arrives now, or infinity if there is no telling yet.

        `wall_s` and `steady_s` are our own two clocks.
        """
        if not math.isfinite(stamp_s):
            return math.inf
        arrival = _Arrival(stamp_s, steady_s)
        our_clock_is_new = abs(wall_s - steady_s - self._wall_offset_s) > _AGREEMENT_S
        self._wall_offset_s = wall_s - steady_s

        # At the start, or when both clocks were set at once, agreement spares the wait for a second message. At other
        # times it proves nothing, since a delay can cancel a skew.
        wall_age_s = wall_s - stamp_s
        if our_clock_is_new and -_AGREEMENT_S <= wall_age_s < self._tolerance_s:
            self._adopt(arrival)
            return max(wall_age_s, 0.0)

        if self._is_still_late(arrival):
            return self._follow(arrival)
        if self._bears_out_candidate(arrival):
            self._adopt(arrival)
            return 0.0
        if self._newest is None or arrival.gap_s < self._least_gap_s - self._tolerance_s:
            self._propose(arrival)
            return math.inf

        age_s = arrival.gap_s - self._least_gap_s
        advance_s = stamp_s - self._newest.stamp_s
        if advance_s == 0:
            return age_s
        is_unbroken = 0 < advance_s <= max(_SILENCE_S, self._tolerance_s)
        is_on_time = advance_s > 0 and age_s <= _AGREEMENT_S
        if is_unbroken or is_on_time:
            return self._follow(arrival)
        self._propose(arrival)
        return age_s

    def _is_still_late(self, arrival: _Arrival) -> bool:
        """Whether the stream was too late already, and this message goes on with the same delay."""
        newest = self._newest
        if newest is None or newest.gap_s - self._least_gap_s < self._tolerance_s:
            return False
        goes_on = 0 < arrival.stamp_s - newest.stamp_s <= _LONG_SILENCE_S
        return goes_on and abs(arrival.gap_s - newest.gap_s) < self._tolerance_s

    def _is_near_candidate(self, arrival: _Arrival) -> bool:
        return self._candidate is not None and abs(arrival.gap_s - self._candidate.gap_s) < self._tolerance_s

    def _bears_out_candidate(self, arrival: _Arrival) -> bool:
        if self._candidate is None:
            return False
        return self._is_near_candidate(arrival) and arrival.keeps_pace_with(self._candidate)

    def _propose(self, arrival: _Arrival) -> None:
        """Note a possible new clock. An earlier witness of the same one is kept, since jitter matters less from it."""
        if not self._is_near_candidate(arrival):
            self._candidate = arrival

    def _adopt(self, arrival: _Arrival) -> None:
        """Take the message as the first from a new clock, and as on time."""
        self._newest = arrival
        self._least_gap_s = arrival.gap_s
        self._candidate = None

    def _follow(self, arrival: _Arrival) -> float:
        """Take the message as the next from the known clock, and return its age."""
        assert self._newest is not None
        drift_s = _DRIFT * (arrival.steady_s - self._newest.steady_s)
        self._least_gap_s = min(self._least_gap_s + drift_s, arrival.gap_s)
        self._newest = arrival
        age_s = arrival.gap_s - self._least_gap_s
        if age_s <= _AGREEMENT_S or age_s >= self._tolerance_s:  # in between, it may follow a small step back
            self._candidate = None
        return age_s
