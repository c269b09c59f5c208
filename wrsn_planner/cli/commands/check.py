"""Replay a plan, give its figures, and list the rules that it breaks."""

import argparse

from ...files.plans import load_plan
from ...model.replay import replay
from ..scenario_options import add_scenario_options, scenario_from
from ..summary import add_price_options, describe, prices_from

_SHOWN_FAULTS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser)
    parser.add_argument("plan", metavar="PLAN.json", help="the plan to check")
    add_price_options(parser)


def run(args: argparse.Namespace) -> int:
    scenario, plan = scenario_from(args), load_plan(args.plan)
    result = replay(scenario, plan)
    print(describe(scenario, plan, result, prices_from(args)))
    for fault in result.faults[:_SHOWN_FAULTS]:
        print(f"fault: {fault}")
    print("The plan is feasible." if result.feasible else f"The plan is not feasible: {len(result.faults)} fault(s).")
    return 0 if result.feasible else 1
