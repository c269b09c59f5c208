"""The time and the energy of a leg."""

import pytest

from wrsn_planner import Vehicle


def test_a_leg_runs_from_rest_to_rest():
    vehicle = Vehicle(speed_m_s=2, accel_m_s2=0.5, move_j_per_m=1, travel_w=3)
    assert vehicle.leg_time_s([0, 2, 8, 10]) == pytest.approx([0, 4, 8, 9])
    assert vehicle.leg_energy_j(10) == pytest.approx(37)
