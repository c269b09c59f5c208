"""How a scenario or a table was read, in full: the field, each column, the first sensors, and what was assumed."""

from collections.abc import Sequence

from ..files.table_summary import field_line
from ..files.tables.uses import ColumnUses
from ..model.scenario import Scenario
from ..model.sensor import Sensor
from .formatting import format_table

_SHOWN_SENSORS = 5
_TITLES = {
    "x": "x (m)",
    "y": "y (m)",
    "z": "z (m)",
    "demand_j": "demand (J)",
    "deadline_s": "deadline (s)",
    "capacity_j": "capacity (J)",
    "level_j": "level (J)",
    "drain_w": "drain (W)",
}
"""The title of each of a sensor's fields. A field is shown if any sensor has a value for it."""


def describe_reading(scenario: Scenario, uses: ColumnUses | None) -> str:
    """Return paragraphs on the field, on the columns if there was a table, on the first sensors, and on assumptions."""
    paragraphs = [f"{field_line(scenario)}."]
    if uses:
        lines = [str(use) for use in uses.used] + [f"{name} is not used" for name in uses.unused]
        paragraphs.append(_under("Columns:", lines))
    paragraphs.append(_under("The first sensors, as read:", _sensor_table(scenario.sensors).splitlines()))
    if scenario.assumptions:
        paragraphs.append(_under("Assumed:", scenario.assumptions))
    return "\n\n".join(paragraphs)


def _under(heading: str, lines: Sequence[str]) -> str:
    return "\n  ".join([heading, *lines])


def _sensor_table(sensors: Sequence[Sensor]) -> str:
    always = ("x", "y", "demand_j")
    names = [name for name in _TITLES if name in always or any(getattr(sensor, name) for sensor in sensors)]
    rows = [["id", *(_TITLES[name] for name in names)]]
    for sensor in sensors[:_SHOWN_SENSORS]:
        values = [getattr(sensor, name) for name in names]
        rows.append([sensor.id, *("-" if value is None else f"{value:.10g}" for value in values)])
    return format_table(rows)
