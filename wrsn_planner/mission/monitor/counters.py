"""From a sensor's cumulative reports to the joules that are new, so that none is credited twice.

Reports may be lost, repeated or late, a counter may restart, several access points may hear one board, and any
sender's clock may be set. Each `boot` in a sensor's reports is a stream of its own. A stream's base plus its counter
is a lower bound on all that the sensor has harvested, so the total is the greatest of them. Where a report can be
read in two ways, the one that credits less is taken.

A `boot` is a number that the sender changes when its counter restarts. An `estimated` report is worked out by an access
point from signal strength, not measured by the sensor. Mission time is the monitor's clock, which is never set.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from ..messages import Report

_MOST_STREAMS = 16
_LONGEST_DELAY_S = 10.0
"""No live report is later than this, so a stamp that is further off comes from a clock that was set."""
_JITTER_S = 2.0
"""The delays of reports that are not held up differ by less than this."""


class _Doubt(NamedTuple):
    """Since the mission time `since_s`, a stream's stamps have been `clock_offset_s` ahead of mission time."""

    since_s: float
    clock_offset_s: float


class _Rise(NamedTuple):
    """At the mission time `at_s`, a total rose from `from_j`."""

    at_s: float
    from_j: float


@dataclass(kw_only=True)
class Stream:
    """The reports of one sensor that carry one `boot`."""

    boot: int = 0
    estimated: bool = False
    base_j: float = 0.0
    """What the sensor had harvested when this counter stood at zero."""
    counter_j: float = 0.0
    """The highest reading."""
    stamp_s: float = 0.0
    """The latest stamp on any report."""
    clock_offset_s: float | None = None
    """The stamp of the highest reading less the mission time at which it came, or None if the stamps have run back."""
    restart_stamp_s: float | None = None
    """The stamp of the report which showed that the counter had restarted without a new `boot`."""

    def __post_init__(self) -> None:
        self._doubt: _Doubt | None = None

    @property
    def total_j(self) -> float:
        """The least that the sensor has harvested, by this stream."""
        return self.base_j + self.counter_j

    def take(self, report: Report, elapsed_s: float) -> bool:
        """Take a report that has come at the mission time `elapsed_s`. Return False if it is passed over as old."""
        if report.harvested_j < self.counter_j:
            return self._take_lower(report, elapsed_s)
        if self.restart_stamp_s is not None and report.stamp_s < self.restart_stamp_s:
            if not self._clock_was_set(report, elapsed_s):
                return False
            self.restart_stamp_s = None
        is_late = report.stamp_s != 0 and 0 < self.stamp_s - report.stamp_s <= _LONGEST_DELAY_S
        if report.harvested_j == self.counter_j and is_late:
            return False
        self._accept(report, elapsed_s)
        return True

    def _take_lower(self, report: Report, elapsed_s: float) -> bool:
        """Take a reading below the highest: a restart if it was surely read later, and otherwise a late report."""
        if report.stamp_s <= self.stamp_s:
            return False
        self.stamp_s = report.stamp_s
        offset_s = report.stamp_s - elapsed_s
        same_clock = self.clock_offset_s is not None and offset_s <= self.clock_offset_s + _LONGEST_DELAY_S
        if not same_clock and not self._clock_was_set(report, elapsed_s):
            return False
        self.base_j = self.total_j
        self.restart_stamp_s = report.stamp_s
        self._accept(report, elapsed_s)
        return True

    def _clock_was_set(self, report: Report, elapsed_s: float) -> bool:
        """Return whether stamps that do not fit have kept pace with mission time for too long to be late reports."""
        offset_s = report.stamp_s - elapsed_s
        if self._doubt is None or abs(offset_s - self._doubt.clock_offset_s) > _JITTER_S:
            self._doubt = _Doubt(elapsed_s, offset_s)
        return elapsed_s - self._doubt.since_s > _LONGEST_DELAY_S

    def _accept(self, report: Report, elapsed_s: float) -> None:
        self.counter_j = report.harvested_j
        self.clock_offset_s = report.stamp_s - elapsed_s if report.stamp_s >= self.stamp_s else None
        self.stamp_s = max(self.stamp_s, report.stamp_s)
        self._doubt = None


class Counter:
    """All the streams of one sensor, with the one that was heard last at the end."""

    def __init__(self, streams: list[Stream] | None = None, total_j: float = 0.0) -> None:
        self.streams = streams or []
        self.total_j = total_j
        self._recent_rises: deque[_Rise] = deque()

    def take(self, report: Report, elapsed_s: float) -> float | None:
        """Return the joules that `report` adds to the total, or None if it is passed over as old."""
        while self._recent_rises and self._recent_rises[0].at_s < elapsed_s - _JITTER_S:
            self._recent_rises.popleft()
        stream = self._stream_for(report)
        if not stream.take(report, elapsed_s):
            return None
        if stream.total_j <= self.total_j:
            return 0.0
        if not self._recent_rises or self._recent_rises[-1].at_s < elapsed_s:
            self._recent_rises.append(_Rise(elapsed_s, self.total_j))
        gained_j = stream.total_j - self.total_j
        self.total_j = stream.total_j
        return gained_j

    def _stream_for(self, report: Report) -> Stream:
        """Return the report's stream, which is opened if it is new. The one unheard for longest makes room."""
        stream = next((stream for stream in self.streams if stream.boot == report.boot), None)
        if stream is None:
            stream = Stream(boot=report.boot, estimated=report.estimated, base_j=self._base_j(report))
        others = [other for other in self.streams if other is not stream]
        self.streams = [*others, stream][-_MOST_STREAMS:]
        return stream

    def _base_j(self, first: Report) -> float:
        """Return the base of the stream that begins with the report `first`.

        A sensor's own counter that restarts counts only new energy. An estimate comes from a listener, and another
        listener may have counted the same packets: all those behind `first`, and those that have just overtaken it.
        Silence does not show that the other is gone, since a board that is not lit sends nothing.
        """
        if not first.estimated and not any(stream.estimated for stream in self.streams):
            return self.total_j
        settled_j = self._recent_rises[0].from_j if self._recent_rises else self.total_j
        return max(settled_j - first.harvested_j, 0.0)
