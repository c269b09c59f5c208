"""Sensors that a plan leaves out because robots that have dropped out, which are absent, stand in the way.

They wait for as long as other work goes on, and at least `_PATIENCE_S` from the last dropout, in case the robot comes
back or is carried off. In perpetual operation they wait for good. Times are on the planner's steady clock.
"""

import math
from collections.abc import Mapping

from ...model.plan import Plan
from ..supply import route_left
from .view import MissionView

_PATIENCE_S = 120.0


class CutOffWatch:
    """Call `note_absent` before each replan and `hopeless` with its result. Plan again from `retry_s` on."""

    def __init__(self, view: MissionView) -> None:
        self._view = view
        self._absent: list[str] = []
        self._patient_until_s = -math.inf
        self._retry_s = math.inf

    def note_absent(self, now_s: float) -> None:
        """Start the wait again if another robot has dropped out."""
        absent = [absence.charger for absence in self._view.absent]
        if set(absent) - set(self._absent):
            self._patient_until_s = now_s + _PATIENCE_S
        self._absent = absent
        self._retry_s = math.inf

    def hopeless(self, plan: Plan, left_out: Mapping[str, str], now_s: float) -> dict[str, str]:
        """Return the sensors of `left_out` that are to be given up now, each with the reason. The rest wait."""
        if not left_out or self._view.scenario.perpetual:
            return {}
        if any(stop.dwell_s for route in plan.routes for stop in route.stops):
            self._retry_s = now_s  # a robot in another part of the site may serve them then
            return {}
        if now_s < self._patient_until_s:
            self._retry_s = self._patient_until_s
            return {}
        reason = f"no robot can get near enough, with {', '.join(self._absent)} out of service and in the way"
        return dict.fromkeys(left_out, reason)

    @property
    def retry_s(self) -> float:
        """The time at which to plan for the waiting sensors again. It is infinite while there is other work."""
        current = self._view.current
        if current is None or math.isinf(self._retry_s):
            return math.inf
        routes = [route_left(current, status) for status in self._view.crew.available()]
        if any(stop.dwell_s for route in routes for stop in route.stops):
            return math.inf
        return self._retry_s
