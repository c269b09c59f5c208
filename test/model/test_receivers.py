"""What sensors harvest with walls, a smooth beam, heights and turning, against the definitions written out plainly."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import CAR, RADIO, field
from made_up import box
from wrsn_planner import InfeasibleError, Sensor, solve

SMOOTH = replace(RADIO, beam_deg=60, pattern="smooth")


def test_each_loss_is_as_defined():
    radio = replace(SMOOTH, wall_db_per_m=20, height_m=1.0, least_w=0.01)
    sensors = [Sensor("edge", math.sqrt(3), 1, 1), Sensor("high", 3, 0, 1, z=5), Sensor("walled", 6, 0, 1)]
    receivers = field([], sensors=sensors, charging=radio, obstacles=[box(4, -1, 0.25, 2)]).receivers

    edge_w, high_w, walled_w = receivers.watts_at((0, 0), yaw=0.0)
    assert edge_w == pytest.approx(4 / 9 / 2)  # 2 m away, and half the power at the beam's edge.
    assert high_w == pytest.approx(4 / 36)  # 3 m along and 4 m up.
    assert walled_w == pytest.approx(4 / 49 / 10**0.5)  # 6 m away, and 5 dB lost.

    _, _, below_least_w = receivers.watts_at((0, 0), yaw=0.7)
    assert below_least_w == 0


@given(st.sampled_from(["sector", "smooth"]), st.sampled_from([0, 0.05]), st.floats(-9, 9), st.floats(-15, 15))
def test_a_turning_beam_gives_the_mean_over_its_headings(pattern, least_w, yaw, turn_rad):
    receivers = field([(2, 1), (-3, 0)], charging=replace(SMOOTH, pattern=pattern, least_w=least_w)).receivers
    steps = 20_000
    headings = yaw + turn_rad * (np.arange(steps)[:, None] + 0.5) / steps
    mean_w = receivers.watts(np.arange(2), 0, 0, headings).mean(axis=0)
    tolerance_w = 1e-3 + 3e-4 / (abs(turn_rad) + 1e-3)
    assert receivers.turning_w((0, 0), yaw, turn_rad) == pytest.approx(mean_w, abs=tolerance_w)
    assert receivers.turning_w((0, 0), yaw, math.tau) == pytest.approx(receivers.watts_at((0, 0)))


@pytest.mark.parametrize("algorithm", ["joint", "sc"])
@pytest.mark.parametrize(
    ("changes", "z", "reason"),
    [({"wall_db_per_m": 100}, None, "walls"), ({}, 30.0, "height"), ({"least_w": 1.5}, None, "too little power")],
)
def test_a_sensor_out_of_reach_is_named_with_the_reason(changes, z, reason, algorithm):
    usual_radio = replace(RADIO, least_w=0.01, height_m=0.0)
    radio = replace(usual_radio, **changes)
    scenario = field([], sensors=[Sensor("far", 5, 5, 1, z=z)], charging=radio, obstacles=[box(4, 4, 2, 2)])
    with pytest.raises(InfeasibleError, match=f"'far' cannot be reached: .*{reason}"):
        solve(scenario, algorithm, effort=0.05)


def test_a_parking_error_lowers_the_power_only_near_the_end_of_the_range():
    scenario = field([(1, 0), (3, 0)], charging=replace(RADIO, range_m=3), vehicle=replace(CAR, parking_m=0.1))
    exact_w = scenario.receivers.watts_at((0, 0))
    counted_on_w = scenario.with_pose_error().receivers.watts_at((0, 0))
    # At the very end, the robot is in range half the time, and that chance counts twice.
    assert counted_on_w / exact_w == pytest.approx([1, 0.25])
