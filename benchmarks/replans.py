"""How long the planner node's solve takes after one new request, for each scenario file that is named.

`solver.py replan` runs it under other versions too, so it keeps to the public interface.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from wrsn_planner import Scenario, Sensor, Start, load_scenario, solve

REPLAN_TIME_S = 0.04
REQUESTS = 100


def replans(field: Scenario) -> str:
    """Replan for one more sensor at each of many random spots, and return the times and the mean energy as text."""
    rng = np.random.default_rng(0)
    first_plan = solve(field, time_limit_s=3)
    times_ms = []
    energies_j = []
    for _ in range(REQUESTS):
        x, y = rng.uniform(field.xy.min(axis=0), field.xy.max(axis=0))
        changed = replace(field, sensors=(*field.sensors, Sensor("new", x, y, field.sensors[0].demand_j)))
        began = time.monotonic()
        plan = solve(changed, time_limit_s=REPLAN_TIME_S, starts=[Start(*field.depot)], warm_start=first_plan)
        times_ms.append(1000 * (time.monotonic() - began))
        energies_j.append(plan.metrics.energy_j)
    times = f"{np.median(times_ms):.0f} ms, 95th percentile {np.percentile(times_ms, 95):.0f} ms"
    return f"{times}, {np.mean(energies_j):,.0f} J"


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        print(f"{path.stem}: {replans(load_scenario(path))}", flush=True)
