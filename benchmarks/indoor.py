"""Missions at sites whose walls absorb. Run it with `./run exec python benchmarks/indoor.py`."""

import argparse
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
from common import main, scratch, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import made_up
from stand_ins.physics import PhysicsRig
from wrsn_planner import Scenario, simulate
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.model.calibration import calibrate
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.runner.offline import OfflineMission

EFFORT = 0.4


def with_deadlines(scenario: Scenario) -> Scenario:
    """About half of the demand can be met in time."""
    deadlines = np.random.default_rng(1).uniform(60, 450, len(scenario.sensors))
    sensors = tuple(replace(s, deadline_s=at_s) for s, at_s in zip(scenario.sensors, deadlines, strict=True))
    return replace(scenario, sensors=sensors, objective="utility")


def as_planned(_: argparse.Namespace) -> None:
    def rows() -> Iterator[list[object]]:
        sites = {kind: made_up.indoors(getattr(made_up, kind)(30, 1)) for kind in ("aisles", "offices", "orchard")}
        for seed in range(1, 6):
            sites[f"offices with deadlines, {seed}"] = with_deadlines(made_up.indoors(made_up.offices(30, seed)))
        for label, site in sites.items():
            cells = []
            for mission in (OfflineMission(site, time_limit_s=60, effort=0.2), PhysicsRig(site)):
                planned, summary = mission.planner.current.plan.metrics, mission.run()
                cells += [summary["duration_s"] / planned.makespan_s - 1, summary["utility"] / planned.utility - 1]
            yield [label, *(f"{share:+.1%}" for share in cells)]

    table(["30 sensors", "Time, built-in", "Utility", "Time, DART", "Utility"], rows())


def three_missions(indoors: bool, seed: int) -> tuple[bool, float, float, float]:
    """Whether the first charged all, the loss that was fitted, and the extra energy of the first and of the second."""
    told = made_up.offices(30, seed)
    told = made_up.indoors(told) if indoors else told
    truth = Simulation(seed=seed, wall_db_per_m=100.0)
    told = replace(told, charging=replace(told.radio, wall_db_per_m=0.0), simulation=truth)
    with scratch() as (folder, _):
        first = simulate(told, effort=EFFORT, out=folder)
        law = calibrate(load_history(folder)).law
    second, knowing = (
        simulate(replace(told, charging=charging), effort=EFFORT).measured_energy_j
        for charging in (law, replace(told.radio, wall_db_per_m=100.0))
    )
    return first.charged == 30, law.wall_db_per_m, first.measured_energy_j / knowing - 1, second / knowing - 1


def hidden_walls(_: argparse.Namespace) -> None:
    def rows() -> Iterator[list[object]]:
        for label, indoors in (("`powercast`", False), ("`powercast-indoor`", True)):
            with ProcessPoolExecutor() as pool:
                charged, loss, first, second = zip(*pool.map(three_missions, [indoors] * 20, range(1, 21)), strict=True)
            fitted = f"{min(loss):.0f} to {max(loss):.0f}"
            yield [
                label,
                f"{sum(charged)} of 20",
                f"{mean(first):+.0%}",
                fitted,
                f"{mean(second):+.1%}",
                f"{max(second):+.1%}",
            ]

    table(["Offices", "All charged", "Extra energy", "Fitted dB/m", "Extra after the fit", "At worst"], rows())


if __name__ == "__main__":
    main(__doc__, {"as-planned": as_planned, "hidden-walls": hidden_walls})
