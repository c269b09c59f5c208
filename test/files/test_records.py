"""The model's dataclasses from plain mappings."""

import pytest

from wrsn_planner.files.records import sensor_from


def test_a_current_at_a_voltage_adds_to_a_sensor_s_drain():
    data = {"id": "a", "x": 0, "y": 0, "capacity_j": 10, "drain_w": 0.5, "current_a": 0.01, "voltage_v": 3}
    assert sensor_from("", data, demand_j=0).drain_w == pytest.approx(0.53)
