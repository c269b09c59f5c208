"""The exact path of a differential-drive base over a short while."""

import math
from typing import NamedTuple

from ...mission.messages import Pose

_SMALL_TURN_RAD = 1e-3
"""Below this, a series is more accurate than the closed form."""


class Motion(NamedTuple):
    """A speed that changes evenly from `speed_m_s` and keeps its sign, with a steady rate of turn."""

    speed_m_s: float
    accel_m_s2: float
    turn_rad_s: float

    @property
    def rolls(self) -> bool:
        """Whether the base changes its position."""
        return bool(self.speed_m_s or self.accel_m_s2)

    def length_m(self, span_s: float) -> float:
        """Return the distance driven in the first `span_s`."""
        return abs(self.speed_m_s + self.accel_m_s2 * span_s / 2) * span_s

    def step(self, span_s: float) -> Pose:
        """Return the pose after `span_s`, as seen from the first one. Its yaw is not wrapped."""
        half_turn = self.turn_rad_s * span_s / 2
        cos = math.cos(half_turn)
        sin = math.sin(half_turn)
        if abs(half_turn) < _SMALL_TURN_RAD:
            chord_share = 1 - half_turn**2 / 6
            drift_share = half_turn / 3
        else:
            chord_share = sin / half_turn
            drift_share = (sin - half_turn * cos) / half_turn**2
        # The integral of the velocity, along and across the heading that the base has half-way through.
        along_m = (self.speed_m_s + self.accel_m_s2 * span_s / 2) * span_s * chord_share
        across_m = self.accel_m_s2 * span_s**2 / 2 * drift_share
        return Pose(along_m * cos - across_m * sin, along_m * sin + across_m * cos, 2 * half_turn)


class Stretch(NamedTuple):
    """What a robot truly did for `span_s`. The yaws are not wrapped, and `on` is its transmitter.

    With no `motion`, the pose changes evenly from `start` to `end`.
    """

    span_s: float
    start: Pose
    end: Pose
    on: bool
    motion: Motion | None = None

    def pose_at(self, after_s: float) -> Pose:
        """Return the pose `after_s` into the stretch."""
        if after_s >= self.span_s:
            return self.end
        if self.motion is None:
            return _between(self.start, self.end, after_s / self.span_s)
        step = self.motion.step(after_s)
        moved = self.start.compose(step)
        return Pose(moved.x, moved.y, self.start.yaw + step.yaw)

    def pieces(self, tolerance_m: float) -> int:
        """Return into how many equal times to cut the stretch, so that each is even to within `tolerance_m`."""
        motion = self.motion
        if motion is None:
            return 1
        fastest_m_s = max(abs(motion.speed_m_s), abs(motion.speed_m_s + motion.accel_m_s2 * self.span_s))
        bend_m_s2 = math.hypot(motion.accel_m_s2, fastest_m_s * motion.turn_rad_s)
        # Over a time t, a path strays from its chord by no more than its acceleration times t² / 8.
        return max(1, math.ceil(self.span_s * math.sqrt(bend_m_s2 / (8 * tolerance_m))))


def toward(here: Pose, goal: Pose, share: float) -> Pose:
    """Return the pose that lies `share` of the way from `here` to `goal`, turning the shorter way."""
    return _between(here, Pose(goal.x, goal.y, here.yaw + here.turn_to(goal.yaw)), share)


def _between(start: Pose, end: Pose, share: float) -> Pose:
    """Return the pose that lies `share` of the way from `start` to `end`, with the yaws taken as they are."""
    return Pose(
        start.x + (end.x - start.x) * share,
        start.y + (end.y - start.y) * share,
        start.yaw + (end.yaw - start.yaw) * share,
    )
