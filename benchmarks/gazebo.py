"""Missions on the real Gazebo server, with no window. Run it with `./run exec python benchmarks/gazebo.py`.

It needs the `gz` of Gazebo Harmonic on the PATH. The bridge is the tests' stand-in, which is written in Python.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path

from common import Row, main, scratch, table
from missions import field_on

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from stand_ins.gazebo.flight import fly, gazebo_is_installed
from wrsn_planner import Scenario, load_scenario, simulate
from wrsn_planner.sim.runner.preparation import Options, first_plan

_LONGEST_FLIGHT_S = 3600.0
_TITLES = ["speed", "Charged", "Energy over built-in", "Simulated s", "Wall s", "Times real time", "CPU s", "Load"]


def warehouse(args: argparse.Namespace) -> None:
    """Fly `warehouse`, and print how fast it went and what energy it took."""
    _print_flights(load_scenario("warehouse"), args)


def nav2_map(args: argparse.Namespace) -> None:
    """Do the same for a field of sensors on a Nav2 map."""
    if not args.map:
        print("\nmap: give --map FILE")
        return
    _print_flights(field_on(args.map), args)


def _print_flights(scenario: Scenario, args: argparse.Namespace) -> None:
    speeds = [float(speed) for speed in (args.speeds or "5,0").split(",")]
    table(_TITLES, (_flight_row(scenario, speed) for speed in speeds))


def _flight_row(scenario: Scenario, speed: float) -> Row:
    """Fly one plan in both simulators. Wall and CPU time cover every process of the flight, from start to exit."""
    plan = first_plan(scenario, Options(backend="gazebo", effort=1.0, time_limit_s=60.0))
    built_in = simulate(scenario, plan=plan)
    with scratch() as (folder, _):
        began_cpu_s = _children_cpu_s()
        began_s = time.monotonic()
        fly(scenario, folder, seconds=_LONGEST_FLIGHT_S, plan=plan, speed=speed)
        wall_s = time.monotonic() - began_s
        summary = json.loads((folder / "summary.json").read_text())
    load_average = os.getloadavg()[0]
    return [
        f"{speed:g}",
        f"{summary['charged']} of {summary['sensors']}",
        f"{summary['measured_energy_j'] / built_in.measured_energy_j - 1:+.1%}",
        f"{summary['duration_s']:.0f}",
        f"{wall_s:.0f}",
        f"{summary['duration_s'] / wall_s:.1f}",
        f"{_children_cpu_s() - began_cpu_s:.0f}",
        f"{load_average:.1f}",
    ]


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


if __name__ == "__main__":
    if not gazebo_is_installed():
        sys.exit("gazebo.py needs the `gz` of Gazebo Harmonic on the PATH")
    parts = {"warehouse": warehouse, "map": nav2_map}
    main(__doc__, parts, map="a Nav2 map's YAML file", speeds="values of `speed`, with commas between (default: 5,0)")
