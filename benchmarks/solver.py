"""Quality, time and memory of the algorithms. Each plan is one run of `wrsn plan`, start-up included.

Only the part `slow` times `solve` alone.
"""

import argparse
import csv
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import timeit
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple

from common import Row, main, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from made_up import aisles, offices, orchard
from wrsn_planner import (
    Fleet,
    Plan,
    Polynomial,
    Scenario,
    Sensor,
    Vehicle,
    load_plan,
    load_scenario,
    save_scenario,
    solve,
)
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.scenario import OBJECTIVES
from wrsn_planner.planners.registry import algorithms

PATIENCE_S = 30
"""A run is killed when it is so long over its time limit."""
RUNNING_S = 0.005
CORE_SHARE = 0.25
"""A slow machine is a process that runs for about so long at a time, and gets only this share of one core."""


class Setting(NamedTuple):
    """A paper's kind of field, how it is measured, and that paper's own algorithm."""

    name: str
    sensors: int
    seeds: int
    time_limit_s: float
    own_algorithm: str


SETTINGS = (
    Setting("bundle", sensors=200, seeds=5, time_limit_s=5, own_algorithm="bc-opt"),
    Setting("delay", sensors=200, seeds=5, time_limit_s=2, own_algorithm="mct"),
    Setting("msr", sensors=100, seeds=5, time_limit_s=5, own_algorithm="msr"),
    Setting("msr-large", sensors=1000, seeds=3, time_limit_s=10, own_algorithm="msr"),
    Setting("deadline", sensors=40, seeds=5, time_limit_s=5, own_algorithm="more"),
    Setting("relay", sensors=160, seeds=3, time_limit_s=5, own_algorithm="isc"),
)


class Run(NamedTuple):
    """The plan from one `wrsn plan`, with the wall time and the peak memory of its process."""

    plan: Plan
    wall_s: float
    peak_mb: float


def python_of(checkout: str | None) -> str:
    """Return the interpreter for a checkout: that of the environment which its ./run has made, or else this one."""
    if checkout:
        own = Path(checkout, ".run/standalone/venv/bin/python")
        if own.exists():
            return str(own.absolute())
    return sys.executable


def run(scenario: Scenario, algorithm: str, time_limit_s: float, *flags: str, checkout: str | None = None) -> Run:
    """Run `wrsn plan`, of the version in `checkout` if there is one. Raises RuntimeError if it gives no plan."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "scenario.json")
        out = Path(folder, "plan.json")
        save_scenario(scenario, source)
        options = ["--algorithm", algorithm, "--time-limit", str(time_limit_s), "--out", str(out), *flags]
        began = time.monotonic()
        command = [python_of(checkout), "-m", "wrsn_planner", "plan", str(source), *options]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=checkout)
        watchdog = threading.Timer(time_limit_s + PATIENCE_S, process.kill)
        watchdog.start()
        _, status, usage = os.wait4(process.pid, 0)
        watchdog.cancel()
        if status:
            raise RuntimeError(f"no plan after {time.monotonic() - began:.0f} s")
        return Run(load_plan(out), time.monotonic() - began, usage.ru_maxrss / 1024)


def versions(args: argparse.Namespace) -> dict[str, str | None]:
    """Return the checkout of each version to measure, by the title of its column. None stands for this one."""
    checkouts: dict[str, str | None] = {"this version": None}
    if args.beside:
        checkouts["the other"] = args.beside
    return checkouts


def papers(_: argparse.Namespace) -> None:
    """Print `joint` beside the best of all the papers' algorithms that fit, in each paper's own setting."""
    rows = (row for setting in SETTINGS for row in _setting_rows(setting))
    titles = ["Setting, sensors: objective", "Algorithm", "Mean", "`joint` differs by", "Stops", "Mission (h)"]
    table([*titles, "Seconds", "MB", ""], rows)


def _setting_rows(setting: Setting) -> Iterator[Row]:
    """Yield a row for `joint`, for the two best of the others, and for the setting's own algorithm."""
    fields = [generate(setting.name, setting.sensors, seed) for seed in range(1, setting.seeds + 1)]
    metric = OBJECTIVES[fields[0].objective]
    runs = {}
    for name, algorithm in algorithms().items():
        try:
            if not algorithm.lacks(fields[0]):
                runs[name] = [run(field, name, setting.time_limit_s) for field in fields]
        except RuntimeError as error:
            print(f"{name} in {setting.name}: {error}", file=sys.stderr)
    means = {name: mean(getattr(each.plan.metrics, metric) for each in own) for name, own in runs.items()}
    joint_runs = runs.pop("joint")
    bound = mean(each.plan.bound for each in joint_runs)
    label = f"`{setting.name}`, {setting.sensors}: {metric}"
    yield [label, "`joint`", f"{means['joint']:,.1f}", "", *_run_cells(joint_runs), f"bound {bound:,.1f}"]
    best_first = sorted(runs, key=means.get, reverse=metric == "utility")
    for name in dict.fromkeys([*best_first[:2], setting.own_algorithm]):
        wins = sum(
            field.rank(joint.plan.metrics) <= field.rank(baseline.plan.metrics)
            for field, joint, baseline in zip(fields, joint_runs, runs[name], strict=True)
        )
        cells = [f"{means[name]:,.1f}", f"{means['joint'] / means[name] - 1:+.0%}", *_run_cells(runs[name])]
        yield ["", f"`{name}`", *cells, f"joint is no worse on {wins} of {setting.seeds}"]


def _run_cells(runs: Sequence[Run]) -> Row:
    return [
        f"{mean(each.plan.metrics.stops for each in runs):.0f}",
        f"{mean(each.plan.metrics.makespan_s for each in runs) / 3600:,.1f}",
        f"{mean(each.wall_s for each in runs):.1f}",
        f"{max(each.peak_mb for each in runs):.0f}",
    ]


def tables(_: argparse.Namespace) -> None:
    """Print how long a table of 100,000 rows takes to load, as the median of five times."""
    sensors = generate("msr-large", 100_000).sensors
    plain = ["id,x,y,demand", *(f"{s.id},{s.x},{s.y},{s.demand_j}" for s in sensors)]
    converted = ["id;x (cm);y (cm);capacity (kJ);level (%)"]
    converted += [f"{s.id};{100 * s.x:.1f};{100 * s.y:.1f};2;{s.demand_j}".replace(".", ",") for s in sensors]
    rows: list[Row] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sensors.csv")
        for label, lines in (("Metres and joules", plain), ("Decimal commas, centimetres and per cent", converted)):
            path.write_text("\n".join(lines))
            seconds = timeit.repeat(lambda: load_scenario(path), "gc.enable()", number=1, repeat=5)
            rows.append([label, f"{median(seconds):.1f}"])
    table(["A CSV file of 100,000 sensors", "Seconds to load"], rows)


def large(args: argparse.Namespace) -> None:
    """Print the energy, the time and the memory for very large fields and for a very rough map."""

    def open_field(count: int) -> Scenario:
        return generate("msr-large", count, side_m=math.sqrt(10 * count))

    def row(label: str, field: Scenario, time_limit_s: float) -> Row:
        cells = [_large_cell(field, time_limit_s, checkout) for checkout in versions(args).values()]
        return [label, time_limit_s, *cells]

    def rows() -> Iterator[Row]:
        yield row("10,000 sensors, open", open_field(10_000), time_limit_s=4)
        yield row("100,000 sensors, open", open_field(100_000), time_limit_s=55)
        yield row("1,000 sensors in aisles", aisles(1000), time_limit_s=9)
        speckled = load_scenario(Path(__file__).parents[1] / "test/planners/inputs/speckle.yaml")
        yield row("20 sensors on a speckled map", speckled, time_limit_s=2)

    table(["Field", "Limit (s)", *versions(args)], rows())


def _large_cell(field: Scenario, time_limit_s: float, checkout: str | None) -> str:
    try:
        result = run(field, "joint", time_limit_s, checkout=checkout)
    except RuntimeError as error:
        return str(error)
    each_j = result.plan.metrics.energy_j / len(field.sensors)
    return f"{each_j:.2f} J a sensor, {result.wall_s:.1f} s, {result.peak_mb:,.0f} MB"


def sites(args: argparse.Namespace) -> None:
    """Print the spread of the objective over seeds, at sites with walls."""

    def row(label: str, field: Scenario, time_limit_s: float, seeds: int) -> Row:
        cells = [_spread_cell(field, time_limit_s, seeds, checkout) for checkout in versions(args).values()]
        return [label, OBJECTIVES[field.objective], time_limit_s, seeds, *cells]

    def rows() -> Iterator[Row]:
        yield row("`warehouse`", load_scenario("warehouse"), time_limit_s=2, seeds=10)
        for make_site in (aisles, offices, orchard):
            yield row(f"{make_site.__name__}, 150 sensors", make_site(150), time_limit_s=5, seeds=3)

    table(["Site", "Objective", "Limit (s)", "Seeds", *versions(args)], rows())


def _spread_cell(field: Scenario, time_limit_s: float, seeds: int, checkout: str | None) -> str:
    values = []
    for seed in range(seeds):
        with suppress(RuntimeError):
            plan = run(field, "joint", time_limit_s, "--seed", str(seed), checkout=checkout).plan
            values.append(getattr(plan.metrics, OBJECTIVES[field.objective]))
    cell = f"{min(values, default=math.nan):,.0f} to {max(values, default=math.nan):,.0f}"
    if len(values) < seeds:
        cell += f", {seeds - len(values)} with no plan"
    return cell


def replan(args: argparse.Namespace) -> None:
    """Print how long a replan takes in each version, as `replans.py` measures it."""
    fields = {"msr": generate("msr", 200), "bundle": generate("bundle", 200), "aisles": aisles(200)}
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.json") for name in fields]
        for field, path in zip(fields.values(), paths, strict=True):
            save_scenario(field, path)
        columns = [_replan_cells(paths, checkout) for checkout in versions(args).values()]
    table(["200 sensors", *versions(args)], zip(fields, *columns, strict=True))


def _replan_cells(paths: Sequence[Path], checkout: str | None) -> list[str]:
    """Return what `replans.py` says of each scenario file."""
    environment = dict(os.environ)
    if checkout:
        environment["PYTHONPATH"] = checkout
    script = Path(__file__).with_name("replans.py")
    output = subprocess.check_output([python_of(checkout), script, *paths], env=environment, text=True)
    return [line.partition(": ")[2] for line in output.splitlines()]


def cetsp(args: argparse.Namespace) -> None:
    """Print how far the tours are from the best known ones of close-enough TSP instances."""
    if not args.cetsp:
        print("\ncetsp: skipped, since --cetsp names no folder")
        return
    gaps_percent = {}
    proven_gaps_percent = []
    peaks_mb = []
    for instance in _read_csv(Path(args.cetsp, "index.csv")):
        result = run(_cetsp_field(args.cetsp, instance), "joint", 10)
        gap_percent = 100 * (result.plan.metrics.length_m / float(instance["best_known"]) - 1)
        gaps_percent[instance["name"]] = gap_percent
        if instance["proven_optimal"] == "true":
            proven_gaps_percent.append(gap_percent)
        peaks_mb.append(result.peak_mb)
    worst = max(gaps_percent, key=gaps_percent.get)
    best = min(gaps_percent, key=gaps_percent.get)
    cells = {
        "Instances": len(gaps_percent),
        "Mean gap": f"{mean(gaps_percent.values()):+.2f}%",
        "Worst": f"{gaps_percent[worst]:+.2f}% ({worst})",
        "Best": f"{gaps_percent[best]:+.2f}% ({best})",
        f"Worst of {len(proven_gaps_percent)} proven optima": f"{max(proven_gaps_percent):+.3f}%",
        "MB": f"{max(peaks_mb):.0f}",
    }
    table(cells.keys(), [cells.values()])


def _cetsp_field(folder: str, instance: dict[str, str]) -> Scenario:
    """Return a line of index.csv as a scenario in which charging costs next to nothing, so that only length counts."""
    points = _read_csv(Path(folder, f"{instance['name']}.csv"))
    return Scenario(
        depot=(float(instance["depot_x"]), float(instance["depot_y"])),
        charging=Polynomial(coefficients=(1.0,), range_m=float(instance["radius_m"]), transmit_w=1.0),
        vehicle=Vehicle(speed_m_s=1.0, move_j_per_m=1.0),
        sensors=tuple(Sensor(point["id"], float(point["x"]), float(point["y"]), 1e-5) for point in points),
    )


def _read_csv(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def limits(_: argparse.Namespace) -> None:
    """Print what aiming, a cap on stops and a fleet are worth."""

    def rows() -> Iterator[Row]:
        yield _aiming_row("`warehouse`", [load_scenario("warehouse")])
        yield _aiming_row("`msr`, 100 sensors", [generate("msr", 100, seed) for seed in (1, 2, 3)])
        yield from _capped_rows()
        yield _fleet_row()

    table(["`joint` on", "Without", "With", "Change"], rows())


def _aiming_row(label: str, fields: Sequence[Scenario]) -> Row:
    aimed = [replace(field, charging=replace(field.charging, beam_deg=60)) for field in fields]
    spinning = [replace(field, charging=field.charging.spinning()) for field in aimed]
    aimed_j = mean(run(field, "joint", 5).plan.metrics.energy_j for field in aimed)
    spinning_j = mean(run(field, "joint", 5).plan.metrics.energy_j for field in spinning)
    change = aimed_j / spinning_j - 1
    return [f"{label}, 60 degree beam", f"spinning: {spinning_j:,.0f} J", f"aimed: {aimed_j:,.0f} J", f"{change:+.0%}"]


def _capped_rows() -> Iterator[Row]:
    field = generate("delay", 200)
    free = run(field, "joint", 5).plan.metrics
    for cap in (20, 10):
        capped = run(field, "joint", 5, "--param", f"max_stops={cap}").plan.metrics
        yield [
            "`delay`, 200 sensors",
            f"{free.stops} stops: {free.charge_time_s:.1f} s",
            f"`max_stops={cap}`: {capped.charge_time_s:.1f} s",
            f"{capped.charge_time_s / free.charge_time_s - 1:+.1%}",
        ]


def _fleet_row() -> Row:
    field = replace(generate("msr", 100), objective="makespan")
    one_s = run(replace(field, fleet=Fleet(chargers=1)), "joint", 5).plan.metrics.makespan_s
    three_s = run(replace(field, fleet=Fleet(chargers=3)), "joint", 5).plan.metrics.makespan_s
    change = three_s / one_s - 1
    return ["`msr`, 100 sensors, makespan", f"one robot: {one_s:.0f} s", f"three: {three_s:.0f} s", f"{change:+.0%}"]


def slow(_: argparse.Namespace) -> None:
    """Print how long `solve` takes with a quarter of one core, which is about what a Raspberry Pi gives."""
    relay = generate("relay", 160)
    far_relay = replace(relay, vehicle=replace(relay.vehicle, battery_j=0.3 * relay.vehicle.battery_j))
    cases = [
        ("`bundle`, 200 sensors", generate("bundle", 200), 2),
        ("`delay`, 200 sensors", generate("delay", 200), 2),
        ("`msr`, 100 sensors", generate("msr", 100), 2),
        ("walls and trips, 150 sensors", aisles(150), 3),
        ("offices, 150 sensors", offices(150), 2),
        ("a fleet, 150 sensors", orchard(150), 3),
        ("deadlines, 40 sensors", generate("deadline", 40), 2),
        ("deadlines, 200 sensors", generate("deadline", 200), 3),
        ("contact, 160 sensors", relay, 2),
        ("contact with relays, 160 sensors", far_relay, 2),
        ("`msr-large`, 1,000 sensors", generate("msr-large", 1000), 5),
        ("`delay`, 400 sensors, effort 3", generate("delay", 400), 2, 3),
        ("walls and trips, 150 sensors, effort 3", aisles(150), 2, 3),
    ]
    table(["Field", "Limit (s)", "Taken (s)", "Over", "CPU", "Objective"], (_slow_row(*case) for case in cases))


class _Timing(NamedTuple):
    wall_s: float
    cpu_s: float
    objective: float


def _slow_row(label: str, field: Scenario, time_limit_s: float, effort: float | None = None) -> Row:
    """Solve in a child process that is stopped for three quarters of the time."""
    pipe, child_s_pipe = multiprocessing.Pipe()
    child = multiprocessing.Process(target=_solve_on_one_core, args=(field, time_limit_s, effort, child_s_pipe))
    child.start()
    child_s_pipe.close()  # so that a child that fails ends the wait
    try:
        pipe.recv()
        resumed_s = time.monotonic()
        while not pipe.poll(RUNNING_S):
            os.kill(child.pid, signal.SIGSTOP)
            ran_s = time.monotonic() - resumed_s  # more than was asked for, on a busy machine
            time.sleep(ran_s * (1 / CORE_SHARE - 1))
            resumed_s = time.monotonic()
            os.kill(child.pid, signal.SIGCONT)
        timing = pipe.recv()
    finally:
        child.kill()
        child.join()
    over = f"{timing.wall_s / time_limit_s - 1:+.0%}"
    cpu = f"{timing.cpu_s / timing.wall_s:.0%}"
    return [label, time_limit_s, f"{timing.wall_s:.2f}", over, cpu, f"{timing.objective:,.1f}"]


def _solve_on_one_core(field: Scenario, time_limit_s: float, effort: float | None, pipe: Connection) -> None:
    """Say when the libraries are loaded, and then send the timing of one solve."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    solve(load_scenario("warehouse"), effort=0.1)
    pipe.send("loaded")
    began_s = time.monotonic()
    began_cpu_s = time.process_time()
    metrics = solve(field, time_limit_s=time_limit_s, effort=effort).metrics
    objective = getattr(metrics, OBJECTIVES[field.objective])
    pipe.send(_Timing(time.monotonic() - began_s, time.process_time() - began_cpu_s, objective))


if __name__ == "__main__":
    parts = {
        "papers": papers,
        "large": large,
        "tables": tables,
        "sites": sites,
        "replan": replan,
        "cetsp": cetsp,
        "limits": limits,
        "slow": slow,
    }
    main(
        __doc__,
        parts,
        cetsp="folder of close-enough TSP instances: index.csv, and NAME.csv with id, x and y",
        beside="a checkout of another version, to measure beside this one",
    )
