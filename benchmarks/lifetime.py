"""Policies on networks that drain by their own traffic."""

import argparse
import resource
import sys
import time
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from common import Row, main, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from made_up import network
from wrsn_planner import Scenario, lifetime
from wrsn_planner.policies.registry import find_policy, policies
from wrsn_planner.studies.event_simulation import LifetimeRun
from wrsn_planner.studies.workers import Workers, results_in_order

SEEDS = (1, 2, 3)
FLEETS = (1, 3)
LOADS = [step / 20 for step in range(20, 0, -1)]
"""The loads on each charger that are tried, from 100% down."""
DAYS = 180
"""The stores start full, which spares a charger a few days of work. In so long a run that is well under a step."""
USUAL_LOAD = 0.4
REQUESTS = [{"request": share} for share in (0.2, 0.4, 0.7)]
TUNINGS = {"fcfs": REQUESTS, "njnp": REQUESTS}
"""The parameters to try for a policy, of which the best count."""


class Case(NamedTuple):
    """A policy on one random field."""

    policy: str
    chargers: int
    seed: int


class Rating(NamedTuple):
    """How a policy does on one field.

    `energy_ratio` is its energy at the usual load, over that of the least transmitting that would do. It is None if
    the policy does not sustain that load.
    """

    highest_load: float
    energy_ratio: float | None


def sustains(field: Scenario, policy: str, params: dict[str, float]) -> bool:
    """Return whether no sensor ever falls under its threshold."""
    run = LifetimeRun(field)
    chosen = find_policy(policy)
    decide = chosen.start(field, chosen.settle(params), 0)
    while (situation := run.ask()) and not run.health.under_s:
        run.answer(situation, decide(situation))
    return not run.health.under_s


def rate(case: Case) -> Rating:
    """Find the highest load that a policy sustains, and its energy at the usual load."""
    fully_loaded = network(100, 1.0, case.seed, case.chargers, DAYS)
    traffic = fully_loaded.traffic
    tunings = TUNINGS.get(case.policy, [{}])

    def at_load(load: float) -> Scenario:
        return replace(fully_loaded, traffic=replace(traffic, bits_per_s=load * traffic.bits_per_s))

    def is_sustained(load: float) -> bool:
        return any(sustains(at_load(load), case.policy, params) for params in reversed(tunings))

    # A load that is too high fails early, so going down from the top needs only one run of the full length.
    highest_load = next(filter(is_sustained, LOADS), 0.0)

    runs = [lifetime(at_load(USUAL_LOAD), case.policy, params=params) for params in tunings]
    least_j = USUAL_LOAD * case.chargers * fully_loaded.perpetual.duration_s * fully_loaded.radio.transmit_w
    ratios = [run.energy_j / least_j for run in runs if not run.under_threshold_s]
    return Rating(highest_load, min(ratios, default=None))


def loads(args: argparse.Namespace) -> None:
    """Print each policy's highest load and its energy, for one charger and for three."""
    names = args.policy.split(",") if args.policy else list(policies())

    def row(policy: str) -> Row:
        cases = [Case(policy, chargers, seed) for chargers, seed in product(FLEETS, SEEDS)]
        ratings = iter(results_in_order(rate, cases, Workers()))
        cells: Row = [f"`{policy}`"]
        for _ in FLEETS:
            cells += _rating_cells([next(ratings) for _ in SEEDS])
        return cells

    titles = ["Policy", "One charger: highest load", "Energy at 40%", "Three: highest load", "Energy at 40%"]
    table(titles, map(row, names))


def _rating_cells(ratings: list[Rating]) -> Row:
    highest = ", ".join(f"{rating.highest_load:.0%}" for rating in ratings)
    ratios = [rating.energy_ratio for rating in ratings if rating.energy_ratio]
    if not ratios:
        return [highest, "not sustained"]
    energy = f"{mean(ratios):.3f}"
    if len(ratios) < len(ratings):
        energy += f" ({len(ratios)} of {len(ratings)})"
    return [highest, energy]


def large(_: argparse.Namespace) -> None:
    """Print the time and the memory that each policy needs for 1,000 sensors, each in a process of its own."""
    field = network(1000, USUAL_LOAD, chargers=3)
    table(
        ["1,000 sensors, three chargers, 40%", "Lowest level", "Stops", "Seconds", "MB"],
        (results_in_order(partial(_large_row, field), [policy], Workers())[0] for policy in policies()),
    )


def _large_row(field: Scenario, policy: str) -> Row:
    began = time.monotonic()
    result = lifetime(field, policy)
    wall_s = time.monotonic() - began
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [f"`{result.policy}`", f"{result.lowest_level:.1%}", result.stops, f"{wall_s:.0f}", f"{peak_mb:.0f}"]


if __name__ == "__main__":
    main(__doc__, {"loads": loads, "large": large}, policy="the only policies for `loads`; `rounds` is slow")
