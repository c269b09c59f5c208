"""Run one solve at a time, and cancel one that new requests have made stale.

A solve is one run of an algorithm. `network` is the monitor's account of the sensors, and its count of `changes` moves
with each request that it accepts.
"""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

from ..messages import Network
from .replan_reasons import ReplanReason
from .replanning import Solution, Solver, Task

_LONGEST_STARVED_S = 1.0
"""Under a stream of requests, a solve is left to finish once the oldest has waited this long."""

Submit = Callable[[Solver, Task], "Future[Solution]"]
"""Runs a solver on a task, elsewhere or at once."""


@dataclass(frozen=True)
class Solve:
    """A solve, or a question to the policy. `network` is the one that its task was made from."""

    task: Task
    future: "Future[Solution]"
    reason: ReplanReason
    network: Network | None


class SolveRunner:
    """Call `start`, and then `collect` on every tick until it is no longer `busy`."""

    def __init__(self, submit: Submit) -> None:
        self._submit = submit
        self._running: Solve | None = None
        self._waiting_since_s = math.inf
        """When the first of the solves began that have been cancelled in a row."""

    @property
    def busy(self) -> bool:
        """Whether a solve has been started and not yet collected."""
        return self._running is not None

    def start(self, solver: Solver, task: Task, reason: ReplanReason, network: Network | None, now_s: float) -> None:
        """Hand a task to `solver`."""
        self._waiting_since_s = min(self._waiting_since_s, now_s)
        self._running = Solve(task, self._submit(solver, task), reason, network)

    def cancel(self) -> None:
        """End any solve early. Its result will be thrown away."""
        if self._running:
            self._running.task.cancel.set()

    def collect(self, network: Network | None, now_s: float) -> Solve | None:
        """Return the solve if it has ended and was not cancelled. One that `network` has made stale is cancelled."""
        solve = self._running
        if solve is None:
            return None
        if not solve.future.done():
            is_stale = solve.network and network and network.changes != solve.network.changes
            if is_stale and now_s - self._waiting_since_s < _LONGEST_STARVED_S:
                self.cancel()
            return None
        self._running = None
        if solve.task.cancel.is_set():
            return None
        self._waiting_since_s = math.inf
        return solve
