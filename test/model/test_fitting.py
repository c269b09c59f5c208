"""Fitting a charging law to measurements."""

import numpy as np
import pytest

from wrsn_planner import InputError
from wrsn_planner.model.fitting import fit_law, fit_measurements, relative_errors

DISTANCES_M = np.repeat([0.3, 0.5, 1, 2, 3, 5], 5)
NOISE = np.random.default_rng(1).lognormal(0, 0.03, len(DISTANCES_M))
WATTS = 0.0046 / (DISTANCES_M + 0.23) ** 2 * NOISE


def test_a_fit_recovers_the_law_from_noisy_measurements():
    law = fit_law(DISTANCES_M, WATTS, "friis", transmit_w=3)
    assert law.alpha == pytest.approx(0.0046, rel=0.08)
    assert law.beta == pytest.approx(0.23, rel=0.08)
    assert law.range_m == 5


def test_a_table_stays_near_every_measurement():
    law = fit_law(DISTANCES_M, WATTS, "table", transmit_w=3)
    assert relative_errors(law, DISTANCES_M, WATTS).max() < 0.1


def test_two_distances_are_too_few_for_friis():
    with pytest.raises(InputError, match="3 or more different distances"):
        fit_law(DISTANCES_M[:10], WATTS[:10], "friis", transmit_w=3)


FINE_M = np.arange(0.5, 6.1, 0.5)


def scattered(seed, scatter_db):
    return 0.0046 / (FINE_M + 0.23) ** 2 * 10 ** (np.random.default_rng(seed).normal(0, scatter_db, len(FINE_M)) / 10)


def test_scatter_is_measured_in_decibels_and_is_seldom_taken_for_a_shape_or_a_floor():
    fits = [fit_measurements(FINE_M, scattered(seed, 3), None, transmit_w=3) for seed in range(20)]
    assert np.mean([fit.scatter_db for fit in fits]) == pytest.approx(3, rel=0.15)
    assert sum(fit.law.model != "friis" for fit in fits) <= 1
    assert sum(fit.is_bound.any() for fit in fits) <= 1


def test_a_shape_that_friis_lacks_is_followed():
    watts = 0.003 * np.exp(-((FINE_M - 2) ** 2) / 8)
    fit = fit_measurements(FINE_M, watts, None, transmit_w=3)
    assert fit.law.model != "friis"
    assert fit.errors.max() < 0.2


@pytest.mark.parametrize("tail_w", [[0, 0, 0], [2e-4, 2e-4, 2e-4], [5e-5, 1e-5, 1e-6]], ids=["none", "meter", "cliff"])
def test_readings_at_a_floor_are_only_bounds(tail_w):
    watts = scattered(0, 0)
    watts[-3:] = tail_w
    fit = fit_measurements(FINE_M, watts, None, transmit_w=3)
    assert fit.is_bound.tolist() == [False] * 9 + [True] * 3
    assert (fit.law.alpha, fit.law.range_m) == pytest.approx((0.0046, 4.5), rel=0.01)
