"""Walls, a smooth beam, heights and turning, against the definitions written out plainly."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from builders import CAR, RADIO, field, point_lists, tour
from made_up import box
from wrsn_planner import InfeasibleError, InputError, Sensor, load_scenario, replay, save_scenario, solve
from wrsn_planner.model.solids import merged, metres_inside

SMOOTH = replace(RADIO, beam_deg=60, pattern="smooth")


@given(point_lists(1, 6, 8), point_lists(2, 12, 10))
def test_the_length_inside_walls_is_shapely_s(corners, points):
    """The lattice makes lines that run through corners; the nudge keeps them from running along two opposite faces."""
    walls = tuple(box(x, y, 1 + k % 3, 0.5 + k % 2) for k, (x, y) in enumerate(corners))
    starts, ends = np.add(points[:-1], (0.013, 0.007)), np.array(points[1:])
    expected = shapely.length(shapely.intersection(shapely.linestrings(np.stack([starts, ends], 1)), merged(walls)))
    assert metres_inside(walls, *starts.T, *ends.T) == pytest.approx(expected, abs=1e-9)


def test_a_line_along_a_face_counts_as_inside():
    assert [float(metres_inside((box(1, 0, 2, 1),), 0, y, 4, y)) for y in (0, 1, 1.01)] == [2, 2, 0]


def test_each_loss_is_as_defined():
    radio = replace(SMOOTH, wall_db_per_m=20, height_m=1.0, least_w=0.01)
    sensors = [Sensor("edge", math.sqrt(3), 1, 1), Sensor("high", 3, 0, 1, z=5), Sensor("walled", 0, 0, 1, z=2)]
    scenario = field(
        [], sensors=[*sensors[:2], replace(sensors[2], x=6, z=None)], charging=radio, obstacles=[box(4, -1, 0.25, 2)]
    )
    assert scenario.receivers.watts_at((0, 0), 0.0) == pytest.approx([4 / 9 / 2, 4 / 36, 4 / 49 / 10**0.5])
    assert scenario.receivers.watts_at((0, 0), 0.7)[2] == 0


@given(st.sampled_from(["sector", "smooth"]), st.sampled_from([0, 0.05]), st.floats(-9, 9), st.floats(-15, 15))
def test_a_turning_beam_gives_the_mean_over_its_headings(pattern, least_w, yaw, turn):
    receivers = field([(2, 1), (-3, 0)], charging=replace(SMOOTH, pattern=pattern, least_w=least_w)).receivers
    headings = yaw + turn * (np.arange(20_000)[:, None] + 0.5) / 20_000
    expected = receivers.watts(np.arange(2), 0, 0, headings).mean(axis=0)
    assert receivers.turning_w((0, 0), yaw, turn) == pytest.approx(expected, abs=1e-3 + 3e-4 / (abs(turn) + 1e-3))
    assert receivers.turning_w((0, 0), yaw, math.tau) == pytest.approx(receivers.watts_at((0, 0)))


def test_turning_and_settling_take_time_and_energy():
    vehicle = replace(CAR, turn_rad_s=0.5, turn_j_per_rad=3, travel_w=1, settle_s=2)
    scenario = field([(4, 2)], charging=replace(RADIO, beam_deg=60), vehicle=vehicle)
    metrics = replay(scenario, tour((4, 0, 5, math.pi / 2))).metrics  # a quarter turn to aim, and one to go home
    assert metrics.makespan_s == pytest.approx(8 + 2 * math.pi + 2 + 5)
    assert metrics.energy_j == pytest.approx(16 + 8 + 2 * math.pi + 3 * math.pi + 25)


@pytest.mark.parametrize(
    ("block", "key", "value"),
    [
        ("charging", "pattern", "round"),
        ("charging", "least_w", -1),
        ("vehicle", "turn_rad_s", 0),
        ("vehicle", "settle_s", "x"),
    ],
)
def test_a_bad_value_is_named(block, key, value):
    with pytest.raises(InputError, match=f"{block}.{key}"):
        load_scenario("office", **{block: {key: value}})


def test_the_keys_and_a_table_s_heights_survive_a_save(tmp_path):
    (tmp_path / "t.csv").write_text("id,x,y,height_cm\na,1,2,80\nb,2,2,\n")
    scenario = load_scenario(tmp_path / "t.csv", preset="powercast-indoor")
    save_scenario(scenario, tmp_path / "s.yaml")
    assert load_scenario(tmp_path / "s.yaml") == scenario and not scenario.warnings
    assert scenario.receivers.dz == pytest.approx([0.5, 0])


@pytest.mark.parametrize("algorithm", ["joint", "sc"])
@pytest.mark.parametrize(
    ("changes", "z", "reason"),
    [({"wall_db_per_m": 100}, None, "walls"), ({}, 30.0, "height"), ({"least_w": 1.5}, None, "too little power")],
)
def test_a_sensor_out_of_reach_is_named_with_the_reason(changes, z, reason, algorithm):
    radio = replace(RADIO, **{"least_w": 0.01, "height_m": 0.0} | changes)
    scenario = field([], sensors=[Sensor("far", 5, 5, 1, z=z)], charging=radio, obstacles=[box(4, 4, 2, 2)])
    with pytest.raises(InfeasibleError, match=f"'far' cannot be reached: .*{reason}"):
        solve(scenario, algorithm, effort=0.05)
