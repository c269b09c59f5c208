"""Quality, time and memory of the algorithms. Each plan is one run of `wrsn plan`, start-up included."""

import argparse
import csv
import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from statistics import mean

from common import main, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from made_up import aisles, offices, orchard
from wrsn_planner import Fleet, Plan, Polynomial, Scenario, Sensor, Vehicle, load_plan, load_scenario, save_scenario
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.scenario import OBJECTIVES

# The setting, its sensors, the seeds, the time limit, and the papers' algorithms that fit it.
SETTINGS = (
    ("bundle", 200, 5, 5, ("bc-opt", "bc", "css", "mct", "sc")),
    ("delay", 200, 5, 2, ("mct", "set-cover", "bc")),
    ("msr", 100, 5, 5, ("bc-opt", "bc", "msr", "mct")),
    ("msr-large", 1000, 3, 10, ("bc-opt", "msr")),
    ("deadline", 40, 5, 5, ("more", "edf", "bc-opt", "random")),
    ("relay", 160, 3, 5, ("isc", "c-dbp-psb")),
)
PATIENCE_S = 30


def python_of(checkout: str | None) -> str:
    """Another checkout runs in the environment that its ./run has made, if there is one."""
    own = Path(checkout or "", ".run/standalone/venv/bin/python")
    return str(own.absolute()) if checkout and own.exists() else sys.executable


def run(
    scenario: Scenario, algorithm: str, seconds: float, *more: str, checkout: str | None = None
) -> tuple[Plan, float, float]:
    """The plan, the wall time, and the peak memory in MB. `checkout` holds another version to run."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "scenario.json"), Path(folder, "plan.json")
        save_scenario(scenario, source)
        options = ["--algorithm", algorithm, "--time-limit", str(seconds), "--out", str(out), *more]
        began = time.monotonic()
        command = [python_of(checkout), "-m", "wrsn_planner", "plan", str(source), *options]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=checkout)
        (patience := threading.Timer(seconds + PATIENCE_S, process.kill)).start()
        _, status, usage = os.wait4(process.pid, 0)
        patience.cancel()
        if status:
            raise RuntimeError(f"no plan after {time.monotonic() - began:.0f} s")
        return load_plan(out), time.monotonic() - began, usage.ru_maxrss / 1024


def papers(_: argparse.Namespace) -> None:
    def rows() -> Iterator[list[object]]:
        for setting, sensors, seeds, seconds, rivals in SETTINGS:
            fields = [generate(setting, sensors, seed) for seed in range(1, seeds + 1)]
            metric = OBJECTIVES[fields[0].objective]
            runs = {name: [run(field, name, seconds) for field in fields] for name in ("joint", *rivals)}
            for name, results in runs.items():
                plans, times, sizes = zip(*results, strict=True)
                pairs = zip(fields, runs["joint"], plans, strict=True)
                wins = sum(field.rank(ours[0].metrics) <= field.rank(theirs.metrics) for field, ours, theirs in pairs)
                note = (
                    f"bound {mean(plan.bound for plan in plans):,.1f}"
                    if name == "joint"
                    else f"joint wins {wins} of {seeds}"
                )
                value, stops = (mean(getattr(plan.metrics, key) for plan in plans) for key in (metric, "stops"))
                label = f"`{setting}`, {sensors}: {metric}" if name == "joint" else ""
                yield [
                    label,
                    f"`{name}`",
                    f"{value:,.1f}",
                    f"{stops:.0f}",
                    f"{mean(times):.1f}",
                    f"{max(sizes):.0f}",
                    note,
                ]

    table(["Setting, sensors: objective", "Algorithm", "Mean", "Stops", "Seconds", "MB", ""], rows())


def versions(args: argparse.Namespace) -> dict[str, str | None]:
    return {"this version": None} | ({"the other": args.beside} if args.beside else {})


def large(args: argparse.Namespace) -> None:
    def cell(field: Scenario, seconds: float, checkout: str | None) -> str:
        try:
            plan, took, megabytes = run(field, "joint", seconds, checkout=checkout)
        except RuntimeError as error:
            return str(error)
        return f"{plan.metrics.energy_j / len(field.sensors):.2f} J a sensor, {took:.1f} s, {megabytes:,.0f} MB"

    def open_field(count: int) -> Scenario:
        return generate("msr-large", count, side_m=math.sqrt(10 * count))

    cases = [
        ("10,000 sensors, open", open_field(10_000), 4),
        ("100,000 sensors, open", open_field(100_000), 55),
        ("1,000 sensors in aisles", aisles(1000), 9),
        (
            "20 sensors on a speckled map",
            load_scenario(Path(__file__).parents[1] / "test/planners/inputs/speckle.yaml"),
            2,
        ),
    ]
    rows = (
        [name, seconds, *(cell(field, seconds, at) for at in versions(args).values())] for name, field, seconds in cases
    )
    table(["Field", "Limit (s)", *versions(args)], rows)


def sites(args: argparse.Namespace) -> None:
    """The spread over seeds at sites with walls."""

    def cell(field: Scenario, seconds: float, seeds: int, checkout: str | None) -> str:
        values = []
        for seed in range(seeds):
            with suppress(RuntimeError):
                metrics = run(field, "joint", seconds, "--seed", str(seed), checkout=checkout)[0].metrics
                values.append(getattr(metrics, OBJECTIVES[field.objective]))
        failed = f", {seeds - len(values)} with no plan" * (len(values) < seeds)
        return f"{min(values, default=math.nan):,.0f} to {max(values, default=math.nan):,.0f}{failed}"

    cases = [("`warehouse`", load_scenario("warehouse"), 2, 10)]
    cases += [(f"{make.__name__}, 150 sensors", make(150), 5, 3) for make in (aisles, offices, orchard)]
    rows = (
        [
            name,
            OBJECTIVES[field.objective],
            seconds,
            seeds,
            *(cell(field, seconds, seeds, at) for at in versions(args).values()),
        ]
        for name, field, seconds, seeds in cases
    )
    table(["Site", "Objective", "Limit (s)", "Seeds", *versions(args)], rows)


def replan(args: argparse.Namespace) -> None:
    """`replans.py` in each version."""
    script = Path(__file__).with_name("replans.py")
    fields = {"msr": generate("msr", 200), "bundle": generate("bundle", 200), "aisles": aisles(200)}
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.json") for name in fields]
        for field, path in zip(fields.values(), paths, strict=True):
            save_scenario(field, path)
        results = [
            subprocess.check_output(
                [python_of(at), script, *paths], env=os.environ | ({"PYTHONPATH": at} if at else {}), text=True
            )
            for at in versions(args).values()
        ]
    lines = zip(*(text.splitlines() for text in results), strict=True)
    table(
        ["200 sensors", *versions(args)],
        ([row[0].split(": ")[0], *(cell.split(": ")[1] for cell in row)] for row in lines),
    )


def cetsp(args: argparse.Namespace) -> None:
    if not args.cetsp:
        return print("\ncetsp: skipped, since --cetsp names no folder")
    gaps, proven, sizes = {}, [], []
    for row in csv.DictReader(Path(args.cetsp, "index.csv").read_text().splitlines()):
        points = csv.DictReader(Path(args.cetsp, f"{row['name']}.csv").read_text().splitlines())
        field = Scenario(
            depot=(float(row["depot_x"]), float(row["depot_y"])),
            charging=Polynomial(coefficients=(1.0,), range_m=float(row["radius_m"]), transmit_w=1.0),
            vehicle=Vehicle(speed_m_s=1.0, move_j_per_m=1.0),
            sensors=tuple(Sensor(point["id"], float(point["x"]), float(point["y"]), 1e-5) for point in points),
        )
        plan, _, megabytes = run(field, "joint", 10)
        gaps[row["name"]] = 100 * (plan.metrics.length_m / float(row["best_known"]) - 1)
        proven += [gaps[row["name"]]] * (row["proven_optimal"] == "true")
        sizes.append(megabytes)
    ends = [f"{gaps[name]:+.2f}% ({name})" for name in (max(gaps, key=gaps.get), min(gaps, key=gaps.get))]
    figures = [len(gaps), f"{mean(gaps.values()):+.2f}%", *ends, f"{max(proven):+.3f}%", f"{max(sizes):.0f}"]
    table(["Instances", "Mean gap", "Worst", "Best", f"Worst of {len(proven)} proven optima", "MB"], [figures])


def limits(_: argparse.Namespace) -> None:
    """What aiming, a cap on stops and a fleet are worth."""

    def rows() -> Iterator[list[object]]:
        for label, fields in (
            ("`warehouse`", [load_scenario("warehouse")]),
            ("`msr`, 100 sensors", [generate("msr", 100, s) for s in (1, 2, 3)]),
        ):
            beamed = [replace(field, charging=replace(field.charging, beam_deg=60)) for field in fields]
            aimed = mean(run(field, "joint", 5)[0].metrics.energy_j for field in beamed)
            spun = mean(
                run(replace(field, charging=field.charging.spinning()), "joint", 5)[0].metrics.energy_j
                for field in beamed
            )
            yield [
                f"{label}, 60 degree beam",
                f"spinning: {spun:,.0f} J",
                f"aimed: {aimed:,.0f} J",
                f"{aimed / spun - 1:+.0%}",
            ]
        field = generate("delay", 200)
        free = run(field, "joint", 5)[0].metrics
        for cap in (20, 10):
            capped_s = run(field, "joint", 5, "--param", f"max_stops={cap}")[0].metrics.charge_time_s
            before = f"{free.stops} stops: {free.charge_time_s:.1f} s"
            yield [
                "`delay`, 200 sensors",
                before,
                f"`max_stops={cap}`: {capped_s:.1f} s",
                f"{capped_s / free.charge_time_s - 1:+.1%}",
            ]
        field = replace(generate("msr", 100), objective="makespan")
        one, three = (run(replace(field, fleet=Fleet(chargers=k)), "joint", 5)[0].metrics.makespan_s for k in (1, 3))
        yield [
            "`msr`, 100 sensors, makespan",
            f"one robot: {one:.0f} s",
            f"three: {three:.0f} s",
            f"{three / one - 1:+.0%}",
        ]

    table(["`joint` on", "Without", "With", "Change"], rows())


if __name__ == "__main__":
    parts = {"papers": papers, "large": large, "sites": sites, "replan": replan, "cetsp": cetsp, "limits": limits}
    main(
        __doc__,
        parts,
        cetsp="folder of close-enough TSP instances: index.csv, and NAME.csv with id, x and y",
        beside="a checkout of another version, to measure beside this one",
    )
