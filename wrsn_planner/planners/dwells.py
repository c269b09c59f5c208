"""How long to stay at given stops.

A *rate* is the share of a sensor's demand that arrives in one second. Stops are rows of (x, y) in `xy`, with the
heading of the beam at each in `yaw`; with no `yaw`, the robot spins. The *dwell LP* is the linear program that gives
every sensor its demand in the least total time at those stops.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..model.checks import TOLERANCE, Floats, Indices, Point
from ..model.errors import InfeasibleError
from ..model.replay import name_sensors
from ..model.scenario import Scenario

_ENTRIES_AT_ONCE = 50_000
_TIE_BREAK = 1e-3
"""The LP's cost for a second of dwell, where a second of overrun costs 1. See `Allowances`."""
_UNUSED_STOP_WEIGHT = 0.1
"""A stop with no dwell yet is chosen for a top-up only if this share of its rate beats the stops in use."""
_LEAST_LP_S = 0.01


def group_dwells_s(scenario: Scenario, group: Indices, positions: Floats) -> Floats:
    """Return the seconds that the slowest sensor of `group` needs from each position: infinite if one is too far."""
    offsets = scenario.xy[group] - positions[:, None]
    watts = scenario.radio.watts(np.hypot(offsets[..., 0], offsets[..., 1]))
    with np.errstate(divide="ignore"):
        dwells_s = scenario.demand_j[group] / watts
    return np.asarray(dwells_s.max(axis=1))


def group_dwell_s(scenario: Scenario, group: Indices, position: Point | Floats) -> float:
    """Return the seconds that the slowest sensor of `group` needs from `position`, or raise InfeasibleError."""
    dwell_s = float(group_dwells_s(scenario, group, np.array([position]))[0])
    if np.isinf(dwell_s):
        ids = [scenario.sensors[sensor].id for sensor in group]
        raise InfeasibleError(f"no power arrives from the stop for {name_sensors(ids)}", ids)
    return dwell_s


def rate_matrix(
    scenario: Scenario,
    xy: Floats,
    yaw: Floats | None = None,
    within_m: float = math.inf,
    sensors: Indices | None = None,
) -> sparse.csr_matrix:
    """Return the rates, with a row for each of `sensors` (by default all) and a column for each stop.

    A sensor and a stop that are more than `within_m` apart are left at zero.
    """
    sensors = _chosen_or_all(scenario, sensors)
    reach_m = min(within_m, scenario.radio.reach_m + 2 * TOLERANCE)
    if math.isinf(reach_m):
        rows, columns = np.divmod(np.arange(len(sensors) * len(xy)), max(len(xy), 1))
    else:
        pairs = cKDTree(scenario.xy[sensors]).sparse_distance_matrix(cKDTree(xy), reach_m, output_type="ndarray")
        rows = pairs["i"]
        columns = pairs["j"]
    headings = None if yaw is None else yaw[columns]
    watts = scenario.receivers.watts(sensors[rows], xy[columns, 0], xy[columns, 1], headings)
    rates = watts / scenario.demand_j[sensors][rows]
    reached = rates > 0
    return sparse.csr_matrix((rates[reached], (rows[reached], columns[reached])), shape=(len(sensors), len(xy)))


def shares_received(scenario: Scenario, xy: Floats, dwells_s: Floats, yaw: Floats | None = None) -> Floats:
    """Return the share of its demand that each sensor gets from these dwells."""
    if math.isfinite(scenario.radio.reach_m):
        return np.asarray(rate_matrix(scenario, xy, yaw) @ dwells_s)
    blocks = _dense_rate_blocks(scenario, xy, yaw, np.arange(len(scenario.sensors)))
    # Not a matrix product, which BLAS would round differently on more cores.
    return np.concatenate([(block * dwells_s).sum(axis=1) for block in blocks])


def best_rates(scenario: Scenario, xy: Floats, yaw: Floats | None = None, sensors: Indices | None = None) -> Floats:
    """Return the rate of each of `sensors` (by default all) at the best of these stops."""
    sensors = _chosen_or_all(scenario, sensors)
    if not len(sensors) or not len(xy):
        return np.zeros(len(sensors))
    if math.isfinite(scenario.radio.reach_m):
        return _row_maxima(rate_matrix(scenario, xy, yaw, sensors=sensors))
    return np.concatenate([block.max(axis=1) for block in _dense_rate_blocks(scenario, xy, yaw, sensors)])


def fill_up(scenario: Scenario, xy: Floats, dwells_s: Floats, yaw: Floats | None = None) -> Floats:
    """Return `dwells_s`, lengthened until every sensor that some stop reaches has its demand."""
    short = np.flatnonzero(shares_received(scenario, xy, dwells_s, yaw) < 1)
    is_sparse = math.isfinite(scenario.radio.reach_m)
    batch_size = len(short) if is_sparse else _ENTRIES_AT_ONCE // max(len(xy), 1)
    batch_size = max(batch_size, 1)
    for first in range(0, len(short), batch_size):
        batch = short[first : first + batch_size]
        dwells_s = _top_up(rate_matrix(scenario, xy, yaw, sensors=batch), np.ones(len(batch)), dwells_s)
    return dwells_s


@dataclass(frozen=True, eq=False)
class Dwells:
    """An optimum of the dwell LP. `prices_s` are its duals: the seconds that each sensor's whole demand costs."""

    dwells_s: Floats
    prices_s: Floats


@dataclass(frozen=True, eq=False)
class Allowances:
    """Limits on sums of dwells: the dwells that each row of `stops` marks may total that row's `most_s`.

    The rows where `elastic` is 1 may all go over by the same time, which is then what the LP makes least.
    """

    stops: sparse.spmatrix
    most_s: Floats
    elastic: Floats


def least_dwells(
    rates: sparse.spmatrix, needs: Floats | None = None, time_limit_s: float = 60.0, allowed: Allowances | None = None
) -> Dwells | None:
    """Return the dwells of least total that give each sensor its need, or None if there are none or time runs out.

    `rates[i, j]` is the share of sensor i's demand that arrives in a second at stop j.
    `needs` are shares too, and 1 by default.
    """
    from scipy.optimize import linprog

    rates = sparse.csr_matrix(rates)
    sensor_count, stop_count = rates.shape
    if needs is None:
        needs = np.ones(sensor_count)
    best = _row_maxima(rates)
    if (best[needs > 0] <= 0).any():
        return None

    # HiGHS works to absolute tolerances, so scale each row's best rate and the longest need to 1.
    best[best <= 0] = 1.0
    unit_s = max(float((needs / best).max()), 1e-300)
    costs = np.ones(stop_count)
    rows = -sparse.diags(1 / best) @ rates
    limits_s = -needs / best
    if allowed:  # one more variable: the time by which the elastic rows go over
        dwell_cost = _TIE_BREAK if allowed.elastic.any() else 1.0
        costs = np.append(costs * dwell_cost, 1.0)
        overrun_column = sparse.coo_matrix(-allowed.elastic[:, None])
        rows = sparse.bmat([[rows, None], [allowed.stops, overrun_column]])
        limits_s = np.concatenate([limits_s, allowed.most_s])
    options = {"time_limit": max(time_limit_s, _LEAST_LP_S), "presolve": False}
    result = linprog(costs, A_ub=rows, b_ub=limits_s / unit_s, options=options)
    if not result.success:
        return None

    scaled_dwells = result.x[:stop_count]
    dwells_s = np.where(scaled_dwells > 1e-12, scaled_dwells, 0.0) * unit_s
    prices_s = np.maximum(-result.ineqlin.marginals[:sensor_count], 0.0) / best
    return Dwells(_top_up(rates, needs, dwells_s), prices_s)


def _top_up(rates: sparse.csr_matrix, needs: Floats, dwells_s: Floats) -> Floats:
    """Lengthen dwells until every reachable sensor has its need, each at its best stop, and at one in use if it can."""
    dwells_s = dwells_s.copy()
    for sensor in np.flatnonzero(rates @ dwells_s < needs):
        row = slice(rates.indptr[sensor], rates.indptr[sensor + 1])
        stops = rates.indices[row]
        stop_rates = rates.data[row]
        missing = needs[sensor] - stop_rates @ dwells_s[stops]
        if missing > 0 and stop_rates.any():
            weights = np.where(dwells_s[stops] > 0, 1.0, _UNUSED_STOP_WEIGHT)
            best = np.argmax(stop_rates * weights)
            dwells_s[stops[best]] += missing / stop_rates[best]
    return dwells_s


def _dense_rate_blocks(scenario: Scenario, xy: Floats, yaw: Floats | None, sensors: Indices) -> Iterator[Floats]:
    """Yield the rate matrix a few rows at a time, for a radio with no range, whose matrix has no zeros."""
    blocks = len(sensors) * len(xy) // _ENTRIES_AT_ONCE + 1
    for rows in np.array_split(sensors, blocks):
        yield scenario.receivers.watts(rows[:, None], xy[:, 0], xy[:, 1], yaw) / scenario.demand_j[rows, None]


def _chosen_or_all(scenario: Scenario, sensors: Indices | None) -> Indices:
    return np.arange(len(scenario.sensors)) if sensors is None else sensors


def _row_maxima(matrix: sparse.csr_matrix) -> Floats:
    return np.asarray(matrix.max(axis=1).toarray().ravel())
