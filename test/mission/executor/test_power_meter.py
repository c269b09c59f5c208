"""The power is read from a sensor's reports, however late or seldom they come."""

import math
from dataclasses import replace

import pytest

from wrsn_planner.mission.executor.power_meter import PowerMeter
from wrsn_planner.mission.messages import SensorState

SENSOR = SensorState(id="s1", x=0, y=0, demand_j=1, total_j=0.5, reports=7, power_w=0.9)


def test_the_first_report_may_hold_energy_from_another_pose_and_is_not_counted():
    meter = PowerMeter(SENSOR, least_span_s=0.5, trusts_power=True)
    counter = replace(SENSOR, power_w=-1.0)
    assert not meter.read(replace(counter, total_j=0.8, reports=8), on_s=1.0)
    assert not meter.read(replace(counter, total_j=0.8002, reports=9), on_s=1.1)
    assert meter.read(replace(counter, total_j=0.802, reports=10), on_s=2.0)
    assert meter.watts == pytest.approx(0.002)


def test_a_boards_power_counts_only_in_a_new_report():
    meter = PowerMeter(SENSOR, least_span_s=0.5, trusts_power=True)
    assert not meter.read(SENSOR, on_s=1.0)
    assert meter.read(replace(SENSOR, reports=8, power_w=0.003), on_s=2.0)
    assert meter.watts == 0.003


def test_under_a_spinning_beam_a_boards_power_shows_only_the_peak():
    meter = PowerMeter(SENSOR, least_span_s=10, trusts_power=False)
    meter.read(replace(SENSOR, reports=8, power_w=math.inf), on_s=2.0)
    assert meter.watts is None
    assert meter.peak_w == math.inf
