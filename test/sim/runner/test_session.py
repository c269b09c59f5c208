"""What is prepared for a simulation with ROS, before any node starts."""

from dataclasses import replace

import pytest

from builders import RADIO, field
from wrsn_planner import InputError, load_scenario
from wrsn_planner.sim.runner.preparation import Options
from wrsn_planner.sim.runner.session import prepare, slow_gazebo_warning


def test_a_session_stays_on_loopback_and_apart_from_others(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "77")
    (tmp_path / "a").mkdir()
    (tmp_path / "a/summary.json").write_text("earlier")
    first = prepare(load_scenario("testbed"), Options(out=str(tmp_path / "a")))
    second = prepare(load_scenario("testbed"), Options(out=str(tmp_path / "b")))
    with first.claims, second.claims:
        assert len({"77", first.environment["ROS_DOMAIN_ID"], second.environment["ROS_DOMAIN_ID"]}) == 3
        assert first.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        with pytest.raises(InputError, match="another simulation is writing there"):
            prepare(load_scenario("testbed"), Options(out=str(tmp_path / "a")))
    assert (tmp_path / "a/summary.1.json").read_text() == "earlier"


def test_a_long_mission_in_gazebo_is_announced():
    gazebo = Options(backend="gazebo", speed=1.0)
    far = field([(500, 0)], charging=replace(RADIO, range_m=1))
    assert "backend:=builtin" in slow_gazebo_warning(far, gazebo)
    assert slow_gazebo_warning(load_scenario("testbed"), gazebo) == ""
