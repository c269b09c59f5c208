"""When to stop: the one object that reads the clock."""

import os
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from ...kernels.language import WORK_A_SECOND
from ...kernels.tuning import TUNING
from ..algorithm import Job

EFFORT_CORES = 2
"""An effort of 1 is a second's work for this many cores, however many there are."""


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class _Limit:
    """What the parts of a budget share."""

    job: Job
    deadline: float
    halted: threading.Event = field(default_factory=threading.Event)
    interfered: bool = False


class Budget:
    """So many `seconds` of search. With an effort they are `counted` from the work done, and otherwise timed.

    The time limit caps both. Counted work is hurried only once it is clear that it would not end in time.
    """

    def __init__(self, limit: _Limit, seconds: float, counted: bool) -> None:
        self.seconds, self.counted = max(seconds, 1e-9), counted
        self._limit, self._began, self._worked_s = limit, time.monotonic(), 0.0

    @classmethod
    def of(cls, job: Job) -> "Budget":
        """All that a job allows."""
        left_s = job.remaining_s()
        counted = job.effort is not None and job.effort <= 1.5 * job.time_limit_s
        limit = _Limit(job, time.monotonic() + left_s, interfered=job.effort is not None and not counted)
        return cls(limit, job.effort if job.effort and counted else left_s, counted)

    @property
    def workers(self) -> int:
        """How many runs take no longer than one."""
        return EFFORT_CORES if self.counted else cores()

    @property
    def cut_short(self) -> bool:
        """Whether the clock has had a say, although an effort was given."""
        return self._limit.interfered

    @property
    def clock_left_s(self) -> float:
        """Until the time limit."""
        return 0.0 if self.overdue() else self._limit.deadline - time.monotonic()

    @property
    def left_s(self) -> float:
        """What is not yet used."""
        used_s = self._worked_s if self.counted else time.monotonic() - self._began
        return 0.0 if self.overdue() else max(self.seconds - used_s, 0.0)

    def overdue(self) -> bool:
        """Whether the time limit has come, or the search is called off."""
        late = time.monotonic() >= self._limit.deadline
        self._limit.interfered |= late and self.counted
        return late or self._limit.halted.is_set() or self._limit.job.cancel.is_set()

    def has_time(self, seconds: float) -> bool:
        """Whether the time limit is further off than this."""
        short = self.clock_left_s <= seconds
        self._limit.interfered |= short and self.counted and not self._limit.job.cancel.is_set()
        return not short

    def spent(self) -> bool:
        return self.left_s <= 0

    def charge(self, seconds: float) -> None:
        """Count work that takes about so long."""
        self._worked_s += seconds

    def afford(self, seconds: float) -> bool:
        """Charge for work if it fits in what is left."""
        fits = seconds <= self.left_s
        self.charge(seconds * fits)
        return fits

    def part(self, seconds: float) -> "Budget":
        """A budget that starts now. It is not charged to this one."""
        return Budget(self._limit, seconds, self.counted)

    def take(self, share: float) -> "Budget":
        """That share of what is left, as a budget of its own."""
        part = self.part(share * self.left_s)
        self.charge(part.seconds)
        return part

    def hold_back(self, seconds: float) -> None:
        """End so much sooner, for work that must follow the search."""
        self._limit.deadline -= seconds
        self.seconds -= 0.0 if self.counted else min(seconds, self.seconds - 1e-9)

    def halt(self) -> None:
        """End every part at once."""
        self._limit.halted.set()

    def slices(self, shortest_s: float = 0.0) -> Iterator[tuple[float, float]]:
        """Use the budget up. Yields the progress, from 0 toward 1, and the work that a kernel should do next."""
        slice_s = min(self.seconds / TUNING.slices, max(TUNING.longest_slice_s, shortest_s))
        work = slice_s * WORK_A_SECOND
        while (progress := self._progress()) < 1:
            began = time.monotonic()
            yield progress, work
            self.charge(slice_s)
            if not self.counted:  # follow the machine's speed
                work *= min(max(slice_s / max(time.monotonic() - began, 1e-9), 0.7), 1.4)
                work = min(max(work, slice_s * WORK_A_SECOND / 20), 2 * slice_s * WORK_A_SECOND)

    def _progress(self) -> float:
        progress = 1 - self.left_s / self.seconds
        hurry = 2 * (time.monotonic() - self._began) / max(self._limit.deadline - self._began, 1e-9) - 1
        if self.counted and hurry > progress:
            self._limit.interfered, progress = True, hurry
        return progress
