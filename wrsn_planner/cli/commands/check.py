"""Show how a file is read. Or replay a plan, give its figures, and list the rules that it breaks."""

import argparse

from ...files.plans import load_plan
from ...files.scenarios import load_with_column_uses
from ...model.replay import replay
from ..price_options import add_price_options, prices_from
from ..reading import describe_reading
from ..scenario_options import add_scenario_options, scenario_changes, scenario_from, show_warnings
from ..summary import describe_plan

_SHOWN_FAULTS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn check`."""
    add_scenario_options(parser)
    parser.add_argument("plan", metavar="PLAN.json", nargs="?", help="the plan to check (default: only read SCENARIO)")
    add_price_options(parser)


def run(args: argparse.Namespace) -> int:
    """Print the plan's figures and faults. Return 0 if it is feasible or there is no plan, and 1 if not.

    The replay works the plan through in the scenario's model, and each fault is a rule that the plan breaks.
    """
    if args.plan is None:
        scenario, uses = load_with_column_uses(args.scenario, scenario_changes(args))
        print(describe_reading(scenario, uses))
        show_warnings(args.scenario, scenario)
        return 0
    scenario = scenario_from(args)
    plan = load_plan(args.plan)
    result = replay(scenario, plan)
    print(describe_plan(scenario, plan, result, prices_from(args)))
    for warning in result.warnings:
        print(f"warning: {warning}")
    if result.feasible:
        print("The plan is feasible.")
        return 0
    for fault in result.faults[:_SHOWN_FAULTS]:
        print(f"fault: {fault}")
    print(f"The plan is not feasible: {len(result.faults)} fault(s).")
    return 1
