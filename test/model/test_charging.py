import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_planner import Friis, InputError, Polynomial, Table
from wrsn_planner.model.fitting import fit_law, relative_errors

LAWS = [
    Friis(alpha=36, beta=30, transmit_w=3),
    Friis(alpha=4, beta=1, transmit_w=3, range_m=2),
    Polynomial(coefficients=(1, -0.0377, -0.0958), transmit_w=5),
    Table(points=[(0.5, 0.1), (1, 0.5), (3, 0.2)], transmit_w=1),
]


def test_each_law_by_hand():
    assert LAWS[1].watts([0, 1, 2, 2.01]) == pytest.approx([4, 1, 4 / 9, 0])
    assert LAWS[2].watts([0, 1, 4]) == pytest.approx([5, 4.3325, 0])
    assert LAWS[3].watts([0, 0.75, 3, 3.01]) == pytest.approx([0.1, 0.3, 0.2, 0])
    assert [law.reach_m for law in LAWS] == pytest.approx([math.inf, 2, 3.04, 3], abs=1e-2)
    assert [law.decreasing for law in LAWS] == [True, True, True, False]


@given(st.sampled_from(LAWS), st.floats(0, 4))
def test_most_watts_is_the_envelope(law, distance):
    beyond = law.watts(np.r_[np.linspace(distance, 5, 2000), np.maximum([1.0], distance)]).max()
    assert law.most_watts(distance) == pytest.approx(beyond)
    assert law.scaled(0.6).watts(distance) == pytest.approx(0.6 * law.watts(distance))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Friis(alpha=1, beta=0, transmit_w=1), "beta: must be above 0"),
        (lambda: Friis(alpha=True, beta=1, transmit_w=1), "alpha: expected a number"),
        (lambda: Friis(alpha=1, beta=1, transmit_w=1, beam_deg=400), "beam_deg"),
        (lambda: Polynomial(coefficients=(1, 1), transmit_w=1), "range_m: is needed"),
        (lambda: Table(points=[(1, 1), (1, 0)], transmit_w=1), r"points\[1\]: distances must increase"),
    ],
)
def test_a_bad_law_names_its_field(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_a_fit_recovers_the_law_from_noisy_measurements():
    distance = np.repeat([0.3, 0.5, 1, 2, 3, 5], 5).astype(float)
    watts = 0.0046 / (distance + 0.23) ** 2 * np.random.default_rng(1).lognormal(0, 0.03, 30)
    law = fit_law(distance, watts, "friis", 3)
    assert (law.alpha, law.beta, law.range_m) == pytest.approx((0.0046, 0.23, 5), rel=0.08)
    assert relative_errors(fit_law(distance, watts, "table", 3), distance, watts).max() < 0.1
    with pytest.raises(InputError, match="3 or more different distances"):
        fit_law(distance[:10], watts[:10], "friis", 3)
