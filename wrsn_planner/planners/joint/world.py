"""A scenario as the plain arrays that the compiled searches read."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...model.charging import Friis
from ...model.checks import Floats, Indices
from ...model.scenario import Scenario
from ..places import Places
from .ground import survey

_TABLE_ROWS = 2048
_MOST_DENSE_SENSORS = 400
_NEAR_FIELD_SENSORS = 120
_REALS = (
    "alpha beta floor reach table_rows_per_m beam_cos standoff battery_reach depot_x depot_y speed accel "
    "move_j_per_m travel_w transmit_w capacity grid_x grid_y grid_cell ground_x ground_y ground_cell"
)
_WHOLES = "grid_columns grid_rows ground_columns ground_rows"


def records(count: int, reals: str, wholes: str = "") -> Any:
    """A zeroed record array with float and integer fields of these names."""
    fields = [(name, np.float64) for name in reals.split()] + [(name, np.int64) for name in wholes.split()]
    return np.zeros(count, np.dtype(fields, align=True))


class World(NamedTuple):
    """Sensors are sorted by the cells of a grid, and `cells` gives where each cell's run starts.

    A sensor's `scale` is one over its demand, or zero for a bystander; `origin` is its index in the scenario.
    `ground` and `detours` are described in `Ground`.
    """

    config: Any
    sensors: Any
    cells: Indices
    table: Floats
    ground: Any
    detours: Floats


def build_world(
    scenario: Scenario, places: Places, stops_xy: Floats, most_neighbours: int = _MOST_DENSE_SENSORS
) -> World:
    """Where a stop would reach more than `most_neighbours`, the law is cut to its near field, which is `config.reach`.

    That is kept well beyond the distance from a typical sensor to the nearest of `stops_xy`.
    """
    radio, vehicle, xy = scenario.radio, scenario.vehicle, scenario.standoff_xy
    low, span = xy.min(axis=0), float(np.ptp(np.vstack([xy, places.best_for_each, scenario.depot]), axis=0).max())
    reach = min(radio.reach_m * (1 - 1e-9), 3 * span + 2 * vehicle.standoff_m + 1e-3)
    config = records(1, _REALS, _WHOLES)
    if len(xy) > most_neighbours and radio.decreasing:
        crowd = min(_NEAR_FIELD_SENSORS, most_neighbours)
        near = float(np.median(cKDTree(xy).query(xy[:: len(xy) // 200 + 1], [crowd])[0]))
        near = max(near, 2 * float(np.hypot(*(places.best_for_each - scenario.xy).T).max()))
        near = max(near, 3 * float(np.median(cKDTree(stops_xy).query(scenario.xy)[0])))
        if near < reach / 2 and radio.watts(near) < 0.5 * places.best_watts.min():
            reach, config["floor"] = near, radio.watts(near)
    cell = max(reach, span / math.sqrt(len(xy)) / 2, 1e-6)
    columns, rows = (np.ptp(xy, axis=0) // cell + 1).astype(int)
    home = ((xy - low) // cell).astype(int) @ (1, columns)
    order = np.argsort(home, kind="stable")

    sensors = records(len(xy), "x y scale deadline lack stiffness", "origin mark")
    sensors["x"], sensors["y"] = xy[order].T
    sensors["origin"] = order
    bystanders = np.zeros(len(scenario.bystanders))
    sensors["scale"] = np.r_[1 / scenario.demand_j, bystanders][order]
    sensors["deadline"] = np.r_[np.minimum(scenario.deadline_s, 1e30), bystanders][order]

    values = {
        "reach": reach,
        "table_rows_per_m": (_TABLE_ROWS - 2) / reach,
        "beam_cos": -2.0 if radio.beam_deg == 360 else math.cos(math.radians(radio.beam_deg) / 2),
        "standoff": vehicle.standoff_m,
        "battery_reach": places.battery_reach_m if math.isfinite(places.battery_reach_m) else 0.0,
        "depot_x": scenario.depot[0],
        "depot_y": scenario.depot[1],
        "speed": vehicle.speed_m_s,
        "accel": vehicle.accel_m_s2 or 0.0,
        "move_j_per_m": vehicle.move_j_per_m,
        "travel_w": vehicle.travel_w,
        "transmit_w": radio.transmit_w,
        "capacity": vehicle.battery_j or 0.0,
        **dict(zip(("grid_x", "grid_y"), low, strict=True)),
        **{"grid_cell": cell, "grid_columns": columns, "grid_rows": rows},
    }
    if isinstance(radio, Friis):
        values |= {"alpha": radio.alpha, "beta": radio.beta}
    ground, detours = np.ones(1, np.int32), np.zeros((1, 1))
    if places.legs.space:
        surveyed = survey(places.legs.space, scenario)
        ground, detours = surveyed.cells.ravel(), surveyed.detours
        values |= {"ground_x": surveyed.origin[0], "ground_y": surveyed.origin[1], "ground_cell": surveyed.cell_m}
        values |= {"ground_rows": surveyed.cells.shape[0], "ground_columns": surveyed.cells.shape[1]}
    for name, value in values.items():
        config[name] = value
    table = radio.watts(np.minimum(np.arange(_TABLE_ROWS) * reach / (_TABLE_ROWS - 2), reach)) - config["floor"]
    return World(config, sensors, np.searchsorted(home[order], np.arange(columns * rows + 1)), table, ground, detours)
