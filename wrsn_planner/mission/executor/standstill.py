"""Whether the robot stands still, judged from odometry that is noisy and that may jump."""

from collections import deque
from statistics import fmean, median

from ..messages import Pose

_WINDOW_S = 0.2
_LEAST_SAMPLES = 3
_NOISE_SAMPLES = 100
_LEVER_M = 0.2
"""A turn counts as the speed of a point this far from the centre."""
_POSE_SIGMAS = 6.0
_SPEED_SIGMAS = 9.0
"""A speed counts as movement only this many standard errors above its noise."""
_MOST_NOISE_M_S = 0.3
"""A speed above this counts however noisy odometry is."""
_SMOOTH_ENOUGH_M_S = 0.025
_SIGMAS_PER_MEDIAN_CHANGE = 1.05
"""For Gaussian noise, the standard deviation over the median change from one value to the next."""


class _SpeedHistory:
    """A speed's latest values. Its noise shows in the changes between them, which steady movement does not raise."""

    def __init__(self) -> None:
        self._values: deque[float] = deque(maxlen=_NOISE_SAMPLES)
        self._changes: deque[float] = deque(maxlen=_NOISE_SAMPLES)

    @property
    def noise_m_s(self) -> float:
        """The standard deviation of one value."""
        return _SIGMAS_PER_MEDIAN_CHANGE * median(self._changes) if self._changes else 0.0

    def add(self, speed_m_s: float) -> None:
        if self._values:
            self._changes.append(abs(speed_m_s - self._values[-1]))
        self._values.append(speed_m_s)

    def mean(self, count: int) -> float:
        """Return the mean of the last `count` values."""
        return fmean(self._last(count))

    def cautious_median(self, count: int) -> float:
        """Return the median of the last `count` values. Of two in the middle, take the one that is nearer zero."""
        values = sorted(self._last(count))
        return min(values[(count - 1) // 2], values[count // 2], key=abs)

    def noise_limit_m_s(self, sigmas: float, count: int) -> float:
        """Return the speed that noise could explain in a summary of `count` values."""
        return float(min(sigmas * self.noise_m_s / count**0.5, _MOST_NOISE_M_S))

    def _last(self, count: int) -> list[float]:
        return [self._values[-back] for back in range(1, count + 1)]


class Standstill:
    """Judges standstill mainly by the pose: by its median speed over a short window, which one jump cannot move.

    The reported speed is the noisier witness. It counts only when its mean is far above its noise, as in a short shove.
    """

    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=_NOISE_SAMPLES)
        self._last_pose: Pose | None = None
        self._last_s = 0.0
        self._along_x = _SpeedHistory()
        self._along_y = _SpeedHistory()
        self._turning = _SpeedHistory()
        self._reported = _SpeedHistory()

    @property
    def noise_m_s(self) -> float:
        """The standard deviation of the reported speed."""
        return self._reported.noise_m_s

    @property
    def speed_m_s(self) -> float:
        """The mean of as many reported speeds as the noise calls for."""
        needed = 1 + int((self.noise_m_s / _SMOOTH_ENOUGH_M_S) ** 2)
        count = min(needed, 2 * _LEAST_SAMPLES, len(self._times_s))
        return self._reported.mean(count) if count else 0.0

    def add(self, now_s: float, pose: Pose, speed_m_s: float) -> None:
        """Take a sample of odometry. `speed_m_s` is signed."""
        before = self._last_pose
        if before and now_s == self._last_s:
            return
        if before:
            span_s = now_s - self._last_s
            self._along_x.add((pose.x - before.x) / span_s)
            self._along_y.add((pose.y - before.y) / span_s)
            self._turning.add(_LEVER_M * before.turn_to(pose.yaw) / span_s)
            self._reported.add(speed_m_s)
            self._times_s.append(now_s)
        self._last_pose = pose
        self._last_s = now_s

    def moves(self, floor_m_s: float, turning_counts: bool = True) -> bool:
        """Return whether the robot is faster than `floor_m_s`, and than its noise explains.

        With too few samples to tell, it is taken to move.
        """
        if len(self._times_s) < _LEAST_SAMPLES:
            return True
        in_window = [at_s for at_s in self._times_s if self._last_s - at_s < _WINDOW_S]
        count = max(len(in_window), _LEAST_SAMPLES)
        axes = [self._along_x, self._along_y]
        if turning_counts:
            axes.append(self._turning)
        for axis in axes:
            if abs(axis.cautious_median(count)) > max(floor_m_s, axis.noise_limit_m_s(_POSE_SIGMAS, count)):
                return True
        # The reported speed must clear twice the floor, and twice the cap on its noise.
        half_limit_m_s = max(floor_m_s, self._reported.noise_limit_m_s(_SPEED_SIGMAS / 2, count))
        return abs(self._reported.mean(count)) > 2 * half_limit_m_s
