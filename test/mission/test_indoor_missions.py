"""Missions come true indoors, learn what they were not told, and calibrate the next."""

from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import made_up
from wrsn_planner import Sensor, load_scenario, simulate
from wrsn_planner.model.simulation import Arrival, Simulation
from wrsn_planner.sim.runner.offline import OfflineMission


@pytest.mark.parametrize("accel_m_s2", [None, 0.3])
@pytest.mark.parametrize("objective", ["energy", "utility"])
def test_a_mission_takes_the_planned_time_and_delivers_the_planned_utility(objective, accel_m_s2):
    site = load_scenario("office", objective=objective, vehicle={"accel_m_s2": accel_m_s2})
    if objective == "utility":
        site = replace(site, sensors=[replace(s, deadline_s=60.0 + 15 * k) for k, s in enumerate(site.sensors)])
    mission = OfflineMission(site, time_limit_s=60, effort=0.1)
    planned = mission.planner.current.plan.metrics
    summary = mission.run()
    assert summary["duration_s"] == pytest.approx(planned.makespan_s, rel=0.03)
    assert summary["measured_energy_j"] == pytest.approx(planned.energy_j, rel=0.03)
    assert summary["utility"] == pytest.approx(planned.utility, rel=0.02)


def test_a_late_request_brings_its_height():
    def energy_j(z):
        late = Simulation(arrivals=[Arrival(5, Sensor("late", 6, 4.5, 0.04, z=z))])
        result = simulate(replace(load_scenario("office"), simulation=late), effort=0.1)
        assert result.charged == 15
        return result.measured_energy_j

    assert energy_j(2.5) > energy_j(None) + 100


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_sensor_that_the_beam_misses_is_found_by_turning(seed):
    faults = Simulation(seed=seed, power_scale=0.6, parking_error_m=0.25, report_loss=0.3)
    result = simulate(replace(load_scenario("warehouse"), simulation=faults), effort=0.2)
    assert result.charged == 21
    assert result.measured_energy_j < 2 * result.planned_energy_j


@pytest.mark.parametrize("indoors", [False, True])
def test_undeclared_walls_are_learned_and_then_fitted(wrsn, indoors):
    told = made_up.indoors(made_up.offices(15)) if indoors else made_up.offices(15)
    truth = Simulation(wall_db_per_m=100.0, power_scale=0.8)
    told = replace(told, charging=replace(told.radio, wall_db_per_m=0.0), simulation=truth)
    assert simulate(told, effort=0.2, out="run").charged == 15
    assert wrsn("fit", "run", "--out", "law.yaml", "--plot")[0] == 0
    assert Path("fit.png").exists()
    law = yaml.safe_load(Path("law.yaml").read_text())["charging"]
    assert law["wall_db_per_m"] == pytest.approx(100, rel=0.1)
    assert law["alpha"] == pytest.approx(0.8 * told.radio.alpha, rel=0.1)


def test_a_journal_of_the_first_release_can_be_fitted(wrsn):
    status, out, _ = wrsn("fit", Path(__file__).parents[1] / "files/version-1/journal.jsonl")
    assert status == 0
    assert "alpha" in out
