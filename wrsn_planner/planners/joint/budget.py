"""When to stop searching.

A budget is so many seconds of search. Without an effort they are timed by the clock. With an effort they are counted:
each piece of work is charged what it is expected to take, so that the plan does not depend on the machine. The time
limit caps both kinds.

The time of a piece of work is estimated for a desktop. Wherever such an estimate meets the clock, it is multiplied by
the slowness of this machine.
"""

import os
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...kernels.language import WORK_A_SECOND
from ...kernels.tuning import TUNING
from ..algorithm import Job
from .slowness import MOST_SLOWNESS, measure_slowness

EFFORT_CORES = 2
"""An effort of 1 is a second's work for this many cores, however many there are."""
_MOST_EFFORT_A_SECOND = 1.5
"""On a desktop, more effort than this for each second of the limit has no hope of ending in time, so it is timed."""
_INSTANT_S = 1e-9
"""Stands for no time at all, where a duration is divided by."""


def cores() -> int:
    """Return how many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass
class _Limit:
    """What the parts of a budget share. `deadline` is a reading of `time.monotonic`."""

    job: Job
    deadline: float
    slowness: float
    halted: threading.Event = field(default_factory=threading.Event)
    cut_short: bool = False


class Budget:
    """So many `seconds` of search, which are either `counted` from the work done or timed."""

    def __init__(self, limit: _Limit, seconds: float, counted: bool) -> None:
        self.seconds = max(seconds, _INSTANT_S)
        self.counted = counted
        self._limit = limit
        self._began = time.monotonic()
        self._worked_s = 0.0

    @classmethod
    def of(cls, job: Job) -> "Budget":
        """Return all that a job allows."""
        is_ample = job.effort is not None and job.effort * MOST_SLOWNESS <= job.time_limit_s
        slowness = 1.0 if is_ample else measure_slowness(job.time_limit_s)
        left_s = job.remaining_s()
        limit = _Limit(job, time.monotonic() + left_s, slowness)
        if job.effort is not None and job.effort * slowness <= _MOST_EFFORT_A_SECOND * job.time_limit_s:
            return cls(limit, job.effort or left_s, counted=True)
        limit.cut_short = job.effort is not None
        return cls(limit, left_s, counted=False)

    @property
    def workers(self) -> int:
        """How many runs take no longer than one."""
        return EFFORT_CORES if self.counted else cores()

    @property
    def cut_short(self) -> bool:
        """Whether the clock has had a say, although an effort was given."""
        return self._limit.cut_short

    @property
    def slowness(self) -> float:
        """How many times as long as on a desktop work takes here. With an effort, it must not steer the search."""
        return self._limit.slowness

    @property
    def desktop_s(self) -> float:
        """How long a desktop would take for the work that this whole budget has room for."""
        return self.seconds / self._price

    @property
    def _price(self) -> float:
        """The seconds of this budget that a desktop's second of work uses up."""
        return 1.0 if self.counted else self.slowness

    @property
    def clock_left_s(self) -> float:
        """The seconds until the time limit."""
        return 0.0 if self.overdue() else self._limit.deadline - time.monotonic()

    @property
    def left_s(self) -> float:
        """The seconds of this budget that are not yet used."""
        used_s = self._worked_s if self.counted else time.monotonic() - self._began
        return 0.0 if self.overdue() else max(self.seconds - used_s, 0.0)

    @property
    def timeout_s(self) -> float:
        """When to break off a solver that reads the clock itself. Counted work may go on until the time limit."""
        return self.clock_left_s if self.counted else self.left_s

    def overdue(self) -> bool:
        """Return whether the time limit has come, or the search is called off."""
        is_late = time.monotonic() >= self._limit.deadline
        if is_late and self.counted:
            self._limit.cut_short = True
        return is_late or self._limit.halted.is_set() or self._limit.job.cancel.is_set()

    def has_time(self, seconds: float) -> bool:
        """Return whether the time limit is further off than this."""
        if self.clock_left_s > seconds:
            return True
        if self.counted and not self._limit.job.cancel.is_set():
            self._limit.cut_short = True
        return False

    def spent(self) -> bool:
        """Return whether nothing is left."""
        return self.left_s <= 0

    def charge(self, seconds: float) -> None:
        """Count work that takes about so long."""
        self._worked_s += seconds

    def fits(self, desktop_s: float) -> bool:
        """Return whether work that takes a desktop about so long fits in what is left, and before the time limit."""
        return desktop_s * self._price <= self.left_s and self.has_time(desktop_s * self.slowness)

    def afford(self, desktop_s: float) -> bool:
        """Return whether work that takes a desktop about so long fits, and charge for it if so."""
        fits = self.fits(desktop_s)
        if fits:
            self.charge(desktop_s)
        return fits

    def part(self, seconds: float) -> "Budget":
        """Return a budget that starts now. It is not charged to this one."""
        return Budget(self._limit, seconds, self.counted)

    def take(self, share: float) -> "Budget":
        """Return that share of what is left as a budget of its own, and charge for it."""
        part = self.part(share * self.left_s)
        self.charge(part.seconds)
        return part

    def hold_back(self, seconds: float) -> None:
        """End so much sooner, for work that must follow the search."""
        self._limit.deadline -= seconds
        if not self.counted:
            self.seconds -= min(seconds, self.seconds - _INSTANT_S)

    def halt(self) -> None:
        """End every part at once."""
        self._limit.halted.set()

    def slices(self, shortest_s: float = 0.0) -> Iterator[tuple[float, float]]:
        """Use the budget up. Yield the progress, from 0 toward 1, and the work that a kernel should do next."""
        slice_s = min(self.seconds / TUNING.slices, max(TUNING.longest_slice_s, shortest_s))
        work = slice_s * WORK_A_SECOND / self._price
        while True:
            progress = self._progress()
            if progress >= 1:
                return
            began = time.monotonic()
            yield progress, work
            self.charge(slice_s)
            if not self.counted:
                work = _next_work(work, slice_s, time.monotonic() - began)

    def _progress(self) -> float:
        """Return the share that is used. Counted work is hurried once it is clear that it would not end in time."""
        progress = 1 - self.left_s / self.seconds
        clock_share = (time.monotonic() - self._began) / max(self._limit.deadline - self._began, _INSTANT_S)
        hurried_progress = 2 * clock_share - 1  # from 0 at half time, to 1 at the time limit
        if self.counted and hurried_progress > progress:
            self._limit.cut_short = True
            return hurried_progress
        return progress


def _next_work(work: float, slice_s: float, took_s: float) -> float:
    """Return the work for a slice of `slice_s`, when `work` took `took_s`. One odd slice changes it only a little."""
    usual = slice_s * WORK_A_SECOND
    factor = min(max(slice_s / max(took_s, _INSTANT_S), 0.7), 1.4)
    return min(max(work * factor, usual / 20), 2 * usual)
