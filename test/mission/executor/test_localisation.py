"""The age of odometry."""

import pytest

from wrsn_planner.mission.executor.localisation import OdometryAge


@pytest.mark.parametrize(("skew_s", "lag_s"), [(0, 0), (3, 0), (-120, 0), (0, 2), (120, 2)])
def test_a_driver_that_lags_is_told_from_a_clock_that_is_off(skew_s, lag_s):
    age = OdometryAge(timeout_s=0.4)
    for step in range(5):
        wall_s = 1e9 + 0.05 * step
        age_s = age.age_s(wall_s + skew_s - lag_s, wall_s + skew_s, wall_s, steady_s=0.05 * step)
    assert age_s == pytest.approx(lag_s, abs=1e-3)
