"""The simulated room's echoes, antennas and misplaced sensors, and a user's own field."""

import math
from dataclasses import replace

import numpy as np
import pytest

import wrsn_planner as wrsn
from wrsn_planner.mission.messages import Pose
from wrsn_planner.mission.monitor.ledger import Ledger
from wrsn_planner.sim.world.room import Room

RADIO = wrsn.Friis(alpha=0.0046, beta=0.23, transmit_w=3.0, beam_deg=60, pattern="smooth")
VEHICLE = wrsn.Vehicle(speed_m_s=0.3, move_j_per_m=5.0, standoff_m=0.3)
WALL = ((1.05, -2.0), (1.15, -2.0), (1.15, 2.0), (1.05, 2.0))


def site(count, radio=RADIO, obstacles=(), **simulation):
    """Sensors that are all noted at (1, 0), so that each is another draw of the same link."""
    sensors = [wrsn.Sensor(f"s{k}", 1.0, 0.0, 0.02) for k in range(count)]
    simulation = wrsn.Simulation(**simulation)
    return wrsn.Scenario(sensors=sensors, charging=radio, vehicle=VEHICLE, obstacles=obstacles, simulation=simulation)


def room_of(scenario):
    room = Room(scenario)
    room.lay_out([account.snapshot(0.0) for account in Ledger(scenario).accounts.values()])
    return room


def aimed_w(room, x=0.0, y=0.0):
    return room.mean_w(Pose(x, y, math.atan2(-y, 1.0 - x)), 0.0)


@pytest.mark.parametrize(("echoes", "least_db", "most_db"), [(0.06, 1.3, 1.8), (0.35, 3.4, 5.0)])
def test_echoes_scatter_the_power_about_the_modelled_mean(echoes, least_db, most_db):
    shares = aimed_w(room_of(site(1500, echoes=echoes))) / RADIO.watts(1.0)
    assert shares.mean() == pytest.approx(1.0, abs=0.06)
    assert least_db < np.std(10 * np.log10(shares)) < most_db


@pytest.mark.parametrize(("shift_m", "least", "most"), [(0.1, 0.6, 0.8), (0.3, 0.15, 0.35)])
def test_the_fade_changes_over_a_fraction_of_a_wavelength(shift_m, least, most):
    room = room_of(site(600, echoes=0.06))
    shifted = [aimed_w(room, shift_m * math.cos(a), shift_m * math.sin(a)) for a in np.arange(12) * math.pi / 6 + 0.2]
    assert least < np.mean([np.corrcoef(aimed_w(room), watts)[0, 1] for watts in shifted]) < most


def test_echoes_reach_a_sensor_outside_a_sharp_beam():
    room = room_of(site(200, replace(RADIO, pattern="sector"), echoes=0.35))
    assert 0.02 < room.mean_w(Pose(0, 0, math.pi), 0.0).mean() / RADIO.watts(1.0) < 0.15


@pytest.mark.parametrize("turn_rad", [1.0, -1.0, 8.0, -40.0])
def test_a_turn_gives_the_mean_over_its_headings(turn_rad):
    room = room_of(site(3, echoes=0.35))
    yaws = -0.3 + turn_rad * (np.arange(800) + 0.5) / 800
    expected_w = np.mean([room.mean_w(Pose(0, 0, yaw), 0.0) for yaw in yaws], axis=0)
    assert room.mean_w(Pose(0, 0, -0.3), turn_rad) == pytest.approx(expected_w, rel=0.01)


@pytest.mark.parametrize("harshness", [{"echoes": 0.35}, {"antennas_db": 3.0}])
def test_the_least_power_applies_last(harshness):
    least_w = 1.2 * float(RADIO.watts(1.0))
    unfloored_w = aimed_w(room_of(site(100, **harshness)))
    floored_w = aimed_w(room_of(site(100, replace(RADIO, least_w=least_w), **harshness)))
    assert floored_w.any()
    assert floored_w == pytest.approx(np.where(unfloored_w >= least_w, unfloored_w, 0.0))


def test_antennas_scatter_by_so_many_decibels():
    gains_db = 10 * np.log10(aimed_w(room_of(site(1000, antennas_db=2.0))) / RADIO.watts(1.0))
    assert gains_db.mean() == pytest.approx(0.0, abs=0.2)
    assert gains_db.std() == pytest.approx(2.0, abs=0.2)


def test_misplaced_sensors_stay_on_their_side_of_a_wall():
    xy = room_of(site(200, obstacles=(WALL,), survey_m=0.3)).receivers.xy
    assert 0.28 < np.hypot(*(xy - (1.0, 0.0)).T).max() <= 0.3
    assert xy[:, 0].max() <= 1.05


def test_a_sensor_keeps_its_draws_when_others_come_and_takes_them_along_when_it_moves():
    scenario = site(3, echoes=0.2, antennas_db=2.0, survey_m=0.2)
    room = room_of(scenario)
    before_w = aimed_w(room)
    first, second, third = (account.snapshot(0.0) for account in Ledger(scenario).accounts.values())
    room.lay_out([replace(first, id="new"), third, replace(second, x=5.0)])
    assert aimed_w(room)[1] == before_w[2]
    assert math.dist(room.receivers.xy[2], (5.0, 0.0)) <= 0.2
    assert not np.allclose(
        aimed_w(room_of(replace(scenario, simulation=replace(scenario.simulation, seed=1)))), before_w
    )


def test_a_mission_goes_by_the_users_field():
    scenario = site(1)
    kind = wrsn.simulate(scenario, effort=0.05)
    weak = wrsn.simulate(scenario, effort=0.05, field=lambda x, y, yaw: 0.7 * scenario.receivers.watts_at((x, y), yaw))
    assert weak.outcome == "complete"
    assert weak.measured_energy_j > 1.1 * kind.measured_energy_j


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ([0.1], "expected a function"),
        (lambda *_: [0.1, 0.1], r"1 sensor\(s\).*shape \(2,\)"),
        (lambda *_: None, "got None"),
        (lambda *_: ["much"], "got .'much'"),
        (lambda *_: [math.nan], "nan W for sensor 's0'"),
        (lambda *_: [-1.0], "-1 W for sensor 's0'"),
    ],
)
def test_a_bad_field_is_named(field, message):
    with pytest.raises(wrsn.InputError, match=message):
        wrsn.simulate(site(1), effort=0.05, field=field)


def test_a_field_needs_a_radio_and_sensors_that_it_knows():
    with pytest.raises(wrsn.InputError, match="by contact"):
        wrsn.simulate(site(1, wrsn.Contact(efficiency=1.0)), field=lambda *_: [0.1])
    arrival = wrsn.Arrival(1.0, wrsn.Sensor("late", 2.0, 0.0, 0.01))
    with pytest.raises(wrsn.InputError, match="adds or moves 'late'"):
        wrsn.simulate(site(1, arrivals=(arrival,)), field=lambda *_: [0.1])


def test_what_the_field_raises_is_passed_on():
    def field(x, y, yaw):
        if x:
            raise LookupError("not measured here")
        return [0.0]

    with pytest.raises(LookupError, match="not measured here"):
        wrsn.simulate(site(1), effort=0.05, field=field)
