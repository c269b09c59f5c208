"""The charging laws: the power at each distance, and the checks of their fields."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_planner import Friis, InputError, Polynomial, Table

ENDLESS_FRIIS = Friis(alpha=36, beta=30, transmit_w=3)
SHORT_FRIIS = Friis(alpha=4, beta=1, transmit_w=3, range_m=2)
QUADRATIC = Polynomial(coefficients=(1, -0.0377, -0.0958), transmit_w=5)
PEAKED_TABLE = Table(points=[(0.5, 0.1), (1, 0.5), (3, 0.2)], transmit_w=1)
LAWS = [ENDLESS_FRIIS, SHORT_FRIIS, QUADRATIC, PEAKED_TABLE]


def test_each_law_gives_the_power_worked_out_by_hand():
    assert SHORT_FRIIS.watts([0, 1, 2, 2.01]) == pytest.approx([4, 1, 4 / 9, 0])
    assert QUADRATIC.watts([0, 1, 4]) == pytest.approx([5, 4.3325, 0])
    assert PEAKED_TABLE.watts([0, 0.75, 3, 3.01]) == pytest.approx([0.1, 0.3, 0.2, 0])


def test_each_law_knows_its_reach_and_whether_it_only_falls():
    assert [law.reach_m for law in LAWS] == pytest.approx([math.inf, 2, 3.04, 3], abs=1e-2)
    assert [law.decreasing for law in LAWS] == [True, True, True, False]


@given(st.sampled_from(LAWS), st.floats(0, 4))
def test_most_watts_is_the_most_at_that_distance_or_beyond(law, distance_m):
    table_peak_m = 1.0
    beyond_m = np.r_[np.linspace(distance_m, 5, 2000), max(table_peak_m, distance_m)]
    assert law.most_watts(distance_m) == pytest.approx(law.watts(beyond_m).max())


@given(st.sampled_from(LAWS), st.floats(0, 4))
def test_a_scaled_law_gives_that_share_of_the_power(law, distance_m):
    assert law.scaled(0.6).watts(distance_m) == pytest.approx(0.6 * law.watts(distance_m))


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
