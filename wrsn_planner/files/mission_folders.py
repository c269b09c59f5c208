"""A journal read as the story of its mission."""

from dataclasses import replace
from pathlib import Path

from ..model.errors import InputError, located
from ..model.history import Event, History, Revision, Sample
from ..model.sensor import Sensor
from .disk import PathLike
from .journal import JOURNAL_NAME, Record, read_journal
from .plans import plan_from_data
from .scenarios import scenario_from_data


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


def _apply(history: History, sensors: dict[str, Sensor], record: Record) -> None:
    kind, at_s = record["kind"], record["at_s"]
    if kind == "ledger":
        history.estimated = record["estimated"]
        for sensor_id in record["removed"]:
            sensors.pop(sensor_id, None)
        for row in record["accounts"]:
            total, baseline = row.get("total_j", 0.0), row.get("baseline_j", 0.0)
            demand = baseline + row.get("demand_j", 0.0)  # over all of its requests, to go with the total
            sensors[row["id"]] = Sensor(row["id"], row["x"], row["y"], demand, row.get("deadline_s"))
            series = history.harvest.setdefault(row["id"], [])
            if total != (series[-1][1] if series else 0.0):
                series.append((at_s, total))
    elif kind == "plan":
        history.revisions.append(Revision(at_s, record["reason"], plan_from_data(record["plan"])))
    elif kind == "sample":
        values = (record[key] for key in ("x", "y", "transmitting", "travel_j", "transmit_j"))
        history.tracks.setdefault(record["charger"], []).append(Sample(at_s, *values))
    elif kind in ("note", "fault"):
        history.events.append(Event(at_s, kind, record["text"]))
    elif kind == "summary":
        history.summary = record["summary"]
