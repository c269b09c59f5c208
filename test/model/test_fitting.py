"""Fitting a charging law to measurements."""

import numpy as np
import pytest

from wrsn_planner import InputError
from wrsn_planner.model.fitting import fit_law, relative_errors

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
