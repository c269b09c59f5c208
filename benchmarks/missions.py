"""Whole missions in one process: the nodes' own logic in the simulated world, without DDS."""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np
import shapely
from common import main, scratch, table

from wrsn_planner import Scenario, Sensor, load_scenario
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.scenario import Perpetual
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.planners.legs import Legs
from wrsn_planner.sim.runner.offline import OfflineMission

SEEDS = range(1, 21)
DAY_S = 86_400


def closed_loop(_: argparse.Namespace) -> None:
    """The planner that knows the truth is told the true power, parks exactly and hears every report."""

    def rows() -> Iterator[list[object]]:
        fields = {
            "`testbed`": lambda seed: load_scenario("testbed"),
            "`warehouse`": lambda seed: load_scenario("warehouse"),
            "`msr`, 50 sensors": lambda seed: generate("msr", 50, seed),
        }
        for label, make in fields.items():
            closed, opened, ideal = [], [], []
            for seed in SEEDS:
                field = make(seed)
                wrong = replace(
                    field, simulation=Simulation(seed=seed, power_scale=0.6, parking_error_m=0.25, report_loss=0.3)
                )
                closed.append(OfflineMission(wrong, time_limit_s=1).run())
                opened.append(OfflineMission(wrong, time_limit_s=1, closed_loop=False).run())
                ideal.append(OfflineMission(replace(field, charging=field.radio.scaled(0.6)), time_limit_s=1).run())
            whole = [
                f"{sum(run['charged'] == run['sensors'] for run in runs)} of {len(runs)}" for runs in (closed, opened)
            ]
            extra = mean(
                a["measured_energy_j"] / b["measured_energy_j"] - 1 for a, b in zip(closed, ideal, strict=True)
            )
            share = mean(run["charged"] / run["sensors"] for run in opened)
            yield [
                label,
                whole[0],
                f"{whole[1]} ({share:.0%} of sensors)",
                f"{extra:+.0%}",
                f"{mean(r['replans'] for r in closed):.1f}",
            ]

    table(["Field", "All charged, closed loop", "Open loop", "Extra energy", "Replans"], rows())


def draining_field(days: float) -> Scenario:
    """50 sensors in the `msr` setting, each of which would run from full to empty in one to four days."""
    field, rng = generate("msr", 50), np.random.default_rng(1)
    stores = [
        {"capacity_j": 100.0, "level_j": rng.uniform(50, 100), "drain_w": 100 / DAY_S / rng.uniform(1, 4)}
        for _ in range(50)
    ]
    sensors = tuple(replace(sensor, demand_j=0.0, **store) for sensor, store in zip(field.sensors, stores, strict=True))
    return replace(field, sensors=sensors, perpetual=Perpetual(threshold=0.2, duration_s=days * DAY_S))


def resident_mb(pid: object = "self") -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 / 2**20


def perpetual(_: argparse.Namespace) -> None:
    def rows() -> Iterator[list[object]]:
        for label, faults in (
            ("as modelled", Simulation()),
            (
                "60% power, parking error, lost reports",
                Simulation(power_scale=0.6, parking_error_m=0.25, report_loss=0.3),
            ),
        ):
            with tempfile.TemporaryDirectory() as folder:
                mission, sizes = OfflineMission(replace(draining_field(30), simulation=faults), folder=Path(folder)), []
                for day in (10, 20, 30):
                    while mission.world.elapsed_s < day * DAY_S and not mission.world.finished:
                        mission.step()
                    sizes.append(f"{resident_mb():.0f}")
                summary = mission.run()
            yield [label, summary["dead"], f"{summary['lowest_level']:.1%}", summary["replans"], ", ".join(sizes)]

    table(["30 days, 50 sensors", "Dead", "Lowest level", "Plans", "MB on days 10, 20, 30"], rows())


def field_on(map_file: str) -> Scenario:
    """40 sensors on free ground, with the powercast preset and a battery: all four limits at once."""
    with scratch() as (folder, _):
        text = "preset: powercast\nvehicle: {battery_j: 900}\ndepot: {x: 2, y: 7}\nsensors: [{id: a, x: 3, y: 7}]"
        (folder / "s.yaml").write_text(text)
        field = load_scenario(folder / "s.yaml", map=str(Path(map_file).absolute()))
    corners = np.vstack(field.obstacles)
    spots = np.random.default_rng(1).uniform(corners.min(axis=0), corners.max(axis=0), (400, 2))
    spots = spots[Legs(field).space.contains(spots)][:40]
    return replace(field, sensors=tuple(Sensor(f"s{k}", x, y, 0.04) for k, (x, y) in enumerate(spots)))


def on_a_map(args: argparse.Namespace) -> None:
    if not args.map:
        return print("\nmap: skipped, since --map names no file")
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
