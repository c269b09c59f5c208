"""Compute stops, dwell times and tours for a scenario."""

import argparse
import warnings

from ...files.plans import save_plan
from ...model.replay import replay
from ...planners.algorithm import split_params
from ...planners.solve import solve
from ..scenario_options import add_scenario_options, scenario_from
from ..solver_options import add_solver_options
from ..summary import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser)
    add_solver_options(parser)
    parser.add_argument("--out", metavar="PLAN.json", help="write the plan here")
    parser.add_argument(
        "--plot", nargs="?", const="plan.png", metavar="PICTURE", help="draw the plan (default name: plan.png)"
    )


def run(args: argparse.Namespace) -> int:
    scenario = scenario_from(args)
    if args.plot:
        from ...report.figures import picture_format

        picture_format(args.plot)
    plan = solve(scenario, args.algorithm, params=split_params(args.param), time_limit_s=args.time_limit, seed=args.seed)
    if args.out:
        save_plan(plan, args.out)
    if args.plot:
        from ...report.field_plot import field_figure
        from ...report.figures import save_figure

        save_figure(field_figure(scenario, plan), args.plot)
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=1)
    print(describe(scenario, plan, replay(scenario, plan)))
    return 0
