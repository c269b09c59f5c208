"""Random missions with up to five mishaps each, judged by the rules that always hold.

Run it with `./run exec python benchmarks/mishaps.py`. It takes some minutes, and exits with 1 if any rule is broken.
"""

import argparse
import math
import random
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from common import Row, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from stand_ins.referee import BrokenRuleError
from stand_ins.trial import Trial
from stand_ins.trial_sites import MOST_SHOVED_M, SITES, make_site
from wrsn_planner.model.mishaps import Breakdown, ClockJump, Mishap, PowerCut, Shove, StopButton

MOST_MISHAPS = 5


class Result(NamedTuple):
    """How one mission went. `lost_a_robot` is whether one broke down for good, and `broken` names any broken rule."""

    kind: str
    mishaps: int
    lost_a_robot: bool
    outcome: str
    broken: str | None


def random_mishap(rng: random.Random, chargers: list[str], within_s: float) -> Mishap:
    """Return a mishap of any kind that begins in the next `within_s`."""
    at_s = rng.uniform(0, within_s)
    charger = rng.choice(chargers)
    for_s = math.exp(rng.uniform(math.log(0.5), math.log(200)))
    distance_m = rng.choice([0.0, rng.uniform(0, MOST_SHOVED_M / MOST_MISHAPS)])
    bearing = rng.uniform(-math.pi, math.pi)
    shift = {"x_m": distance_m * math.cos(bearing), "y_m": distance_m * math.sin(bearing)}
    return rng.choice(
        [
            StopButton(at_s=at_s, for_s=for_s),
            Shove(at_s=at_s, charger=charger, turn_rad=rng.uniform(-math.pi, math.pi), **shift),
            PowerCut(at_s=at_s, charger=charger, for_s=for_s),
            Breakdown(at_s=at_s, charger=charger, for_s=for_s if rng.random() < 0.9 else None),
            ClockJump(at_s=at_s, charger=rng.choice([None, charger]), by_s=rng.choice([-3600, -5, 120, 3600])),
        ]
    )


def run_mission(seed: int) -> Result:
    """Run the mission that `seed` stands for."""
    rng = random.Random(seed)
    kind = list(SITES)[seed % len(SITES)]
    with tempfile.TemporaryDirectory() as folder:
        options = {"autostart": rng.random() < 0.5, "battery_topic": rng.random() < 0.5}
        trial = Trial(make_site(kind, seed), Path(folder), seed=seed, **options)
        perpetual = trial.mission.scenario.perpetual
        length_s = trial.planner.current.plan.metrics.makespan_s
        if perpetual:
            length_s = (perpetual.duration_s - trial.world.elapsed_s) / 2
        count = rng.randint(1, MOST_MISHAPS)
        mishaps = [random_mishap(rng, list(trial.executors), length_s) for _ in range(count)]
        lost_a_robot = any(isinstance(mishap, Breakdown) and mishap.for_s is None for mishap in mishaps)
        try:
            for mishap in mishaps:
                trial.befall(mishap)
            trial.loss = rng.choice([0.0, 0.0, 0.2])
            trial.run_for(length_s + 1)
            summary = trial.finish()
        except BrokenRuleError as error:
            print(f"seed {seed} ({kind}) breaks a rule: {error}", file=sys.stderr)
            return Result(kind, len(mishaps), lost_a_robot, "stopped", error.rule)
    if summary["outcome"] != "complete" and not lost_a_robot:
        print(f"seed {seed} ({kind}) has {summary['outcome']}: {summary['reason']}", file=sys.stderr)
    return Result(kind, len(mishaps), lost_a_robot, summary["outcome"], None)


def row(title: str, results: list[Result]) -> Row:
    """Return a line of the table."""
    failed = Counter(result.lost_a_robot for result in results if result.outcome == "failed")
    return [
        title,
        len(results),
        sum(result.mishaps for result in results),
        sum(result.outcome == "complete" for result in results),
        failed[True],
        failed[False],
        sum(result.broken is not None for result in results),
    ]


def main() -> int:
    """Run the missions, print the table, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=1000, help="how many to run")
    parser.add_argument("--first-seed", type=int, default=0, help="the seed of the first; the others count up")
    args = parser.parse_args()
    results = [run_mission(seed) for seed in range(args.first_seed, args.first_seed + args.missions)]
    rows = [row(kind, [result for result in results if result.kind == kind]) for kind in SITES]
    titles = ["Site", "Missions", "Mishaps", "Complete", "Failed: a robot lost", "Failed otherwise", "Rules broken"]
    table(titles, [*rows, row("all", results)])
    return 1 if any(result.broken for result in results) else 0


if __name__ == "__main__":
    sys.exit(main())
