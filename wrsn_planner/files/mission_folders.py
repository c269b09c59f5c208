"""A journal read as the story of its mission."""

import math
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from ..model.errors import InputError, located
from ..model.history import Event, History, Revision, Sample
from ..model.sensor import Sensor
from .disk import PathLike
from .journal import JOURNAL_NAME, VERSION, Record, earlier_segment, read_journal, read_on
from .plans import plan_from_data
from .records import check_version
from .scenarios import scenario_from_data

_MOST_KEPT = 40_000


def load_history(path: PathLike) -> History:
    """Read a journal, or the one in a mission's folder."""
    source = Path(path) / JOURNAL_NAME if Path(path).is_dir() else Path(path)
    with located(f"{source}: "):
        records = read_journal(source)
        try:
            history = History(scenario_from_data(next(records)["scenario"]))
            sensors = {sensor.id: sensor for sensor in history.scenario.sensors}
            for record in records:
                _apply(history, sensors, record)
        except (KeyError, TypeError) as error:
            raise InputError(f"holds a malformed record: {error}") from None
        history.scenario = replace(history.scenario, sensors=tuple(sensors.values()), perpetual=None)
    return history


class Follower:
    """A mission's history, kept up with its journal through restarts and new segments. A new mission replaces it."""

    def __init__(self, folder: Path) -> None:
        self.history: History | None = None
        self._path = folder / JOURNAL_NAME
        self._mission_id: object = None
        self._sensors: dict[str, Sensor] = {}
        self._read: dict[int, int] = {}
        """How far each segment has been read, by its inode."""

    def catch_up(self) -> bool:
        """Read what is new, and return whether there was any. A journal that cannot be read just now has none."""
        before, self._read = self._read, dict(self._read)
        with suppress(OSError, InputError, KeyError, TypeError, StopIteration), open(self._path, "rb") as file:
            header = next(read_on(file))
            if header["id"] != self._mission_id:
                check_version(header, VERSION)
                self.history, self._mission_id = History(scenario_from_data(header["scenario"])), header["id"]
                self._sensors = {sensor.id: sensor for sensor in self.history.scenario.sensors}
                before, self._read = {}, {}
            status = os.fstat(file.fileno())
            if self._read.get(status.st_ino, math.inf) > status.st_size:
                self._read.pop(status.st_ino, None)
                with suppress(OSError, StopIteration), open(earlier_segment(self._path), "rb") as earlier:
                    if next(read_on(earlier)).get("id") == self._mission_id and not os.path.sameopenfile(
                        file.fileno(), earlier.fileno()
                    ):
                        self._take(earlier)
            self._take(file)
        return self._read != before

    def _take(self, file: BinaryIO) -> None:
        assert self.history is not None
        history, inode, known = self.history, os.fstat(file.fileno()).st_ino, dict(self._sensors)
        file.seek(self._read.get(inode, file.tell()))
        for record in read_on(file):
            with suppress(InputError, KeyError, TypeError):
                _apply(history, self._sensors, record)
        self._read = {inode: file.tell()}
        if self._sensors != known or history.scenario.perpetual:
            history.scenario = replace(history.scenario, sensors=tuple(self._sensors.values()), perpetual=None)
        for series in (*history.tracks.values(), history.events):
            _thin(series, _MOST_KEPT)
        for series in (*history.harvest.values(), history.revisions):
            _thin(series, _MOST_KEPT // 100)


def _thin(series: Any, most: int) -> None:
    """A mission may have no end, so the older half of its past loses every other entry."""
    while len(series) > most:
        del series[1 : len(series) // 2 : 2]


def _apply(history: History, sensors: dict[str, Sensor], record: Record) -> None:
    kind, at_s = record["kind"], record["at_s"]
    if kind == "ledger":
        history.estimated = record["estimated"]
        for sensor_id in record["removed"]:
            sensors.pop(sensor_id, None)
        for row in record["accounts"]:
            total, baseline = row.get("total_j", 0.0), row.get("baseline_j", 0.0)
            demand = baseline + row.get("demand_j", 0.0)  # over all of its requests, to go with the total
            sensors[row["id"]] = Sensor(row["id"], row["x"], row["y"], demand, row.get("deadline_s"), z=row.get("z"))
            series = history.harvest.setdefault(row["id"], [])
            if total != (series[-1][1] if series else 0.0):
                series.append((at_s, total))
    elif kind == "plan":
        history.revisions.append(Revision(at_s, record["reason"], plan_from_data(record["plan"])))
    elif kind == "sample":
        values = {key: record[key] for key in ("x", "y", "transmitting", "travel_j", "transmit_j")}
        history.tracks.setdefault(record["charger"], []).append(Sample(at_s, **values, yaw=record.get("yaw")))
    elif kind in ("note", "fault"):
        history.events.append(Event(at_s, kind, record["text"]))
        if history.summary.get("outcome") == "interrupted":  # it has been resumed
            history.summary = {}
    elif kind == "summary":
        history.summary = record["summary"]
