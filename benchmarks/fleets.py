"""Random missions of 2 to 8 robots on tight sites, with slow robots and mishaps: collisions, deadlocks and waiting.

Run it with `./run exec python benchmarks/fleets.py`. It takes some minutes, and exits with 1 if two robots touch, a
mission never ends, or any other rule is broken.
"""

import argparse
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from common import Row, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from stand_ins.fleet_trial import KINDS, FleetTrial, closest_m, random_site
from stand_ins.referee import BrokenRuleError

_TRACK_ERROR_M = 0.01


class Result(NamedTuple):
    """How one mission went. Its times are summed over the robots."""

    kind: str
    robots: int
    is_complete: bool
    lost_a_robot: bool
    fault: str
    """A collision, a deadlock or another broken rule, or else empty."""
    closest_m: float
    at_work_s: float
    waiting_s: float


def run_mission(seed: int) -> Result:
    """Run the mission that `seed` stands for. One that fails though it has all its robots counts as a deadlock."""
    site = random_site(seed)
    fault = ""
    summary: dict[str, object] = {}
    with tempfile.TemporaryDirectory() as folder:
        trial = FleetTrial(site, Path(folder), seed=seed)
        try:
            summary = trial.fly(random.Random(seed))
        except BrokenRuleError as error:
            fault = "deadlock" if error.rule == "the mission ends" else error.rule
            summary = {"reason": error}
            trial.close()
        nearest_m = closest_m(Path(folder))
    is_complete = summary.get("outcome") == "complete"
    if nearest_m < 2 * site.scenario.vehicle.radius_m - _TRACK_ERROR_M:
        fault = "collision"
    elif not (fault or is_complete or trial.lost_a_robot):
        fault = "deadlock"
    if fault or not is_complete:
        print(f"seed {seed}: {fault or 'lost a robot'}: {summary.get('reason')}", file=sys.stderr)
    kind = KINDS[seed % len(KINDS)]
    robots = len(trial.world.chargers)
    waiting_s = trial.waiting_s + trial.giving_way_s
    return Result(kind, robots, is_complete, trial.lost_a_robot, fault, nearest_m, trial.at_work_s, waiting_s)


def row(title: str, results: list[Result]) -> Row:
    """Return a line of the table."""
    faults = [result.fault for result in results if result.fault]
    shares = [result.waiting_s / result.at_work_s for result in results]
    mean_share = sum(result.waiting_s for result in results) / sum(result.at_work_s for result in results)
    return [
        title,
        len(results),
        sum(result.is_complete for result in results),
        sum(result.lost_a_robot and not result.is_complete for result in results),
        faults.count("collision"),
        faults.count("deadlock"),
        f"{min(result.closest_m for result in results):.2f}",
        f"{mean_share:.0%}, {max(shares):.0%}",
    ]


def main() -> int:
    """Run the missions, print the table, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=300, help="how many to run")
    parser.add_argument("--first-seed", type=int, default=0, help="the seed of the first; the others count up")
    parser.add_argument("--jobs", type=int, default=None, help="how many to run at once (default: one for each core)")
    args = parser.parse_args()
    results = []
    with ProcessPoolExecutor(args.jobs) as pool:
        for result in pool.map(run_mission, range(args.first_seed, args.first_seed + args.missions)):
            results.append(result)
            if len(results) % 25 == 0:
                print(f"{len(results)} of {args.missions} missions", file=sys.stderr)
    groups = {kind: [result for result in results if result.kind == kind] for kind in KINDS}
    groups["up to 4 robots"] = [result for result in results if result.robots <= 4]
    groups["5 to 8 robots"] = [result for result in results if result.robots > 4]
    groups["all"] = results
    titles = ["Site", "Missions", "Complete", "Failed: a robot lost", "Collisions", "Deadlocks", "Closest (m)"]
    table([*titles, "Time lost: mean, worst"], [row(title, group) for title, group in groups.items() if group])
    return 1 if any(result.fault for result in results) else 0


if __name__ == "__main__":
    sys.exit(main())
