"""Missions in a room with echoes, and with the kit's boards. Run it with `./run exec python benchmarks/room.py`."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from common import Row, main, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import made_up
from wrsn_planner import Scenario, Simulation, load_scenario, solve
from wrsn_planner.sim.runner.offline import OfflineMission

EFFORT = 0.3
SENSORS = 15
SEEDS = range(11, 15)
SITES = (made_up.aisles, made_up.offices, made_up.orchard)
ROOMS = {
    "As modelled": Simulation(),
    "Mild": Simulation(echoes=0.06, antennas_db=1, survey_m=0.1),
    "Harsh": Simulation(echoes=0.35, antennas_db=2, survey_m=0.3),
}


class Flight(NamedTuple):
    """A mission's energy over its plan's for a room that is as modelled, and how many sensors it left short."""

    energy_share: float
    left_short: int


def with_kit(site: Scenario) -> Scenario:
    """Return the site with the kit's boards, their limit on the power, and the stand-off that goes with it."""
    kit = load_scenario("kit")
    vehicle = replace(site.vehicle, standoff_m=kit.vehicle.standoff_m)
    return replace(site, charging=kit.charging, vehicle=vehicle, boards=kit.boards)


def fly(room: Simulation, has_boards: bool, case: tuple) -> Flight:
    """Fly one robot round the site and seed of `case`."""
    make_site, seed = case
    site = made_up.indoors(make_site(SENSORS, seed))
    site = replace(site, objective="energy", fleet=replace(site.fleet, chargers=1))
    if has_boards:
        site = with_kit(site)
    planned_j = solve(site, effort=EFFORT).metrics.energy_j
    mission = OfflineMission(replace(site, simulation=replace(room, seed=seed)), effort=EFFORT, time_limit_s=60)
    summary = mission.run()
    return Flight(summary["measured_energy_j"] / planned_j, summary["sensors"] - summary["charged"])


def _row(pool: ProcessPoolExecutor, name: str, has_boards: bool) -> Row:
    flights = list(pool.map(partial(fly, ROOMS[name], has_boards), product(SITES, SEEDS)))
    shares = [flight.energy_share for flight in flights]
    left_short = sum(flight.left_short for flight in flights)
    sensors = "the kit's boards" if has_boards else "report at once"
    return [
        name,
        sensors,
        f"{mean(shares) - 1:+.0%}",
        f"{max(shares) - 1:+.0%}",
        f"{left_short} of {SENSORS * len(flights)}",
    ]


def extra_energy(_: argparse.Namespace) -> None:
    """Print the energy beyond the plan's, for each room and each kind of sensor."""
    titles = ["Room", "Sensors", "Extra energy, mean", "Worst", "Sensors left short"]
    with ProcessPoolExecutor() as pool:
        table(titles, (_row(pool, name, has_boards) for has_boards in (False, True) for name in ROOMS))


if __name__ == "__main__":
    main(__doc__, {"energy": extra_energy})
