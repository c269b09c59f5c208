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

_ENTRIES_AT_ONCE = 250_000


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
    dx, dy = points[rows, 0] - xy[columns, 0], points[rows, 1] - xy[columns, 1]
    rates = radio.watts_toward(dx, dy, None if yaw is None else yaw[columns]) / scenario.demand_j[sensors][rows]
    lit = rates > 0
    return sparse.csr_matrix((rates[lit], (rows[lit], columns[lit])), shape=(len(points), len(xy)))


def _rate_blocks(scenario: Scenario, xy: Floats, yaw: Floats | None) -> Iterator[Floats | sparse.csr_matrix]:
    """The rate matrix, a few rows at a time where it is dense."""
    if math.isfinite(scenario.radio.reach_m):
        yield rate_matrix(scenario, xy, yaw)
        return
    step = max(1, _ENTRIES_AT_ONCE // max(len(xy), 1))
    for first in range(0, len(scenario.xy), step):
        x, y = scenario.xy[first : first + step].T[:, :, None]
        yield (
            scenario.radio.watts_toward(x - xy[:, 0], y - xy[:, 1], yaw) / scenario.demand_j[first : first + step, None]
        )


def shares_received(scenario: Scenario, xy: Floats, dwells_s: Floats, yaw: Floats | None = None) -> Floats:
    """The share of its demand that each sensor gets."""
    return np.concatenate([block @ dwells_s for block in _rate_blocks(scenario, xy, yaw)])


def best_rates(scenario: Scenario, xy: Floats, yaw: Floats | None = None) -> Floats:
    """Each sensor's rate at the best of these stops."""
    if not len(xy):
        return np.zeros(len(scenario.sensors))
    maxima = (block.max(axis=1) for block in _rate_blocks(scenario, xy, yaw))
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


def least_dwells(rates: sparse.spmatrix, needs: Floats | None = None, time_limit_s: float = 60.0) -> Dwells | None:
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
    result = linprog(
        np.ones(rates.shape[1]),
        A_ub=-sparse.diags(1 / best) @ rates,
        b_ub=-needs / best / unit_s,
        options={"time_limit": max(time_limit_s, 0.01), "presolve": False},
    )
    if result.status != 0:
        return None
    dwells = top_up(rates, needs, np.where(result.x > 1e-12, result.x, 0.0) * unit_s)
    return Dwells(dwells, np.maximum(-result.ineqlin.marginals, 0.0) / best)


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
