"""What was understood of a table of sensors, and what looks wrong with the whole of it."""

from collections.abc import Collection

import numpy as np

from ..model.replay import name_sensors
from ..model.scenario import Scenario
from .sensor_positions import outlier_warnings
from .tables.uses import ColumnUses


def understood_lines(scenario: Scenario, uses: ColumnUses) -> list[str]:
    """Return two or three lines: on the field, on the columns that were read, and on any that were not."""
    return [field_line(scenario), *uses.lines()]


def field_line(scenario: Scenario) -> str:
    """Return the number of sensors, the size of their field, the range of their demands, and the depot."""
    count = len(scenario.sensors)
    width_m, height_m = np.ptp(scenario.xy, axis=0)
    depot_x, depot_y = scenario.depot
    least_j = _rounded(scenario.demand_j.min())
    most_j = _rounded(scenario.demand_j.max())
    demands = least_j if least_j == most_j else f"{least_j} to {most_j}"
    return (
        f"{count:,} sensor{'' if count == 1 else 's'} in {_rounded(width_m)} by {_rounded(height_m)} m, "
        f"with demands of {demands} J, and the depot at ({depot_x:.10g}, {depot_y:.10g})"
    )


def table_warnings(scenario: Scenario, uses: ColumnUses, without_demand: Collection[str]) -> list[str]:
    """Return warnings of sensors that lie far off, of demands that are missing, and of nothing to be done."""
    warnings = outlier_warnings(scenario)
    blank = [sensor.id for sensor in scenario.sensors if sensor.id in without_demand]
    if blank and any(use.quantity == "demand" for use in uses.used):
        warnings.append(f"{name_sensors(blank)}: the demand is blank, so the common one is used (see --demand)")
    drains = scenario.traffic is not None or any(sensor.drain_w for sensor in scenario.sensors)
    if not scenario.demand_j.any() and not drains:
        cause = "every store is full" if any(sensor.capacity_j for sensor in scenario.sensors) else "every demand is 0"
        warnings.append(f"nothing needs charging, since {cause}; check which column was read as what")
    return warnings


def table_assumptions(scenario: Scenario) -> list[str]:
    """Return a line on deadlines that were read, if the objective does not heed them."""
    if scenario.objective != "utility" and any(sensor.deadline_s is not None for sensor in scenario.sensors):
        return [f"the objective is {scenario.objective}, so the deadlines do not bind (see --objective utility)"]
    return []


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
