"""Compute stops, dwell times and tours for a scenario."""

import argparse
import time
import warnings

from ...files.exports import exporter
from ...files.plans import save_plan
from ...model.replay import replay
from ...model.scenario import OBJECTIVES
from ...planners.algorithm import split_params
from ...planners.solve import solve, time_limit_for
from ..interactive_solve import Attended
from ..scenario_options import add_scenario_options, scenario_from
from ..solver_options import add_solver_options
from ..summary import add_price_options, describe, prices_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser)
    add_solver_options(parser)
    parser.add_argument("--out", metavar="PLAN.json", help="write the plan here")
    parser.add_argument("--export", action="append", default=[], metavar="FILE", help="also as .csv, .geojson or .yaml")
    parser.add_argument("--plot", nargs="?", const="plan.png", metavar="PICTURE", help="draw it (default: plan.png)")
    parser.add_argument("--shade", action="store_true", help="in the plot, shade the energy that reaches the floor")
    add_price_options(parser)


def run(args: argparse.Namespace) -> int:
    began, limit_s = time.monotonic(), time_limit_for(args.time_limit, args.effort)
    scenario, prices, outputs = scenario_from(args), prices_from(args), [exporter(path) for path in args.export]
    if args.plot or args.shade:
        from ...report.plan_plot import plotter

        outputs.append(plotter(args.plot or "plan.png", args.shade))
    limit_s -= min(time.monotonic() - began, limit_s / 4)  # reading a large table or a map counts too
    attended = Attended("energy_j" if scenario.objective == "chargers" else OBJECTIVES[scenario.objective])
    with attended.watch(args.algorithm, min(args.effort or limit_s, limit_s)):
        plan = solve(
            scenario,
            args.algorithm,
            params=split_params(args.param),
            time_limit_s=limit_s,
            effort=args.effort,
            seed=args.seed,
            cancel=attended.cancel,
            on_progress=attended.on_progress,
        )
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=1)
    if args.out:
        save_plan(plan, args.out)
    print(describe(scenario, plan, replay(scenario, plan), prices))
    for write in outputs:
        write(scenario, plan)
    return 130 if attended.cancel.is_set() else 0
