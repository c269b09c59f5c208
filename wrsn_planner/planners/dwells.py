"""How long to stay at given stops."""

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


def group_dwells_s(scenario: Scenario, group: Indices, positions: Floats) -> Floats:
    """For each position, the time that the slowest sensor of `group` needs; infinite if one is out of range."""
    offset = scenario.xy[group] - positions[:, None]
    with np.errstate(divide="ignore"):
        return np.asarray((scenario.demand_j[group] / scenario.radio.watts(np.hypot(*offset.T).T)).max(axis=1))


def group_dwell_s(scenario: Scenario, group: Indices, position: Point | Floats) -> float:
    """The time that the slowest sensor of `group` needs from `position`."""
    dwell = float(group_dwells_s(scenario, group, np.array([position]))[0])
    if np.isinf(dwell):
        ids = [scenario.sensors[k].id for k in group]
        raise InfeasibleError(f"no power arrives from the stop for {name_sensors(ids)}", ids)
    return dwell


def rate_matrix(
    scenario: Scenario,
    xy: Floats,
    yaw: Floats | None = None,
    within_m: float = math.inf,
    sensors: Indices | None = None,
) -> sparse.csr_matrix:
    """Entry (i, j) is the share of sensor i's demand that arrives in a second at stop j, if that is `within_m`."""
    sensors = np.arange(len(scenario.sensors)) if sensors is None else sensors
    points, radio = scenario.xy[sensors], scenario.radio
    reach = min(within_m, radio.reach_m + 2 * TOLERANCE)
    if math.isinf(reach):
        rows, columns = np.divmod(np.arange(len(points) * len(xy)), max(len(xy), 1))
    else:
        pairs = cKDTree(points).sparse_distance_matrix(cKDTree(xy), reach, output_type="ndarray")
        rows, columns = pairs["i"], pairs["j"]
    watts = scenario.receivers.watts(
        sensors[rows], xy[columns, 0], xy[columns, 1], None if yaw is None else yaw[columns]
    )
    rates = watts / scenario.demand_j[sensors][rows]
    lit = rates > 0
    return sparse.csr_matrix((rates[lit], (rows[lit], columns[lit])), shape=(len(points), len(xy)))


def _rate_blocks(
    scenario: Scenario, xy: Floats, yaw: Floats | None, sensors: Indices | None = None
) -> Iterator[Floats | sparse.csr_matrix]:
    """The rate matrix, a few rows at a time where it is dense."""
    if math.isfinite(scenario.radio.reach_m):
        yield rate_matrix(scenario, xy, yaw, sensors=sensors)
        return
    sensors = np.arange(len(scenario.sensors)) if sensors is None else sensors
    for some in np.array_split(sensors, len(sensors) * len(xy) // _ENTRIES_AT_ONCE + 1):
        yield scenario.receivers.watts(some[:, None], xy[:, 0], xy[:, 1], yaw) / scenario.demand_j[some, None]


def shares_received(scenario: Scenario, xy: Floats, dwells_s: Floats, yaw: Floats | None = None) -> Floats:
    """The share of its demand that each sensor gets."""
    blocks = _rate_blocks(scenario, xy, yaw)  # BLAS would round a dense product differently on more cores
    return np.concatenate([(b * dwells_s).sum(axis=1) if isinstance(b, np.ndarray) else b @ dwells_s for b in blocks])


def best_rates(scenario: Scenario, xy: Floats, yaw: Floats | None = None, sensors: Indices | None = None) -> Floats:
    """Each sensor's rate at the best of these stops."""
    if not (count := len(scenario.sensors) if sensors is None else len(sensors)) or not len(xy):
        return np.zeros(count)
    maxima = (block.max(axis=1) for block in _rate_blocks(scenario, xy, yaw, sensors))
    return np.concatenate([best if isinstance(best, np.ndarray) else best.toarray().ravel() for best in maxima])


def fill_up(scenario: Scenario, xy: Floats, dwells_s: Floats, yaw: Floats | None = None) -> Floats:
    """`dwells_s`, lengthened until every sensor that some stop reaches has its demand."""
    short = np.flatnonzero(shares_received(scenario, xy, dwells_s, yaw) < 1)
    step = len(short) if math.isfinite(scenario.radio.reach_m) else _ENTRIES_AT_ONCE // max(len(xy), 1)
    for first in range(0, len(short), max(step, 1)):
        some = short[first : first + max(step, 1)]
        dwells_s = top_up(rate_matrix(scenario, xy, yaw, sensors=some), np.ones(len(some)), dwells_s)
    return dwells_s


@dataclass(frozen=True, eq=False)
class Dwells:
    """An optimum of the dwell LP. `prices_s` are its duals: the seconds that each sensor's whole demand costs."""

    dwells_s: Floats
    prices_s: Floats


@dataclass(frozen=True, eq=False)
class Allowances:
    """The dwells that each row of `stops` marks may total `most_s`.

    The `elastic` rows may all go over by the same time, which is then what the LP makes least.
    """

    stops: sparse.spmatrix
    most_s: Floats
    elastic: Floats


def least_dwells(
    rates: sparse.spmatrix, needs: Floats | None = None, time_limit_s: float = 60.0, allowed: Allowances | None = None
) -> Dwells | None:
    """The least total dwell that gives each sensor its need, or None if there is none or time runs out.

    `rates[i, j]` is the share of sensor i's demand that arrives in a second at stop j.
    `needs` are shares too, and 1 by default.
    """
    from scipy.optimize import linprog

    rates = sparse.csr_matrix(rates)
    needs = np.ones(rates.shape[0]) if needs is None else needs
    best = rates.max(axis=1).toarray().ravel()
    if (best[needs > 0] <= 0).any():
        return None
    # HiGHS works to absolute tolerances, so scale each row's best rate and the longest need to 1.
    best[best <= 0] = 1.0
    unit_s = max(float((needs / best).max()), 1e-300)
    costs, rows, limits = np.ones(rates.shape[1]), -sparse.diags(1 / best) @ rates, -needs / best
    if allowed:
        costs = np.r_[costs * (_TIE_BREAK if allowed.elastic.any() else 1.0), 1.0]
        rows = sparse.bmat([[rows, None], [allowed.stops, sparse.coo_matrix(-allowed.elastic[:, None])]])
        limits = np.r_[limits, allowed.most_s]
    options = {"time_limit": max(time_limit_s, 0.01), "presolve": False}
    result = linprog(costs, A_ub=rows, b_ub=limits / unit_s, options=options)
    if result.status != 0:
        return None
    dwells = top_up(rates, needs, np.where(result.x > 1e-12, result.x, 0.0)[: rates.shape[1]] * unit_s)
    return Dwells(dwells, np.maximum(-result.ineqlin.marginals[: len(best)], 0.0) / best)


def top_up(rates: sparse.spmatrix, needs: Floats, dwells_s: Floats) -> Floats:
    """Lengthen dwells until every reachable sensor has its need, each at its best stop, and at one in use if it can."""
    rows, dwells = sparse.csr_matrix(rates), dwells_s.copy()
    for i in np.flatnonzero(rows @ dwells < needs):
        stops, rate = (values[rows.indptr[i] : rows.indptr[i + 1]] for values in (rows.indices, rows.data))
        missing = needs[i] - rate @ dwells[stops]
        if missing > 0 and rate.any():
            best = np.argmax(rate * np.where(dwells[stops] > 0, 1.0, 0.1))
            dwells[stops[best]] += missing / rate[best]
    return dwells
