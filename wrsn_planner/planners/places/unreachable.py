"""Say why no allowed place can charge a sensor.

A place is allowed if the obstacles and the battery let the robot get there, and it is at least `standoff_m` from every
sensor. `least_w` is the power below which a sensor harvests nothing.
"""

from dataclasses import replace

import numpy as np

from ...model.checks import Floats, Indices
from ...model.errors import InfeasibleError
from ...model.replay import name_sensors
from ...model.scenario import Scenario


def unreachable_error(scenario: Scenario, sensors: Indices, best_xy: Floats) -> InfeasibleError:
    """Return the error that names these sensors, grouped by cause. `best_xy` holds the best place of each."""
    by_reason: dict[str, list[str]] = {}
    for sensor, reason in zip(sensors, _reasons(scenario, sensors, best_xy), strict=True):
        by_reason.setdefault(reason, []).append(scenario.sensors[sensor].id)
    text = "; ".join(f"{name_sensors(ids)} cannot be reached: {reason}" for reason, ids in by_reason.items())
    return InfeasibleError(text, [name for ids in by_reason.values() for name in ids])


def _reasons(scenario: Scenario, sensors: Indices, best_xy: Floats) -> list[str]:
    """Take away walls, then heights, then the least power, and blame the first whose removal lets power arrive."""
    receivers = scenario.receivers
    without_walls = receivers.with_radio(replace(scenario.radio, wall_db_per_m=0.0))
    without_heights = replace(without_walls, dz=np.zeros_like(receivers.dz))
    without_threshold = without_heights.with_radio(replace(without_heights.radio, least_w=0.0))
    reasons = np.select(
        [easier.facing_w(sensors, best_xy) > 0 for easier in (without_walls, without_heights, without_threshold)],
        [
            "walls absorb the power from every allowed stop",
            "its height puts it too far from the transmitter",
            "too little power arrives, under least_w",
        ],
        default=f"no stop in range is allowed by {_limits_in_force(scenario)}",
    )
    return [str(reason) for reason in reasons]


def _limits_in_force(scenario: Scenario) -> str:
    vehicle = scenario.vehicle
    limits = {
        "obstacles": scenario.obstacles,
        "standoff_m": vehicle.standoff_m,
        "most_w": scenario.radio.limit_m,
        "battery_j": vehicle.battery_j,
    }
    names = [name for name, value in limits.items() if value]
    return " and ".join(names) if names else "the charging model"
