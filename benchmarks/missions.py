"""Whole missions in one process: the nodes' own logic in the simulated world, without DDS."""

import argparse
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
import shapely
from common import DAY_S, Row, main, resident_mb, scratch, table

from wrsn_planner import Scenario, Sensor, load_scenario
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.scenario import Perpetual
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.planners.legs import Legs
from wrsn_planner.sim.runner.offline import OfflineMission

SEEDS = range(1, 21)
FAULTS = Simulation(power_scale=0.6, parking_error_m=0.25, report_loss=0.3)
"""How the world differs from what the planner is told."""


def closed_loop(_: argparse.Namespace) -> None:
    """Print how missions fare under `FAULTS`, with and without the sensors' reports.

    Extra energy is against a mission that is told the true power, parks exactly and hears every report.
    """
    fields = {
        "`testbed`": lambda seed: load_scenario("testbed"),
        "`warehouse`": lambda seed: load_scenario("warehouse"),
        "`msr`, 50 sensors": lambda seed: generate("msr", 50, seed),
    }
    titles = ["Field", "All charged, closed loop", "Open loop", "Extra energy", "Replans"]
    table(titles, (_closed_loop_row(label, make_field) for label, make_field in fields.items()))


def _closed_loop_row(label: str, make_field: Callable[[int], Scenario]) -> Row:
    closed_runs = []
    open_runs = []
    extra_energies = []
    for seed in SEEDS:
        field = make_field(seed)
        faulty = replace(field, simulation=replace(FAULTS, seed=seed))
        informed = replace(field, charging=field.radio.scaled(FAULTS.power_scale))
        closed_runs.append(OfflineMission(faulty, time_limit_s=1).run())
        open_runs.append(OfflineMission(faulty, time_limit_s=1, closed_loop=False).run())
        ideal = OfflineMission(informed, time_limit_s=1).run()
        extra_energies.append(closed_runs[-1]["measured_energy_j"] / ideal["measured_energy_j"] - 1)
    open_share = mean(run["charged"] / run["sensors"] for run in open_runs)
    return [
        label,
        _all_charged(closed_runs),
        f"{_all_charged(open_runs)} ({open_share:.0%} of sensors)",
        f"{mean(extra_energies):+.0%}",
        f"{mean(run['replans'] for run in closed_runs):.1f}",
    ]


def _all_charged(summaries: list[dict[str, object]]) -> str:
    """Return how many of the missions charged every sensor, as a cell."""
    count = sum(summary["charged"] == summary["sensors"] for summary in summaries)
    return f"{count} of {len(summaries)}"


def draining_field(days: float) -> Scenario:
    """Return 50 sensors in the `msr` setting, each of which would run from full to empty in one to four days."""
    field = generate("msr", 50)
    rng = np.random.default_rng(1)
    capacity_j = 100.0
    sensors = []
    for sensor in field.sensors:
        level_j = rng.uniform(capacity_j / 2, capacity_j)
        drain_w = capacity_j / DAY_S / rng.uniform(1, 4)
        sensors.append(replace(sensor, demand_j=0.0, capacity_j=capacity_j, level_j=level_j, drain_w=drain_w))
    return replace(field, sensors=tuple(sensors), perpetual=Perpetual(threshold=0.2, duration_s=days * DAY_S))


def perpetual(_: argparse.Namespace) -> None:
    """Print how a draining network fares for 30 days, and whether the memory in use grows."""
    worlds = {"as modelled": Simulation(), "60% power, parking error, lost reports": FAULTS}
    titles = ["30 days, 50 sensors", "Dead", "Lowest level", "Plans", "MB on days 10, 20, 30"]
    table(titles, (_perpetual_row(label, world) for label, world in worlds.items()))


def _perpetual_row(label: str, world: Simulation) -> Row:
    field = replace(draining_field(30), simulation=world)
    megabytes = []
    with tempfile.TemporaryDirectory() as folder:
        mission = OfflineMission(field, folder=Path(folder))
        for day in (10, 20, 30):
            while mission.world.elapsed_s < day * DAY_S and not mission.world.finished:
                mission.step()
            megabytes.append(f"{resident_mb():.0f}")
        summary = mission.run()
    return [label, summary["dead"], f"{summary['lowest_level']:.1%}", summary["replans"], ", ".join(megabytes)]


def field_on(map_file: str) -> Scenario:
    """Return 40 sensors on a map's free ground, with the powercast preset and a battery: all four limits at once."""
    with scratch() as (folder, _):
        text = "preset: powercast\nvehicle: {battery_j: 900}\ndepot: {x: 2, y: 7}\nsensors: [{id: a, x: 3, y: 7}]"
        (folder / "s.yaml").write_text(text)
        field = load_scenario(folder / "s.yaml", map=str(Path(map_file).absolute()))
    corners = np.vstack(field.obstacles)
    spots = np.random.default_rng(1).uniform(corners.min(axis=0), corners.max(axis=0), (400, 2))
    free_spots = spots[Legs(field).space.contains(spots)]
    sensors = [Sensor(f"s{index}", x, y, 0.04) for index, (x, y) in enumerate(free_spots[:40])]
    return replace(field, sensors=tuple(sensors))


def on_a_map(args: argparse.Namespace) -> None:
    """Print how near to the walls of a Nav2 map the robot comes in a mission."""
    if not args.map:
        print("\nmap: skipped, since --map names no file")
        return
    field = field_on(args.map)
    with tempfile.TemporaryDirectory() as folder:
        summary = OfflineMission(field, time_limit_s=8, folder=Path(folder)).run()
        path = shapely.LineString([(sample.x, sample.y) for sample in load_history(folder).tracks["c1"]])
    clearance_m = min(path.distance(shapely.Polygon(polygon)) for polygon in field.obstacles)
    figures = [
        f"{summary['charged']} of {summary['sensors']}",
        f"{summary['length_m']:.0f}",
        f"{clearance_m:.3f}",
        field.vehicle.radius_m,
    ]
    table(["Charged", "Driven (m)", "Least clearance (m)", "Required (m)"], [figures])


if __name__ == "__main__":
    main(
        __doc__,
        {"closed-loop": closed_loop, "perpetual": perpetual, "map": on_a_map},
        map="a Nav2 map on which (2, 7) is free",
    )
