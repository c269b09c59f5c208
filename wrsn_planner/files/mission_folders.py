"""A mission's folder: its journal read as a history, once or as it grows, and the results that lie beside it.

The monitor node writes the journal, one JSON record a line. A long journal goes on in a new file, or segment, and only
the one before is kept. A "plan" record holds a revision: the first plan or a replan, numbered from 1. A "ledger" record
holds the accounts that have changed, and an account is what one sensor has asked for and received.
"""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from ..model.checks import number, point
from ..model.errors import InputError, located
from ..model.history import DroppedCharger, Event, EventKind, History, Revision, Sample
from ..model.sensor import Sensor
from .disk import PathLike
from .journal import JOURNAL_NAME, VERSION, Record, earlier_segment, read_journal, read_new_records, set_aside
from .plans import plan_from_data
from .records import check_version
from .scenarios import scenario_from_data

SUMMARY_NAME = "summary.json"
_MOST_KEPT = 40_000
"""The longest that a followed mission's log or a track may grow. Plans and harvests get a hundredth of this."""


def set_aside_results(folder: Path, with_track: bool) -> None:
    """Give numbered names to what an earlier mission left beside its journal, so that none passes for a new one's.

    A simulator has begun its own track by the time that the monitor starts, so only a real robot asks `with_track`.
    """
    set_aside(folder / SUMMARY_NAME)
    set_aside(folder / "path.png")
    set_aside(earlier_segment(folder / JOURNAL_NAME))
    if with_track:
        set_aside(folder / "track.csv")


def load_history(path: PathLike) -> History:
    """Read a journal, or the one in a mission's folder."""
    source = Path(path) / JOURNAL_NAME if Path(path).is_dir() else Path(path)
    with located(f"{source}: "):
        records = read_journal(source)
        try:
            builder = _HistoryBuilder(next(records))
            for record in records:
                builder.apply(record)
        except (KeyError, TypeError) as error:
            raise InputError(f"holds a malformed record: {error}") from None
        builder.update_scenario()
    return builder.history


class JournalFollower:
    """A mission's history, kept up with its journal through restarts and new segments. A new mission replaces it."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / JOURNAL_NAME
        self._builder: _HistoryBuilder | None = None
        self._offsets: dict[object, int] = {}
        """How many bytes of each segment have been read, by the segment's id."""

    @property
    def history(self) -> History | None:
        """The mission so far, or None until there is a journal."""
        return self._builder.history if self._builder else None

    def catch_up(self) -> bool:
        """Read what is new, and return whether there was any. A journal that cannot be read just now has none."""
        offsets_before = dict(self._offsets)
        builder_before = self._builder
        with suppress(OSError, InputError, KeyError, TypeError, StopIteration), open(self._path, "rb") as file:
            header = next(read_new_records(file))
            if self._builder is None or header["id"] != self._builder.mission_id:
                check_version(header, VERSION)
                self._builder = _HistoryBuilder(header)
                self._offsets = {}
            segment = _segment_id(header, file)
            if segment not in self._offsets:
                self._finish_earlier_segment(self._builder, segment)
            self._read_on(self._builder, file, segment)
        return self._offsets != offsets_before or self._builder is not builder_before

    def _finish_earlier_segment(self, builder: "_HistoryBuilder", newest: object) -> None:
        """Read the rest of the segment before `newest`, and forget those that are gone."""
        with suppress(OSError, StopIteration), open(earlier_segment(self._path), "rb") as file:
            header = next(read_new_records(file))
            segment = _segment_id(header, file)
            if header.get("id") == builder.mission_id and segment != newest:
                self._read_on(builder, file, segment)
                self._offsets = {segment: self._offsets[segment]}

    def _read_on(self, builder: "_HistoryBuilder", file: BinaryIO, segment: object) -> None:
        """Read a segment, which is open just past its header, from where it was left."""
        if segment in self._offsets:
            file.seek(min(self._offsets[segment], os.fstat(file.fileno()).st_size))
        for record in read_new_records(file):
            with suppress(InputError, KeyError, TypeError):
                builder.apply(record)
        self._offsets[segment] = file.tell()
        builder.update_scenario()
        history = builder.history
        for series in (*history.tracks.values(), history.events):
            _thin(series, _MOST_KEPT)
        for series in (*history.harvest.values(), history.revisions):
            _thin(series, _MOST_KEPT // 100)


class _HistoryBuilder:
    """Turns a journal's records into a History. Records of a kind that it does not know are passed over."""

    def __init__(self, header: Record) -> None:
        self.mission_id = header.get("id")
        self._declared = scenario_from_data(header["scenario"])
        self.history = History(self._declared, declared=self._declared)
        self._sensors = {sensor.id: sensor for sensor in self.history.scenario.sensors}

    def apply(self, record: Record) -> None:
        """Add one record. Raises KeyError or TypeError if it is malformed."""
        kind = record["kind"]
        if kind == "ledger":
            self._apply_ledger(record)
        elif kind == "plan":
            self._apply_plan(record)
        elif kind == "sample":
            self._apply_sample(record)
        elif kind in (EventKind.NOTE, EventKind.FAULT):
            self._apply_event(record)
        elif kind == "dropout":
            self._apply_dropout(record["spell"])
        elif kind == "summary":
            self.history.summary = record["summary"]
        if "condition" in record:
            self._apply_condition(record)

    def update_scenario(self) -> None:
        """Give the history's scenario the sensors as they are now known."""
        scenario = self.history.scenario
        sensors = tuple(self._sensors.values())
        if sensors != scenario.sensors or scenario.perpetual:
            # Sensors made from accounts have no capacity or drain, without which a `perpetual` task is refused.
            self.history.scenario = replace(scenario, sensors=sensors, perpetual=None)

    def _apply_ledger(self, record: Record) -> None:
        history = self.history
        history.estimated = record["estimated"]
        history.emergency_stop = record.get("emergency_stop", False)
        history.waited_s = record.get("waited_s", {})
        for sensor_id in record["removed"]:
            self._sensors.pop(sensor_id, None)
            history.utility.pop(sensor_id, None)
            history.offsets_m.pop(sensor_id, None)
            history.gains.pop(sensor_id, None)
        for row in record["accounts"]:
            self._apply_account(row, record["at_s"])
            self._apply_survey(row)

    def _apply_account(self, row: Record, at_s: float) -> None:
        """Update a sensor, its harvest, and its utility, which is the share of its present demand that came in time.

        A sensor may ask more than once. `total_j` is all that it has received, `baseline_j` was that total when it
        last asked, and `late_j` is what has come since the deadline.
        """
        sensor_id = row["id"]
        total_j = row.get("total_j", 0.0)
        baseline_j = row.get("baseline_j", 0.0)
        demand_j = row.get("demand_j", 0.0)
        all_demands_j = baseline_j + demand_j  # over all of its requests, to go with the total
        deadline_s = row.get("deadline_s")
        gain = float(self._declared.gains_of([sensor_id])[0])
        self._sensors[sensor_id] = Sensor(
            sensor_id, row["x"], row["y"], all_demands_j, deadline_s, z=row.get("z"), gain=gain
        )
        in_time_j = max(total_j - baseline_j - row.get("late_j", 0.0), 0.0)
        self.history.utility[sensor_id] = min(in_time_j / demand_j, 1.0) if demand_j else 1.0
        series = self.history.harvest.setdefault(sensor_id, [])
        last_j = series[-1][1] if series else 0.0
        if total_j != last_j:
            series.append((at_s, total_j))

    def _apply_survey(self, row: Record) -> None:
        """Set or clear what an account says of its sensor's apparent place and its gain."""
        history = self.history
        history.offsets_m.pop(row["id"], None)
        history.gains.pop(row["id"], None)
        offset_m = point("offset", (row.get("offset_x_m", 0.0), row.get("offset_y_m", 0.0)))
        if any(offset_m):
            history.offsets_m[row["id"]] = offset_m
        if "gain" in row:
            history.gains[row["id"]] = number("gain", row["gain"], above=0)

    def _apply_plan(self, record: Record) -> None:
        revisions = self.history.revisions
        number = record["revision"]
        if revisions and number <= revisions[-1].number:  # each segment repeats the first plan and the one in force
            return
        revisions.append(Revision(record["at_s"], record["reason"], plan_from_data(record["plan"]), number))

    def _apply_sample(self, record: Record) -> None:
        values = {key: record[key] for key in ("at_s", "x", "y", "transmitting", "travel_j", "transmit_j")}
        self.history.tracks.setdefault(record["charger"], []).append(Sample(**values, yaw=record.get("yaw")))

    def _apply_dropout(self, spell: Record) -> None:
        """Add a charger's spell of absence, or replace what an earlier record said of it."""
        self.history.dropouts[spell["number"]] = DroppedCharger(
            charger=spell["charger"],
            at_s=spell["at_s"],
            position=(spell["x"], spell["y"]),
            why=spell["why"],
            detail=spell["detail"],
            sensors=spell["sensors"],
            relieved_by=tuple(spell["relieved_by"]),
            back_s=spell["back_s"],
        )

    def _apply_event(self, record: Record) -> None:
        self.history.events.append(Event(record["at_s"], EventKind(record["kind"]), record["text"]))
        if self.history.summary.get("outcome") == "interrupted":  # it has been resumed
            self.history.summary = {}

    def _apply_condition(self, record: Record) -> None:
        """Set or clear a charger's alert, the line of text that says why it is halted or silent."""
        alert = record["condition"]["alert"]
        if alert:
            self.history.alerts[record["charger"]] = alert
        else:
            self.history.alerts.pop(record["charger"], None)


def _segment_id(header: Record, file: BinaryIO) -> object:
    """Return what tells one file of a journal from the next. Older releases gave no id, so their inode serves."""
    return header.get("segment") or os.fstat(file.fileno()).st_ino


def _thin(series: Any, most: int) -> None:
    """Shorten a list to `most` entries. A mission may have no end, so its older half loses every other entry."""
    while len(series) > most:
        del series[1 : len(series) // 2 : 2]
