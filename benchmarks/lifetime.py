"""Policies on networks that drain by their own traffic, for 30 days."""

import argparse
import os
import resource
import sys
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean

from common import main, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from made_up import network
from wrsn_planner import Scenario, lifetime
from wrsn_planner.policies.registry import find_policy, policies
from wrsn_planner.studies.event_simulation import Run
from wrsn_planner.studies.papers.runner import in_workers

FIELDS = (1, 2, 3)
LOADS = [k / 20 for k in range(25)]
REQUESTS = [{"request": share} for share in (0.2, 0.4, 0.7)]
TUNINGS = {"fcfs": REQUESTS, "njnp": REQUESTS}


def sustains(field: Scenario, policy: str, params: dict[str, float]) -> bool:
    """Whether no sensor ever falls under its threshold."""
    run, chosen = Run(field), find_policy(policy)
    decide = chosen.start(field, chosen.settle(params), 0)
    while (situation := run.ask()) and not run.vitals.under_s:
        run.answer(situation, decide(situation))
    return not run.vitals.under_s


def rate(case: tuple[str, int, int]) -> tuple[float, float | None]:
    """The highest load by bisection, and the energy at 40% over that of the least transmitting, if it is sustained."""
    policy, chargers, seed = case
    full, tunings = network(100, 1.0, seed, chargers), TUNINGS.get(policy, [{}])

    def at(load: float) -> Scenario:
        return replace(full, traffic=replace(full.traffic, bits_per_s=load * full.traffic.bits_per_s))

    good, bad = 0, len(LOADS)
    while bad - good > 1:
        middle = (good + bad) // 2
        holds = any(sustains(at(LOADS[middle]), policy, params) for params in reversed(tunings))
        good, bad = (middle, bad) if holds else (good, middle)
    runs = [lifetime(at(0.4), policy, params=params) for params in tunings]
    least_j = 0.4 * chargers * full.perpetual.duration_s * full.radio.transmit_w
    return LOADS[good], min((run.energy_j / least_j for run in runs if not run.under_threshold_s), default=None)


def loads(args: argparse.Namespace) -> None:
    names = [args.policy] if args.policy else list(policies())
    cases = [(policy, chargers, seed) for policy in names for chargers in (1, 3) for seed in FIELDS]
    results = in_workers(rate, cases, os.cpu_count() or 1, ordered=True)

    def cells() -> list[str]:
        highest, energies = zip(*(next(results) for _ in FIELDS), strict=True)
        kept = [energy for energy in energies if energy]
        note = f" ({len(kept)} of {len(FIELDS)})" * (len(kept) < len(FIELDS))
        return [f"{mean(highest):.0%}", f"{mean(kept):.3f}{note}" if kept else "not sustained"]

    titles = ["Policy", "One charger: highest load", "Energy at 40%", "Three: highest load", "Energy at 40%"]
    table(titles, ([f"`{policy}`", *cells(), *cells()] for policy in names))


def measure(case: tuple[Scenario, str]) -> list[object]:
    began, result = time.monotonic(), lifetime(*case)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    figures = f"{result.lowest_level:.1%}", result.stops, f"{time.monotonic() - began:.0f}", f"{megabytes:.0f}"
    return [f"`{result.policy}`", *figures]


def large(_: argparse.Namespace) -> None:
    field = network(1000, 0.4, chargers=3)
    table(
        ["1,000 sensors, three chargers, 40%", "Lowest level", "Stops", "Seconds", "MB"],
        (next(in_workers(measure, [(field, policy)], 1)) for policy in policies()),
    )


if __name__ == "__main__":
    main(__doc__, {"loads": loads, "large": large}, policy="the only policy for `loads`; `rounds` is slow")
