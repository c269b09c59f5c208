"""Minimum charging delay (mct), the pricing of points that it relies on, and its baseline (set-cover)."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import RADIO, field, least_time_on_a_grid, point_lists, tour
from wrsn_planner import InputError, Job, Polynomial, Table, replay, solve
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.planners.delay.mct import minimum_charging_time
from wrsn_planner.planners.dwells import rate_matrix
from wrsn_planner.planners.pricing import find_peaks

FALLING_MODELS = [
    RADIO,
    replace(RADIO, range_m=2.5),
    Polynomial(coefficients=(1, 0, -0.1), transmit_w=2),
    Table(points=[(0, 2), (1, 1), (4, 0.1)], transmit_w=2),
]
PEAKED_MODEL = Table(points=[(0, 0), (1, 1), (3, 0)], transmit_w=1)


@settings(max_examples=20)
@given(
    points=point_lists(1, 6, side=6),
    model=st.sampled_from(FALLING_MODELS),
    epsilon=st.sampled_from([0.05, 0.3]),
    theta=st.sampled_from([0.0, 0.05, 0.5]),
)
def test_the_guarantee_holds_against_a_fine_grid(points, model, epsilon, theta):
    scenario = field(points, charging=model, objective="charge_time")
    plan = solve(scenario, "mct", params={"epsilon": epsilon, "theta": theta}, time_limit_s=60)
    optimum_s = least_time_on_a_grid(scenario)
    assert plan.metrics.charge_time_s <= optimum_s * (1 + theta) / (1 - epsilon)
    assert not plan.warnings
    assert plan.metrics.charge_time_s <= plan.details["delay_before_merging_s"] * (1 + theta + 1e-9)
    assert plan.details["optimum_at_least_s"] <= optimum_s * (1 + 1e-6)


@given(point_lists(1, 8, side=6), st.sampled_from([*FALLING_MODELS, PEAKED_MODEL]), st.integers(0, 99))
def test_no_point_of_the_plane_is_above_the_ceiling(points, model, seed):
    scenario = field(points, charging=model)
    rng = np.random.default_rng(seed)
    prices = rng.random(len(points))

    def values_at(xy):
        return rate_matrix(scenario, xy).T @ prices

    peaks = find_peaks(scenario, prices, 1e-3, lambda: False)
    samples = np.vstack([scenario.xy, rng.uniform(-2, 8, (5000, 2))])
    assert values_at(samples).max() <= peaks.ceiling * (1 + 1e-9)
    assert values_at(peaks.points) == pytest.approx(peaks.values)


def test_the_tolerated_error_is_equation_18():
    plan = solve(generate("delay", 5), "mct", params={"epsilon": 0.1})
    assert plan.details["tolerated_error_m"] == pytest.approx(30 * 1.1**0.5 - 30)


def test_the_even_orders_are_greedy_and_the_backward_one_evens_completions_out():
    scenario = generate("delay", 60)

    def stops_in(order):
        plan = solve(scenario, "mct", params={"order": order}, time_limit_s=60)
        return [(stop.x, stop.y, stop.dwell_s) for stop in plan.routes[0].stops]

    def count_full(stops):
        received_j = replay(scenario, tour(*stops)).received_j
        return np.count_nonzero(received_j >= scenario.demand_j * (1 - 1e-6))

    def most_completions_at_a_stop(stops):
        return np.diff([count_full(stops[:k]) for k in range(len(stops) + 1)]).max()

    forward = stops_in("even-forward")
    for k in range(len(forward)):
        with_each_later_stop = [count_full([*forward[:k], later]) for later in forward[k:]]
        assert count_full(forward[: k + 1]) == min(with_each_later_stop)

    backward = stops_in("even")
    for k in range(len(backward)):
        without_each_stop = [count_full(backward[:j] + backward[j + 1 : k + 1]) for j in range(k + 1)]
        assert count_full(backward[:k]) == max(without_each_stop)

    assert most_completions_at_a_stop(backward) < most_completions_at_a_stop(stops_in("shortest"))


def test_merging_saves_stops_and_set_cover_is_slower():
    scenario = generate("delay", 40)
    plan = solve(scenario, "mct", time_limit_s=60)
    baseline = solve(scenario, "set-cover", time_limit_s=60)
    assert plan.metrics.stops < plan.details["stops_before_merging"]
    assert plan.metrics.charge_time_s < baseline.metrics.charge_time_s


def test_a_model_whose_power_rises_is_refused():
    rising = Table(points=[(0, 0), (1, 1)], transmit_w=1)
    with pytest.raises(InputError, match="never rises"):
        solve(field([(1, 1)], charging=rising), "mct")


def test_a_search_that_is_cut_short_warns_that_the_guarantee_is_not_proven():
    job = Job(params={"epsilon": 0.001, "theta": 0.0, "order": "shortest"})
    job.cancel.set()
    plan = minimum_charging_time(generate("delay", 20), job)
    (warning,) = plan.warnings
    assert "guarantee" in warning
