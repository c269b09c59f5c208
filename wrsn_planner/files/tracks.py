"""The file track.csv, which says where each simulated robot truly was and when it transmitted.

A full file is renamed to track.earlier.csv, the earlier segment, in place of the one before. The files of an earlier
mission are set aside, which means renamed with a number, as in track.1.csv.
"""

import csv
import io
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..model.errors import InputError
from .journal import set_aside

TRACK_NAME = "track.csv"
EARLIER_TRACK_NAME = "track.earlier.csv"
TIME_DIGITS = 6
MOST_BYTES = 48 * 2**20
"""A track that has grown to this size becomes the earlier segment, and a new one begins."""
_POSE_DIGITS = 6
_FLUSH_ROWS = 50
_MOST_WAITING_ROWS = 2000
"""While the disk fails, this many of the newest rows wait for it."""


class TrackRow(NamedTuple):
    """A robot's true pose at `t_s`, with a yaw that is not wrapped. `on` holds until its next row."""

    t_s: float
    charger: str
    x: float
    y: float
    yaw: float
    on: bool


class TrackFile:
    """Appends rows to a new track in `folder`, and sets any earlier one aside.

    A disk that fails sets `error` and raises nothing. The file is open only while it is written.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / TRACK_NAME
        self.error = ""
        self._size = 0
        self._waiting: deque[TrackRow] = deque(maxlen=_MOST_WAITING_ROWS)
        self._rows_since_flush = 0
        self._last_rows: dict[str, TrackRow] = {}
        with suppress(InputError, OSError):  # the first flush reports a folder that cannot be written
            folder.mkdir(parents=True, exist_ok=True)
            set_aside_track(folder)
        self.flush()

    @property
    def is_full(self) -> bool:
        """Whether it is time to `roll_over`."""
        return self._size >= MOST_BYTES and not self.error

    def append(self, row: TrackRow) -> None:
        """Add a row, which reaches the disk with the next few."""
        self._waiting.append(row)
        self._last_rows[row.charger] = row
        self._rows_since_flush += 1
        if self._rows_since_flush >= _FLUSH_ROWS:
            self.flush()

    def flush(self) -> None:
        """Write the rows that wait. If that fails, the file is left with whole rows only."""
        self._rows_since_flush = 0
        try:
            with open(self.path, "ab", buffering=0) as file:
                size = file.tell()
                data = _encode(self._waiting, with_header=not size)
                try:
                    while data:
                        written = file.write(data)
                        data = data[written:]
                except OSError:
                    file.truncate(size)
                    raise
                self._size = file.tell()
        except OSError as error:
            self.error = f"{self.path}: cannot be written: {error.strerror}"
        else:
            self.error = ""
            self._waiting.clear()

    def roll_over(self) -> None:
        """Make the flushed file the earlier segment, and begin a new one with each robot's last row."""
        if self.error:
            return
        try:
            self.path.replace(self.path.with_name(EARLIER_TRACK_NAME))
        except OSError as error:
            self.error = f"{self.path}: cannot be renamed: {error.strerror}"
            return
        self._waiting.extend(self._last_rows.values())
        self.flush()


def set_aside_track(folder: Path) -> None:
    """Keep both segments of an earlier mission's track under numbered names."""
    set_aside(folder / TRACK_NAME)
    set_aside(folder / EARLIER_TRACK_NAME)


def _encode(rows: Iterable[TrackRow], with_header: bool) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if with_header:
        writer.writerow(TrackRow._fields)
    for row in rows:
        pose = (round(float(value), _POSE_DIGITS) for value in (row.x, row.y, row.yaw))
        writer.writerow([f"{row.t_s:.{TIME_DIGITS}f}", row.charger, *pose, int(row.on)])
    return text.getvalue().encode()
