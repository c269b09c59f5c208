"""How long the planner node's solve takes after one new request, with its default settings and no ROS."""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from wrsn_planner import Scenario, Sensor, Start, solve
from wrsn_planner.model.paper_fields import generate

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from made_up import aisles

REPLAN_TIME_S, REQUESTS = 0.06, 100


def replans(field: Scenario) -> str:
    rng, plan, times, costs = np.random.default_rng(0), solve(field, time_limit_s=3), [], []
    for _ in range(REQUESTS):
        x, y = rng.uniform(field.xy.min(axis=0), field.xy.max(axis=0))
        changed = replace(field, sensors=(*field.sensors, Sensor("new", x, y, field.sensors[0].demand_j)))
        began = time.monotonic()
        again = solve(changed, time_limit_s=REPLAN_TIME_S, starts=[Start(*field.depot)], warm_start=plan)
        times.append(1000 * (time.monotonic() - began))
        costs.append(again.metrics.energy_j)
    return f"{np.median(times):.0f} ms, 95th percentile {np.percentile(times, 95):.0f} ms, {np.mean(costs):,.0f} J"


if __name__ == "__main__":
    fields = {"`msr`": generate("msr", 200), "`bundle`": generate("bundle", 200), "aisles": aisles(200)}
    for name, scenario in fields.items():
        print(f"{name}: {replans(scenario)}", flush=True)
