"""Whether the robot stands still, judged from odometry that is noisy and that may jump."""

import math
from collections import deque
from statistics import fmean, median

from ..messages import Pose

_WINDOW_S, _LEAST_SAMPLES = 0.2, 3
_NOISE_SAMPLES = 100
_LEVER_M = 0.2
"""A turn counts as the speed of a point this far from the centre."""
_POSE_SIGMAS, _SPEED_SIGMAS = 6.0, 9.0
_MOST_NOISE_M_S, _STEADY_M_S = 0.3, 0.025


class _Channel:
    """A speed's latest values. Its noise shows in the changes between them, which steady movement does not raise."""

    def __init__(self) -> None:
        self._values: deque[float] = deque(maxlen=_NOISE_SAMPLES)
        self._changes: deque[float] = deque(maxlen=_NOISE_SAMPLES)

    def add(self, value: float) -> None:
        if self._values:
            self._changes.append(abs(value - self._values[-1]))
        self._values.append(value)

    def last(self, count: int) -> list[float]:
        return [self._values[-k] for k in range(1, count + 1)]

    @property
    def noise(self) -> float:
        """The standard deviation of one value."""
        return 1.05 * median(self._changes) if self._changes else 0.0


class Standstill:
    """The pose decides, by its median speed over a short window, which a single jump cannot move.

    The reported speed is the noisier witness. It counts only when its mean is far above its noise, as in a short shove.
    """

    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=_NOISE_SAMPLES)
        self._last: tuple[float, Pose] | None = None
        self._axes, self._speed = (_Channel(), _Channel(), _Channel()), _Channel()

    def add(self, now_s: float, pose: Pose, speed_m_s: float) -> None:
        """Take a sample. `speed_m_s` is signed."""
        if self._last and now_s == self._last[0]:
            return
        if self._last:
            span_s, before = abs(now_s - self._last[0]), self._last[1]
            steps = pose.x - before.x, pose.y - before.y, _LEVER_M * math.remainder(pose.yaw - before.yaw, math.tau)
            for axis, step in zip(self._axes, steps, strict=True):
                axis.add(step / span_s)
            self._speed.add(speed_m_s)
            self._times_s.append(now_s)
        self._last = now_s, pose

    @property
    def noise_m_s(self) -> float:
        """The standard deviation of the reported speed."""
        return self._speed.noise

    @property
    def pose(self) -> Pose:
        """The latest, in odometry's own frame."""
        return self._last[1] if self._last else Pose(0.0, 0.0, 0.0)

    @property
    def speed_m_s(self) -> float:
        """The mean of as many reported speeds as the noise calls for."""
        count = min(1 + int((self.noise_m_s / _STEADY_M_S) ** 2), 2 * _LEAST_SAMPLES, len(self._times_s))
        return fmean(self._speed.last(count)) if count else 0.0

    def moves(self, floor_m_s: float, turning_counts: bool = True) -> bool:
        """Whether the robot is faster than `floor_m_s`, and than its noise explains. With no evidence yet, it is."""
        if len(self._times_s) < _LEAST_SAMPLES:
            return True
        count = max(sum(abs(self._times_s[-1] - at_s) < _WINDOW_S for at_s in self._times_s), _LEAST_SAMPLES)

        def beyond(value: float, channel: _Channel, sigmas: float) -> bool:
            return abs(value) > floor_m_s and abs(value) > min(sigmas * channel.noise / count**0.5, _MOST_NOISE_M_S)

        axes = self._axes if turning_counts else self._axes[:2]
        drifts = any(beyond(min(_middle(axis.last(count)), key=abs), axis, _POSE_SIGMAS) for axis in axes)
        return drifts or beyond(fmean(self._speed.last(count)) / 2, self._speed, _SPEED_SIGMAS / 2)


def _middle(values: list[float]) -> tuple[float, float]:
    """The one or two values between which the median lies."""
    values.sort()
    return values[(len(values) - 1) // 2], values[len(values) // 2]
