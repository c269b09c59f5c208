"""How long to stay at given stops."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model.checks import Floats, Indices, Point
from ..model.errors import InfeasibleError
from ..model.replay import name_sensors
from ..model.scenario import Scenario


def group_dwells_s(scenario: Scenario, group: Indices, positions: Floats) -> Floats:
    """For each position, the time that the slowest sensor of `group` needs; infinite if one is out of range."""
    offset = scenario.xy[group] - positions[:, None]
    with np.errstate(divide="ignore"):
        return np.asarray((scenario.demand_j[group] / scenario.radio.watts(np.hypot(*offset.T).T)).max(axis=1))


def group_dwell_s(scenario: Scenario, group: Indices, position: Point | Floats) -> float:
    """The time that the slowest sensor of `group` needs from `position`."""
    dwell = float(group_dwells_s(scenario, group, np.array([position]))[0])
    if np.isinf(dwell):
        names = name_sensors([scenario.sensors[k].id for k in group])
        raise InfeasibleError(f"no power reaches all of {names} from their stop")
    return dwell


@dataclass(frozen=True, eq=False)
class Dwells:
    """An optimum of the dwell LP. `prices_s` are its duals: the seconds that each sensor's whole demand costs."""

    dwells_s: Floats
    prices_s: Floats


def least_dwells(rates: sparse.spmatrix, needs: Floats | None = None, time_limit_s: float = 60.0) -> Dwells | None:
    """The least total dwell that gives each sensor its need, or None if there is none or time runs out.

    `rates[i, j]` is the share of sensor i's demand that arrives in a second at stop j. `needs` are shares, 1 by default.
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
