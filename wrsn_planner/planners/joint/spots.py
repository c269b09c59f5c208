"""Other spots from which a stop could do its work, such as the far side of a wall.

An approach is the nearest allowed spot in one direction from a sensor. An alternative to a stop stands at an approach
of the sensor that gets most from it. `unit` is the cost of a typical stop throughout.
"""

import math

import numpy as np

from ...kernels.tuning import TUNING
from ...model.checks import Floats, Indices
from ...model.scenario import Scenario
from ..dwells import rate_matrix
from .layout import Layout
from .problem import Problem

APPROACH_S_A_SENSOR = 3e-4
_RINGS = 7
_HALVINGS = 4
"""A ray is probed at so many distances, and the step to the first allowed one is then halved so many times."""
_DEPENDS = 0.35
"""A sensor depends on a stop that gives it this share of its demand."""


def approaches(problem: Problem, unit: float) -> Floats:
    """Return for each sensor and each direction the nearest allowed spot that is not too dear, or NaN.

    Each direction is a pair of neighbouring rays, of which the one with the nearer spot is kept.
    """
    xy = problem.scenario.xy
    angles = np.arange(2 * TUNING.spot_directions) * math.pi / TUNING.spot_directions
    centres = np.repeat(xy, len(angles), axis=0)
    rays = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(xy), 1))
    free_m = _first_allowed_m(problem, centres, rays, _rings_m(problem, unit))
    kept = 2 * np.arange(len(rays) // 2) + free_m.reshape(-1, 2).argmin(axis=1)
    free_m[np.isinf(free_m)] = math.nan
    spots = centres[kept] + free_m[kept, None] * rays[kept]
    return np.asarray(spots.reshape(len(xy), -1, 2))


def _rings_m(problem: Problem, unit: float) -> Floats:
    """Return the distances from a sensor at which to look for a spot, the nearest first."""
    scenario = problem.scenario
    radio = scenario.radio
    demand_j = float(np.median(scenario.demand_j))
    longest_dwell_s = float(np.median(problem.solo_dwell_s)) + TUNING.dearest_spot * unit / problem.dwell_cost
    far_m = radio.distance_at(demand_j / longest_dwell_s)
    far_m = min(far_m, radio.usable_reach_m * (1 - 1e-7), 1e3 * problem.spacing_m(1))
    # Start where a step nearer would save less dwell than it costs to drive.
    trial_m = np.linspace(min(scenario.standoff_m * (1 + 1e-7), far_m), far_m, 200)
    metre_cost = problem.metre_cost + problem.second_cost / scenario.vehicle.speed_m_s
    dwell_costs = problem.dwell_cost * demand_j / np.maximum(radio.watts(trial_m), 1e-100)
    near_m = trial_m[np.argmin(dwell_costs - metre_cost * trial_m)]
    if scenario.receivers.has_heights:  # a sensor overhead can be served from nearer than the stand-off
        near_m = min(near_m, max(scenario.standoff_m, 0.02))
    return np.asarray(near_m + (far_m - near_m) * np.linspace(0, 1, _RINGS) ** 2)


def _first_allowed_m(problem: Problem, centres: Floats, rays: Floats, rings_m: Floats) -> Floats:
    """Return how far along each ray from its centre the first allowed spot is; infinite if no ring has one."""
    barred_m = np.full(len(rays), rings_m[0])
    free_m = np.full(len(rays), math.inf)

    def probe(some: Indices, metres: Floats) -> None:
        allowed = problem.places.allowed(centres[some] + metres[:, None] * rays[some])
        free_m[some[allowed]] = metres[allowed]
        barred_m[some[~allowed]] = metres[~allowed]

    for ring_m in rings_m:
        barred = np.flatnonzero(np.isinf(free_m))
        probe(barred, np.full(len(barred), ring_m))
    bracketed = np.flatnonzero(np.isfinite(free_m) & (free_m > barred_m))
    for _ in range(_HALVINGS):
        probe(bracketed, (free_m[bracketed] + barred_m[bracketed]) / 2)
    return free_m


def alternatives(problem: Problem, layout: Layout, places: Floats, unit: float) -> tuple[Indices, Layout]:
    """Return which of the layout's stops each alternative stands in for, and the alternatives.

    Each serves the sensors that depend on its stop just as well. `places` is the result of `approaches`.
    """
    scenario = problem.scenario
    shape = (len(layout), places.shape[1])  # a row for each stop, and a column for each direction
    sensor, stop, share = _dependants(scenario, layout, places)
    main_sensor = np.zeros(len(layout), dtype=np.intp)
    main_sensor[stop] = sensor  # the last of each stop, which gets most
    spots = places[main_sensor[stop]]

    # Aim at the mean bearing of the dependants, with vectors as complex numbers.
    bearings = np.nan_to_num(np.angle((scenario.xy[sensor, None] - spots) @ (1, 1j)))
    aim = np.zeros(shape, dtype=complex)
    np.add.at(aim, stop, np.exp(1j * bearings))
    yaw = np.angle(aim)

    needs_j = share * scenario.demand_j[sensor]
    watts = _watts(scenario, sensor, spots, yaw[stop])
    dwell = np.zeros(shape)
    np.maximum.at(dwell, stop, needs_j[:, None] / np.fmax(watts, 1e-100))

    extra_cost = problem.dwell_cost * (dwell - layout.dwell[:, None])
    owner, way = np.nonzero((dwell > 0) & (extra_cost < TUNING.dearest_spot * unit))
    return owner, Layout.tour(places[main_sensor[owner], way], dwell[owner, way], yaw[owner, way])


def _dependants(scenario: Scenario, layout: Layout, places: Floats) -> tuple[Indices, Indices, Floats]:
    """Return the sensor, the stop and the share of demand for each dependence, sorted by stop and then by share."""
    far_m = 1.5 * np.nanmax(np.hypot(*(places - scenario.xy[:, None]).T), initial=0.0)
    given = rate_matrix(scenario, layout.xy, layout.yaw, far_m).multiply(layout.dwell).tocoo()
    order = np.lexsort((given.data, given.col))
    order = order[given.data[order] >= _DEPENDS]
    return given.row[order], given.col[order], np.minimum(given.data[order], 1.0)


def _watts(scenario: Scenario, sensor: Indices, spots: Floats, yaw: Floats) -> Floats:
    """Return what each sensor gets from each of its row of spots; 0 from a spot that is NaN."""
    known = np.nan_to_num(spots)
    watts = scenario.receivers.watts(sensor[:, None], known[..., 0], known[..., 1], yaw)
    return np.where(np.isnan(spots[..., 0]), 0.0, watts)
