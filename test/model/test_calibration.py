"""Fitting a law to what a mission's sensors reported."""

import pytest

from builders import RADIO, field
from wrsn_planner import InputError
from wrsn_planner.model.calibration import calibrate
from wrsn_planner.model.history import History, Sample

DWELL_S = 10.0


def mission(true_radio, distances_m):
    """Return a history with a dwell at each distance from one sensor, which reports its total after each."""
    track = []
    reports = []
    total_j = 0.0
    for number, distance_m in enumerate(distances_m):
        start_s = 100.0 * number
        end_s = start_s + DWELL_S
        track.append(Sample(start_s, distance_m, 0, transmitting=True, travel_j=0, transmit_j=0))
        track.append(Sample(end_s, distance_m, 0, transmitting=False, travel_j=0, transmit_j=0))
        total_j += DWELL_S * float(true_radio.watts(distance_m))
        reports.append((end_s, total_j))
    return History(field([(0, 0)]), tracks={"c1": track}, harvest={"s1": reports})


def test_a_weaker_transmitter_is_found_from_running_totals():
    true_radio = RADIO.scaled(0.6)
    distances_m = [1, 2, 3, 4]
    fit = calibrate(mission(true_radio, distances_m))
    assert fit.reported_j == pytest.approx(DWELL_S * true_radio.watts(distances_m))
    assert fit.distance_m == pytest.approx(distances_m)
    assert fit.law.alpha == pytest.approx(true_radio.alpha, rel=0.01)
    assert not fit.knows_walls


def test_two_readings_are_too_few():
    with pytest.raises(InputError, match="needs 3 readings"):
        calibrate(mission(RADIO, [1, 2]))
