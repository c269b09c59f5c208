"""How far `joint` is from public records for fleets, deadlines and battery trips, with PyVRP beside it on the trips.

Run it with `./run exec python benchmarks/records.py FOLDER`, after `./run exec pip install pyvrp`. It takes about a
quarter of an hour. FOLDER holds index.csv, with the columns family, points, limit and best_known, and for each set of
points a table with x and y, and with a demand for the trips. Its first row is the depot.
"""

import argparse
import csv
import math
from dataclasses import replace
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
from common import Row, table

from wrsn_planner import Contact, Fleet, Scenario, Sensor, Table, Vehicle, solve

CHARGING = {"radio": Table(points=[(0, 10.0), (0.01, 10.0)], transmit_w=10.0), "contact": Contact(efficiency=1.0)}
"""The radio reaches a centimetre, so that a robot must visit each sensor, as the records assume."""
_MEAN_DEMAND_J = 150
_PYVRP_UNITS = 1000
"""PyVRP counts in whole numbers, of which so many make a metre or a joule."""


class Instance(NamedTuple):
    """A line of index.csv. `limit` is the robots, the tour's length or the battery's joules, by the family."""

    family: str
    points: str
    limit: float
    best_known: float


def scenario_of(instance: Instance, folder: Path, charging: str) -> Scenario:
    """Return an instance as a scenario, in which a metre takes a second and a joule."""
    with open(folder / f"{instance.points}.csv", newline="") as file:
        first, *rows = csv.DictReader(file)
    depot = (float(first["x"]), float(first["y"]))
    sensors = [Sensor(f"s{k}", float(row["x"]), float(row["y"]), 1e-6) for k, row in enumerate(rows)]
    vehicle = Vehicle(speed_m_s=1.0, move_j_per_m=1.0, battery_j=1e9)
    field = Scenario(
        sensors=sensors, charging=CHARGING[charging], vehicle=vehicle, depot=depot, fleet=Fleet(chargers=1)
    )
    if instance.family == "fleet":
        return replace(field, objective="makespan", fleet=Fleet(chargers=int(instance.limit)))
    if instance.family == "deadline":  # a sensor is in time only if the way home still fits
        left_s = [max(instance.limit - math.dist((sensor.x, sensor.y), depot), 1e-3) for sensor in sensors]
        sensors = [replace(sensor, deadline_s=at_s) for sensor, at_s in zip(sensors, left_s, strict=True)]
        return replace(field, sensors=sensors, objective="utility")
    demands = np.array([float(row["demand"]) for row in rows])
    demands_j = np.maximum(np.round(_MEAN_DEMAND_J * demands / demands.mean()), 1).tolist()
    sensors = [replace(sensor, demand_j=demand_j) for sensor, demand_j in zip(sensors, demands_j, strict=True)]
    return replace(field, sensors=sensors, vehicle=replace(vehicle, battery_j=instance.limit))


def our_gap(instance: Instance, scenario: Scenario, limit_s: float) -> float:
    """Return by what share `joint`'s plan is worse than the record."""
    metrics = solve(scenario, time_limit_s=limit_s).metrics
    if instance.family == "deadline":
        return 1 - metrics.utility / instance.best_known
    return (metrics.makespan_s if instance.family == "fleet" else metrics.length_m) / instance.best_known - 1


def pyvrp_gap(instance: Instance, scenario: Scenario, limit_s: float) -> float:
    """Return the same for PyVRP, to which a battery is a limit on a route's duration, and a demand a service time."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    xy = np.vstack([scenario.depot, scenario.xy])
    legs = np.round(_PYVRP_UNITS * np.linalg.norm(xy[:, None] - xy, axis=2)).astype(np.int64)
    clients = [
        pyvrp.Client(location=number + 1, service_duration=round(_PYVRP_UNITS * demand_j))
        for number, demand_j in enumerate(scenario.demand_j)
    ]
    trips = pyvrp.VehicleType(num_available=len(clients), shift_duration=round(_PYVRP_UNITS * instance.limit))
    places = [pyvrp.Location(x, y) for x, y in xy]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(location=0)], [trips], [legs], [legs])
    best = pyvrp.solve(data, MaxRuntime(limit_s), collect_stats=False).best
    return best.distance() / _PYVRP_UNITS / instance.best_known - 1 if best.is_feasible() else math.inf


def row(family: str, solver: str, instances: list[Instance], folder: Path, limits_s: list[float]) -> Row:
    """Return a line of the table. `solver` is "radio" or "contact" for `joint`, or "PyVRP"."""
    gap_of = pyvrp_gap if solver == "PyVRP" else our_gap
    scenarios = [scenario_of(instance, folder, "radio" if solver == "PyVRP" else solver) for instance in instances]
    cells: Row = [f"{family}, {len(instances)}", solver if solver == "PyVRP" else f"`joint` by {solver}"]
    for limit_s in limits_s:
        gaps = [gap_of(instance, scenario, limit_s) for instance, scenario in zip(instances, scenarios, strict=True)]
        cells.append(f"{mean(gaps):+.1%}, {max(gaps):+.1%}")
    return cells


def main() -> None:
    """Solve every instance, and print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--limits", type=float, nargs="+", default=[1.0, 10.0], help="the time limits, in seconds")
    parser.add_argument("--charging", nargs="+", choices=CHARGING, default=list(CHARGING), help="the kinds to try")
    args = parser.parse_args()
    families: dict[str, list[Instance]] = {}
    with open(args.folder / "index.csv", newline="") as file:
        for line in csv.DictReader(file):
            instance = Instance(line["family"], line["points"], float(line["limit"]), float(line["best_known"]))
            families.setdefault(instance.family, []).append(instance)
    lines = [(family, solver) for family in families for solver in args.charging]
    lines.append(("trips", "PyVRP"))
    titles = ["Family, instances", "Solver", *(f"Gap at {limit_s:g} s: mean, worst" for limit_s in args.limits)]
    table(titles, (row(family, solver, families[family], args.folder, args.limits) for family, solver in lines))


if __name__ == "__main__":
    main()
