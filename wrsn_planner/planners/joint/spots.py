"""Other places from which a stop could do its work, such as the far side of a wall."""

import math

import numpy as np

from ...kernels.tuning import TUNING
from ...model.checks import Floats, Indices
from ...model.scenario import Scenario
from ..dwells import rate_matrix
from .layout import Layout
from .problem import Problem

APPROACH_S_A_SENSOR = 3e-4
_RINGS, _HALVINGS = 7, 4
_DEPENDS = 0.35
"""A sensor depends on a stop that gives it this share of its demand."""


def approaches(problem: Problem, unit: float) -> Floats:
    """For each sensor and each direction from it, the nearest allowed place that is worth a thought, or NaN."""
    scenario, radio = problem.scenario, problem.scenario.radio
    demand_j, solo_s = float(np.median(scenario.demand_j)), float(np.median(problem.solo_dwell_s))
    far_m = radio.distance_at(demand_j / (solo_s + TUNING.dearest_spot * unit / problem.dwell_cost))
    far_m = min(far_m, radio.usable_reach_m * (1 - 1e-7), 1e3 * problem.spacing_m(1))
    # Start where a step nearer would save less dwell than it costs to drive.
    trial_m = np.linspace(min(scenario.standoff_m * (1 + 1e-7), far_m), far_m, 200)
    metre_cost = problem.metre_cost + problem.second_cost / scenario.vehicle.speed_m_s
    near_m = trial_m[
        np.argmin(problem.dwell_cost * demand_j / np.maximum(radio.watts(trial_m), 1e-100) - metre_cost * trial_m)
    ]
    if scenario.receivers.has_heights:  # a sensor overhead can be served from nearer than the stand-off
        near_m = min(near_m, max(scenario.standoff_m, 0.02))
    rings_m = near_m + (far_m - near_m) * np.linspace(0, 1, _RINGS) ** 2

    angles = np.arange(2 * TUNING.spot_directions) * math.pi / TUNING.spot_directions
    centres = np.repeat(scenario.xy, len(angles), axis=0)
    rays = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(scenario.xy), 1))
    barred_m, free_m = np.full(len(rays), near_m), np.full(len(rays), math.inf)

    def probe(some: Indices, metres: Floats) -> None:
        allowed = problem.places.allowed(centres[some] + metres[:, None] * rays[some])
        free_m[some[allowed]], barred_m[some[~allowed]] = metres[allowed], metres[~allowed]

    for ring_m in rings_m:
        some = np.flatnonzero(np.isinf(free_m))
        probe(some, np.full(len(some), ring_m))
    some = np.flatnonzero(np.isfinite(free_m) & (free_m > barred_m))
    for _ in range(_HALVINGS):
        probe(some, (free_m[some] + barred_m[some]) / 2)
    nearer = 2 * np.arange(len(rays) // 2) + free_m.reshape(-1, 2).argmin(axis=1)
    spots = centres[nearer] + np.where(np.isfinite(free_m), free_m, math.nan)[nearer, None] * rays[nearer]
    return np.asarray(spots.reshape(len(scenario.xy), -1, 2))


def _watts(scenario: Scenario, sensor: Indices, spots: Floats, yaw: Floats) -> Floats:
    """What each sensor gets from each of its row of spots, of which some may be NaN."""
    known = np.nan_to_num(spots)
    return scenario.receivers.watts(sensor[:, None], known[..., 0], known[..., 1], yaw) * ~np.isnan(spots[..., 0])


def alternatives(problem: Problem, layout: Layout, places: Floats, unit: float) -> tuple[Indices, Layout]:
    """Stops that would serve the sensors that depend on one of the layout's just as well, and which one that is."""
    scenario, count, ways = problem.scenario, len(layout), places.shape[1]
    far_m = 1.5 * np.nanmax(np.hypot(*(places - scenario.xy[:, None]).T), initial=0.0)
    given = rate_matrix(scenario, layout.xy, layout.yaw, far_m).multiply(layout.dwell).tocoo()
    order = np.lexsort((given.data, given.col))
    order = order[given.data[order] >= _DEPENDS]
    sensor, stop, share = given.row[order], given.col[order], np.minimum(given.data[order], 1.0)
    main, aim = np.zeros(count, dtype=np.intp), np.zeros((count, ways), dtype=complex)
    main[stop] = sensor  # the last of each stop, which gets most
    offset = (scenario.xy[sensor, None] - places[main[stop]]) @ (1, 1j)
    np.add.at(aim, stop, np.exp(1j * np.nan_to_num(np.angle(offset))))
    yaw, dwell = np.angle(aim), np.zeros((count, ways))
    watts = _watts(scenario, sensor, places[main[stop]], yaw[stop])
    np.maximum.at(dwell, stop, (share * scenario.demand_j[sensor])[:, None] / np.fmax(watts, 1e-100))
    stop, way = np.nonzero(
        (dwell > 0) & (problem.dwell_cost * (dwell - layout.dwell[:, None]) < TUNING.dearest_spot * unit)
    )
    return stop, Layout.tour(places[main[stop], way], dwell[stop, way], yaw[stop, way])
