"""track.csv, against the world's own poses and counters."""

import csv
import math
import random
import resource
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import CAR, RADIO, field
from stand_ins.track_reader import poses_at, read_track
from wrsn_planner import load_scenario, simulate
from wrsn_planner.files import tracks
from wrsn_planner.mission.messages import Pose
from wrsn_planner.model.mishaps import Breakdown, PowerCut, Shove
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.gazebo.following import Sighting, follow
from wrsn_planner.sim.world.world import World

SAMPLE_S = 0.05
SAMPLES = st.integers(1, 120)
commands = st.fixed_dictionaries(
    {
        "linear": st.sampled_from([0.0, 0.0, 1.0, 0.3, -0.7]),
        "angular": st.sampled_from([0.0, 0.0, 0.02, 1.5, -4.0]),
        "obeyed_s": st.floats(0, 8),
        "leased_s": st.just(0.0) | st.floats(0.01, 8),
        "samples": SAMPLES,
    }
)
vehicles = st.builds(
    lambda **changes: replace(CAR, **changes),
    accel_m_s2=st.sampled_from([None, 0.2, 3.0]),
    battery_j=st.sampled_from([None, 7.3, 31.7]),
)
# These fall between the samples, which would otherwise catch the millisecond that a shove takes.
times = st.integers(0, 100).map(lambda k: k / 10 + 0.013)
mishaps = st.one_of(
    st.builds(Shove, at_s=times, x_m=st.floats(-1, 1), turn_rad=st.floats(-7, 7)),
    st.builds(PowerCut, at_s=times, for_s=st.just(1.0)),
    st.builds(Breakdown, at_s=times, for_s=st.just(0.5)),
)


def give(world, linear, angular, obeyed_s, leased_s, samples):
    charger = world.chargers["c1"]
    charger.command(linear, angular, world.now_s + obeyed_s)
    charger.lease_until_s = world.now_s + leased_s if leased_s else 0.0


def drive_and_transmit(world, cycles):
    for _ in range(cycles):
        give(world, 1.0, 0.5, 1.0, 0.0, 0)
        world.advance(1.0)
        give(world, 0.0, 0.0, 1.0, 0.5, 0)
        world.advance(1.0)


@settings(max_examples=60)
@given(vehicles, st.lists(commands, min_size=1, max_size=4), st.lists(mishaps, max_size=2), st.sampled_from([0, 0.3]))
def test_long_steps_leave_the_track_that_short_steps_show(vehicle, script, events, parking_error_m):
    scenario = field([(1, 0)], vehicle=vehicle, simulation=Simulation(events=events, parking_error_m=parking_error_m))
    script = [{"linear": 0.0, "angular": 1.0, "obeyed_s": 1.0, "leased_s": 0.0, "samples": 1}, *script]
    with tempfile.TemporaryDirectory() as folder:
        coarse = World(scenario, ["c1"], Path(folder))
        for command in script:
            give(coarse, **command)
            coarse.advance(command["samples"] * SAMPLE_S)
        coarse.close()
        track = read_track(folder)["c1"]
    assert (np.diff(track["t_s"]) > 0).all()
    assert track["t_s"][-1] == pytest.approx(coarse.now_s, abs=2e-3)

    fine = World(scenario, ["c1"])
    for command in script:
        give(fine, **command)
        for _ in range(command["samples"]):
            fine.advance(SAMPLE_S)
            true = fine.chargers["c1"].unwrapped_pose
            drawn = Pose(*poses_at(track, fine.now_s))
            assert true.distance_to(drawn.position) <= 0.01
            assert abs(true.yaw - drawn.yaw) <= 0.02

    on_s = np.diff(track["t_s"]) @ track["on"][:-1]
    charger = coarse.chargers["c1"]
    assert on_s * RADIO.transmit_w + charger.length_m * CAR.move_j_per_m == pytest.approx(charger.spent_j, abs=0.02)
    assert charger.spent_j == pytest.approx(fine.chargers["c1"].spent_j, abs=1e-6)


def test_a_mission_s_energy_can_be_read_from_its_track(tmp_path):
    scenario = load_scenario("warehouse")
    scenario = replace(scenario, vehicle=replace(scenario.vehicle, travel_w=0, turn_j_per_rad=0))
    result = simulate(scenario, effort=0.05, out=tmp_path)
    track = read_track(tmp_path)["c1"]
    length_m = np.hypot(np.diff(track["x"]), np.diff(track["y"])).sum()
    on_s = np.diff(track["t_s"]) @ track["on"][:-1]
    energy_j = length_m * scenario.vehicle.move_j_per_m + on_s * scenario.radio.transmit_w
    assert length_m == pytest.approx(result.length_m, rel=1e-3)
    assert energy_j == pytest.approx(result.measured_energy_j, rel=1e-3)


def test_even_motion_takes_no_rows_and_closing_is_harmless(tmp_path):
    world = World(field([(1, 0)]), ["c1", '007, "the spare"'], tmp_path)
    world.advance(50.0)
    give(world, 0.0, 2.0, 100.0, 100.0, 0)
    for _ in range(1000):
        world.advance(0.1)
    world.advance(1.0)
    world.close()
    world.close()
    world.advance(1.0)
    world.close()
    rows = read_track(tmp_path)
    assert rows["c1"].tolist() == [(0, 0, 0, 0, 1), (100, 0, 0, 200, 0), (101, 0, 0, 200, 0), (102, 0, 0, 200, 0)]
    assert rows['007, "the spare"']["t_s"].tolist() == [0, 101, 102]


def test_a_switch_is_on_disk_at_once(tmp_path):
    world = World(field([(1, 0)]), ["c1"], tmp_path)
    drive_and_transmit(world, 1)
    assert read_track(tmp_path)["c1"][["t_s", "on"]][-2:].tolist() == [(1.000001, 1), (1.5, 0)]


def test_a_shove_takes_a_millisecond(tmp_path):
    world = World(field([(1, 0)], simulation=Simulation(events=[Shove(at_s=1, y_m=0.4)])), ["c1"], tmp_path)
    give(world, 0.0, 0.0, 0.0, 9.0, 0)
    world.advance(2.0)
    world.close()
    assert read_track(tmp_path)["c1"][["t_s", "y"]].tolist() == [(0, 0), (1, 0), (1.001, 0.4), (2, 0.4)]


def test_a_long_track_rolls_over_and_keeps_one_earlier_segment(tmp_path, monkeypatch):
    monkeypatch.setattr(tracks, "MOST_BYTES", 2000)
    world = World(field([(1, 0)]), ["c1", "c2"], tmp_path)
    drive_and_transmit(world, 100)
    world.close()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["track.csv", "track.earlier.csv"]
    assert max(path.stat().st_size for path in tmp_path.iterdir()) < 3000
    earlier = read_track(tmp_path, "track.earlier.csv")
    for name, track in read_track(tmp_path).items():
        assert track[0] == earlier[name][-1]
        assert track["t_s"][-1] == 200


def test_a_full_disk_leaves_whole_rows_and_is_made_up_for_later(tmp_path):
    worlds = [World(field([(1, 0)]), ["c1"], tmp_path / name) for name in ("roomy", "full")]
    drive_and_transmit(worlds[0], 20)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        drive_and_transmit(worlds[1], 20)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "track.csv: cannot be written" in worlds[1].track_error
    with open(tmp_path / "full/track.csv", newline="") as file:
        assert {len(row) for row in csv.reader(file)} == {6}
    for world in worlds:
        world.close()
    assert worlds[1].track_error == ""
    assert (tmp_path / "full/track.csv").read_text() == (tmp_path / "roomy/track.csv").read_text()


def test_late_and_noisy_poses_from_another_simulator_make_a_smooth_track(tmp_path):
    rng = random.Random(1)
    world = World(field([(1, 0)], depot=(3, 4)), ["c1", "c2"], tmp_path)

    def true_x(time_s):
        return 3 + min(max(time_s - 2, 0), 10)

    def sighting(clock_s):
        at_s = max(clock_s - rng.uniform(0, 0.05), 0)
        return Sighting(at_s, Pose(true_x(at_s) + rng.gauss(0, 2e-4), 4 + rng.gauss(0, 2e-4), rng.gauss(0, 5e-4)))

    for clock_s in np.arange(0, 20, 0.05):
        follow(world, {name: sighting(clock_s) for name in world.chargers}, clock_s)
    world.close()
    set_off_s = world.now_s - world.track_s
    assert set_off_s == pytest.approx(2, abs=0.1)
    for track in read_track(tmp_path).values():
        assert len(track) < 15
        for time_s in (*np.arange(0.2, 9.8, 0.1), 11, 17):
            assert math.dist(poses_at(track, time_s)[:2], (true_x(time_s + set_off_s), 4)) < 0.01
