"""The order in which the baseline policies serve requests."""

import pytest

from draining import SHORT_RANGE, draining
from wrsn_planner import lifetime


def served_positions(result):
    return [stop.position for stop in result.plan.routes[0].stops if stop.dwell_s]


def test_first_come_goes_by_age_and_nearest_job_by_distance():
    scenario = draining([(9, 0), (2, 0)], [10, 15], charging=SHORT_RANGE)
    assert served_positions(lifetime(scenario, "fcfs"))[:2] == [(9, 0), (2, 0)]
    assert served_positions(lifetime(scenario, "njnp"))[:2] == [(2, 0), (9, 0)]


def test_a_nearer_request_pre_empts_a_journey():
    scenario = draining([(100, 0), (30, 5)], [20, 25.1], charging=SHORT_RANGE)
    result = lifetime(scenario, "njnp", params={"request": 0.5})
    assert result.plan.routes[0].stops[0].position == pytest.approx((10, 0))
    assert served_positions(result)[0] == (30, 5)
