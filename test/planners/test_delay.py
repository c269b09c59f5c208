from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import RADIO, field, least_time_on_a_grid, point_lists, tour
from wrsn_planner import InputError, Polynomial, Table, replay, solve
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.planners.dwells import rate_matrix
from wrsn_planner.planners.pricing import find_peaks

LAWS = [
    RADIO,
    replace(RADIO, range_m=2.5),
    Polynomial(coefficients=(1, 0, -0.1), transmit_w=2),
    Table(points=[(0, 2), (1, 1), (4, 0.1)], transmit_w=2),
]


@settings(max_examples=20)
@given(
    point_lists(1, 6, side=6), st.sampled_from(LAWS), st.sampled_from([0.05, 0.3]), st.sampled_from([0.0, 0.05, 0.5])
)
def test_the_guarantee_holds_against_a_fine_grid(points, law, epsilon, theta):
    scenario = field(points, charging=law, objective="charge_time")
    plan, optimum = (
        solve(scenario, "mct", params={"epsilon": epsilon, "theta": theta}, time_limit_s=60),
        least_time_on_a_grid(scenario),
    )
    assert plan.metrics.charge_time_s <= optimum * (1 + theta) / (1 - epsilon) and not plan.warnings
    assert plan.metrics.charge_time_s <= plan.details["delay_before_merging_s"] * (1 + theta + 1e-9)
    assert plan.details["optimum_at_least_s"] <= optimum * (1 + 1e-6)


@given(
    point_lists(1, 8, side=6),
    st.sampled_from([*LAWS, Table(points=[(0, 0), (1, 1), (3, 0)], transmit_w=1)]),
    st.integers(0, 99),
)
def test_no_point_of_the_plane_is_above_the_ceiling(points, law, seed):
    scenario, rng = field(points, charging=law), np.random.default_rng(seed)
    prices = rng.random(len(points))
    peaks = find_peaks(scenario, prices, 1e-3, lambda: False)
    assert (
        rate_matrix(scenario, np.vstack([scenario.xy, rng.uniform(-2, 8, (5000, 2))])).T @ prices
    ).max() <= peaks.ceiling * (1 + 1e-9)
    assert (rate_matrix(scenario, peaks.points).T @ prices) == pytest.approx(peaks.values)


def test_the_tolerated_error_is_equation_18():
    assert solve(generate("delay", 5), "mct", params={"epsilon": 0.1}).details["tolerated_error_m"] == pytest.approx(
        30 * 1.1**0.5 - 30
    )


def test_the_even_orders_are_greedy_and_the_backward_one_evens_completions_out():
    scenario = generate("delay", 60)
    plans = [solve(scenario, "mct", params={"order": o}, time_limit_s=60) for o in ("even", "even-forward", "shortest")]
    back, front, shortest = ([(s.x, s.y, s.dwell_s) for s in plan.routes[0].stops] for plan in plans)

    def full(chosen):
        return int((replay(scenario, tour(*chosen)).received_j >= scenario.demand_j * (1 - 1e-6)).sum())

    for k in range(len(front)):
        assert full(front[: k + 1]) == min(full([*front[:k], rival]) for rival in front[k:])
        assert full(back[:k]) == max(full(back[:j] + back[j + 1 : k + 1]) for j in range(k + 1))
    peaks = [np.diff([full(stops[:k]) for k in range(len(stops) + 1)]).max() for stops in (back, shortest)]
    assert peaks[0] < peaks[1]


def test_merging_saves_stops_and_set_cover_is_slower():
    plan, baseline = (solve(generate("delay", 40), name, time_limit_s=60) for name in ("mct", "set-cover"))
    assert plan.metrics.stops < plan.details["stops_before_merging"]
    assert plan.metrics.charge_time_s < baseline.metrics.charge_time_s


def test_a_law_that_rises_is_refused():
    with pytest.raises(InputError, match="never rises"):
        solve(field([(1, 1)], charging=Table(points=[(0, 0), (1, 1)], transmit_w=1)), "mct")
