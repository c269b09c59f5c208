"""A breakdown and a power cut on the real Gazebo server, judged by the true track."""

import json
from dataclasses import replace

import numpy as np
import pytest

from stand_ins.gazebo.flight import fly
from stand_ins.track_reader import poses_at, read_track, transmits_at
from wrsn_planner import load_scenario
from wrsn_planner.model.mishaps import Breakdown, PowerCut
from wrsn_planner.model.simulation import Simulation

pytestmark = [pytest.mark.ros, pytest.mark.gazebo, pytest.mark.long]

BRAKING_S = 2.0
"""The time that a car is given to come to a stand, which allows for a busy machine."""


def test_a_robot_stands_dark_through_a_breakdown_and_a_power_cut_and_then_finishes(tmp_path):
    events = [Breakdown(at_s=4, for_s=6), PowerCut(at_s=14, for_s=12)]
    scenario = replace(load_scenario("testbed"), simulation=Simulation(events=events))
    fly(scenario, tmp_path, effort=0.1, time_limit_s=60)
    summary = json.loads((tmp_path / "summary.json").read_text())
    track = read_track(tmp_path)["c1"]

    assert summary["outcome"] == "complete"
    assert summary["charged"] == 6
    for event in events:
        end_s = event.at_s + event.for_s
        down_s = np.linspace(event.at_s + 0.01, end_s, 200, endpoint=False)
        assert not transmits_at(track, down_s).any()
        braked_s = down_s[down_s > event.at_s + BRAKING_S]
        assert np.ptp(poses_at(track, braked_s), axis=0).max() < 0.03
    assert poses_at(track, track["t_s"][-1])[:2] == pytest.approx(scenario.depot, abs=0.05)
