"""Missions at sites whose walls absorb. Run it with `./run exec python benchmarks/indoor.py`."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
from common import Row, main, scratch, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import made_up
from wrsn_planner import Scenario, simulate
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.model.calibration import calibrate
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.runner.offline import OfflineMission

EFFORT = 0.4
SENSORS = 30
SEEDS = range(1, 21)
TRUE_WALL_DB_PER_M = 100.0


class Calibration(NamedTuple):
    """A mission that knows nothing of the walls' loss, and a second with the loss that is fitted to the first.

    Extra energy is a share of what a mission spends that knows the true loss.
    """

    first_charged_all: bool
    fitted_db_per_m: float
    first_extra: float
    second_extra: float


def with_deadlines(scenario: Scenario) -> Scenario:
    """Return `scenario` with random deadlines, by which about half of the demand can be met."""
    deadlines = np.random.default_rng(1).uniform(60, 450, len(scenario.sensors))
    sensors = [replace(sensor, deadline_s=at_s) for sensor, at_s in zip(scenario.sensors, deadlines, strict=True)]
    return replace(scenario, sensors=tuple(sensors), objective="utility")


def as_planned(_: argparse.Namespace) -> None:
    """Print how far a mission's time and utility are from its first plan's, on the built-in base."""
    sites = {}
    for make_site in (made_up.aisles, made_up.offices, made_up.orchard):
        sites[make_site.__name__] = made_up.indoors(make_site(SENSORS, 1))
    for seed in range(1, 6):
        sites[f"offices with deadlines, {seed}"] = with_deadlines(made_up.indoors(made_up.offices(SENSORS, seed)))
    titles = [f"{SENSORS} sensors", "Time", "Utility"]
    table(titles, (_as_planned_row(label, site) for label, site in sites.items()))


def _as_planned_row(label: str, site: Scenario) -> Row:
    mission = OfflineMission(site, time_limit_s=60, effort=0.2)
    planned = mission.planner.current.plan.metrics
    summary = mission.run()
    extra_time = summary["duration_s"] / planned.makespan_s - 1
    extra_utility = summary["utility"] / planned.utility - 1
    return [label, f"{extra_time:+.1%}", f"{extra_utility:+.1%}"]


def hidden_walls(_: argparse.Namespace) -> None:
    """Print what walls of unknown loss cost, before and after a calibration."""
    presets = {"`powercast`": False, "`powercast-indoor`": True}
    titles = ["Offices", "All charged", "Extra energy", "Fitted dB/m", "Extra after the fit", "At worst"]
    table(titles, (_hidden_walls_row(label, indoors) for label, indoors in presets.items()))


def _hidden_walls_row(label: str, indoors: bool) -> Row:
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(_calibrate_offices, [indoors] * len(SEEDS), SEEDS))
    fitted = [result.fitted_db_per_m for result in results]
    second_extra = [result.second_extra for result in results]
    return [
        label,
        f"{sum(result.first_charged_all for result in results)} of {len(results)}",
        f"{mean(result.first_extra for result in results):+.0%}",
        f"{min(fitted):.0f} to {max(fitted):.0f}",
        f"{mean(second_extra):+.1%}",
        f"{max(second_extra):+.1%}",
    ]


def _calibrate_offices(indoors: bool, seed: int) -> Calibration:
    site = made_up.offices(SENSORS, seed)
    if indoors:
        site = made_up.indoors(site)
    truth = Simulation(seed=seed, wall_db_per_m=TRUE_WALL_DB_PER_M)
    site = replace(site, charging=replace(site.radio, wall_db_per_m=0.0), simulation=truth)
    with scratch() as (folder, _):
        first = simulate(site, effort=EFFORT, out=folder)
        fitted_law = calibrate(load_history(folder)).law
    second = simulate(replace(site, charging=fitted_law), effort=EFFORT)
    true_law = replace(site.radio, wall_db_per_m=TRUE_WALL_DB_PER_M)
    informed = simulate(replace(site, charging=true_law), effort=EFFORT)
    return Calibration(
        first_charged_all=first.charged == SENSORS,
        fitted_db_per_m=fitted_law.wall_db_per_m,
        first_extra=first.measured_energy_j / informed.measured_energy_j - 1,
        second_extra=second.measured_energy_j / informed.measured_energy_j - 1,
    )


if __name__ == "__main__":
    main(__doc__, {"as-planned": as_planned, "hidden-walls": hidden_walls})
