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
from ..interactive_solve import InteractiveSolve
from ..interrupts import INTERRUPTED
from ..price_options import add_price_options, prices_from
from ..scenario_options import add_scenario_options, scenario_from
from ..solver_options import add_solver_options
from ..summary import describe_plan

_MOST_LOADING_SHARE = 0.25
"""Reading a large table or a map counts toward the time limit, up to this share of it."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn plan`."""
    add_scenario_options(parser)
    add_solver_options(parser)
    parser.add_argument("--out", metavar="PLAN.json", help="write the plan here")
    parser.add_argument("--export", action="append", default=[], metavar="FILE", help="also as .csv, .geojson or .yaml")
    parser.add_argument("--plot", nargs="?", const="plan.png", metavar="PICTURE", help="draw it (default: plan.png)")
    parser.add_argument("--shade", action="store_true", help="in the plot, shade the energy that reaches the floor")
    add_price_options(parser)


def run(args: argparse.Namespace) -> int:
    """Plan, print the figures, and write the files. After Ctrl-C, do so with the best plan so far and return 130."""
    began_s = time.monotonic()
    limit_s = time_limit_for(args.time_limit, args.effort)
    scenario = scenario_from(args)
    prices = prices_from(args)
    # These are made first, so that a bad file name fails before a long search.
    writers = [exporter(path) for path in args.export]
    if args.plot or args.shade:
        from ...report.plan_plot import plotter

        writers.append(plotter(args.plot or "plan.png", args.shade))
    loading_s = time.monotonic() - began_s
    limit_s -= min(loading_s, _MOST_LOADING_SHARE * limit_s)

    # When the objective is the fewest chargers, the cost that the search lowers and reports is still the energy.
    metric = "energy_j" if scenario.objective == "chargers" else OBJECTIVES[scenario.objective]
    expected_s = min(args.effort or limit_s, limit_s)  # an effort of 1 takes about a second
    interactive = InteractiveSolve(metric)
    with interactive.running(args.algorithm, expected_s):
        plan = solve(
            scenario,
            args.algorithm,
            params=split_params(args.param),
            time_limit_s=limit_s,
            effort=args.effort,
            seed=args.seed,
            cancel=interactive.cancel,
            on_progress=interactive.on_progress,
        )
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=1)
    if args.out:
        save_plan(plan, args.out)
    print(describe_plan(scenario, plan, replay(scenario, plan), prices))
    for write in writers:
        write(scenario, plan)
    return INTERRUPTED if interactive.cancel.is_set() else 0
