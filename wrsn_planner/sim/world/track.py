"""The true track of each simulated robot, thinned to the rows that are needed to redraw it.

A stretch is a span of one robot's motion with its transmitter on or off throughout. A row is a time, a pose and the
transmitter's state, and a reader joins the rows by straight lines.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...files.tracks import TIME_DIGITS, TrackFile, TrackRow
from ...mission.messages import Pose
from .motion import Stretch

JUMP_S = 1e-3
"""How long a shove or a new parking error takes in the track."""
_SAMPLING_M = 0.002
"""How far a curve may stray from the straight lines between its samples."""
_THINNING = (0.004, 0.004, 0.008)
"""How far a dropped sample may lie from the line between two rows: metres in x and y, and radians.

With the sampling, this keeps within the 1 cm and 0.02 rad that the format promises.
"""
_TICK_S = 10.0**-TIME_DIGITS


class Track:
    """Writes track.csv in `folder`. `poses` are where the robots stand at time 0."""

    def __init__(self, folder: Path, poses: Mapping[str, Pose]) -> None:
        self.file = TrackFile(folder)
        self._traces = {name: _Trace(self.file, name, pose) for name, pose in poses.items()}

    def add(self, name: str, start_s: float, stretches: Sequence[Stretch]) -> None:
        """Record what a robot did from `start_s` on."""
        trace = self._traces[name]
        for stretch in stretches:
            trace.add(start_s, stretch)
            start_s += stretch.span_s
        if self.file.is_full:
            self.flush()
            self.file.roll_over()

    def flush(self) -> None:
        """Bring the file up to the last that is known of each robot."""
        for trace in self._traces.values():
            trace.keep_latest()
        self.file.flush()


class _Trace:
    """Chooses one robot's rows, by the swinging-door method.

    The latest sample is held back for as long as a straight line to it from the last row passes near every sample in
    between. The slopes that do so are kept as a range for each axis, so a sample costs the same however many there are.
    """

    def __init__(self, file: TrackFile, name: str, pose: Pose) -> None:
        self._file = file
        self._name = name
        self._end = pose
        self._latest = TrackRow(0.0, name, *pose, on=False)
        self._kept: TrackRow | None = None
        self._least_slopes = [-math.inf] * 3
        self._most_slopes = [math.inf] * 3

    def add(self, start_s: float, stretch: Stretch) -> None:
        """Sample a stretch that begins at `start_s`."""
        if stretch.on != self._latest.on:
            self._switch(stretch.on)
        if stretch.start != self._end:
            self.keep_latest()
            self._sample(max(start_s, self._latest.t_s) + JUMP_S, stretch.pose_at(JUMP_S))
        pieces = stretch.pieces(_SAMPLING_M)
        for piece in range(1, pieces):
            after_s = stretch.span_s * piece / pieces
            self._sample(start_s + after_s, stretch.pose_at(after_s))
        self._sample(start_s + stretch.span_s, stretch.end)
        self._end = stretch.end

    def keep_latest(self) -> None:
        """Make a row of the latest sample, unless it is one already."""
        if self._latest is not self._kept:
            self._kept = self._latest
            self._file.append(self._kept)
            self._least_slopes = [-math.inf] * 3
            self._most_slopes = [math.inf] * 3

    def _switch(self, on: bool) -> None:
        """Record that the transmitter goes on or off at the latest sample, and put that on disk."""
        time_s = self._latest.t_s
        # A dwell starts one tick late, so that rounding never moves it into the mishap whose end it follows.
        if self._latest is self._kept or (on and self._kept):
            time_s = round(time_s + _TICK_S, TIME_DIGITS)
        self._latest = self._latest._replace(t_s=time_s, on=on)
        self.keep_latest()
        self._file.flush()

    def _sample(self, time_s: float, pose: Pose) -> None:
        time_s = round(time_s, TIME_DIGITS)
        if time_s <= self._latest.t_s:
            return
        if not self._narrow_slopes(time_s, pose):
            self.keep_latest()
            self._narrow_slopes(time_s, pose)
        self._latest = TrackRow(time_s, self._name, *pose, on=self._latest.on)

    def _narrow_slopes(self, time_s: float, pose: Pose) -> bool:
        """Make later lines pass near this sample. Returns False if the line to it misses an earlier one."""
        kept = self._kept
        if kept is None:
            return False
        span_s = time_s - kept.t_s
        changes = (pose.x - kept.x, pose.y - kept.y, pose.yaw - kept.yaw)
        for axis, change in enumerate(changes):
            if not self._least_slopes[axis] <= change / span_s <= self._most_slopes[axis]:
                return False
            self._least_slopes[axis] = max(self._least_slopes[axis], (change - _THINNING[axis]) / span_s)
            self._most_slopes[axis] = min(self._most_slopes[axis], (change + _THINNING[axis]) / span_s)
        return True
