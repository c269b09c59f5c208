"""The arguments of every command that reads a scenario."""

import argparse
import warnings

from ..files.scenarios import load_scenario
from ..model.scenario import Scenario


def add_scenario_options(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add SCENARIO, which is optional when it has a `default`."""
    parser.add_argument(
        "scenario",
        metavar="SCENARIO",
        nargs="?" if default else None,
        default=default,
        help="a scenario file, or the name of a bundled example" + (f" (default: {default})" if default else ""),
    )


def scenario_from(args: argparse.Namespace) -> Scenario:
    """The scenario that the arguments name. Its warnings are shown."""
    scenario = load_scenario(args.scenario)
    for warning in scenario.warnings:
        warnings.warn(warning, stacklevel=1)
    return scenario
