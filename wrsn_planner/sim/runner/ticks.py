"""When a node ticks, on a clock that a simulator may run fast, unevenly or not at all."""

import math

from .pace import GAZEBO_TOP_SPEED

_WINDOW_S = 0.25
"""The wall time over which the pace of the node's clock is measured."""
_FADING = 0.95
"""The share of a measured pace that is still expected one window later."""
_FASTEST_PACE = 2 * GAZEBO_TOP_SPEED
_NEARLY = 0.8
"""A simulator's clock moves in steps, so a tick is due once this share of its period has passed on it."""


class TickTimer:
    """Makes a tick due after `period_s` on the node's clock or on the wall clock, whichever is sooner.

    A node can only sleep by the wall clock. It sleeps as if its own ran at the fastest pace that it has had of late,
    so that a simulator which has stalled and goes on does not leave it behind.
    """

    def __init__(self) -> None:
        self.period_s = 0.0
        self._is_woken = True
        self._ticked_wall_s = 0.0
        self._ticked_node_s = 0.0
        self._pace = 1.0
        self._window_wall_s = 0.0
        self._window_node_s = math.inf

    def wake(self) -> None:
        """Make a tick due at once. During a tick, that is the next one."""
        self._is_woken = True

    def begin_tick(self, wall_s: float, node_s: float) -> None:
        """Start the next period."""
        self._is_woken = False
        self._ticked_wall_s = wall_s
        self._ticked_node_s = node_s
        self._measure_pace(wall_s, node_s)

    def is_due(self, wall_s: float, node_s: float) -> bool:
        """Return whether it is time to tick."""
        if self._is_woken or wall_s - self._ticked_wall_s >= self.period_s:
            return True
        runs_fast = self._pace * _NEARLY > 1
        share = _NEARLY if runs_fast else 1.0
        return node_s - self._ticked_node_s >= share * self.period_s

    def wait_s(self, wall_s: float, node_s: float) -> float:
        """Return the wall time for which the node may sleep."""
        if self._is_woken:
            return 0.0
        by_wall_s = self._ticked_wall_s + self.period_s - wall_s
        by_node_s = (self._ticked_node_s + self.period_s - node_s) / self._pace
        return max(min(by_wall_s, by_node_s), 0.0)

    def _measure_pace(self, wall_s: float, node_s: float) -> None:
        wall_passed_s = wall_s - self._window_wall_s
        if wall_passed_s < _WINDOW_S:
            return
        measured = (node_s - self._window_node_s) / wall_passed_s
        self._pace = min(max(measured, _FADING * self._pace, 1.0), _FASTEST_PACE)
        self._window_wall_s = wall_s
        self._window_node_s = node_s
