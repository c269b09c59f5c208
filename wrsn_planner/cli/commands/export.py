"""Write a plan as CSV, GeoJSON or a YAML of waypoint poses."""

import argparse

from ...files.exports import exporter
from ...files.plans import load_plan
from ..scenario_options import add_scenario_options, scenario_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn export`."""
    add_scenario_options(parser)
    parser.add_argument("plan", metavar="PLAN.json", help="the plan to export")
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="its ending picks the format: .csv, .geojson, .yaml"
    )


def run(args: argparse.Namespace) -> int:
    """Write the plan in the format that the ending of --out names."""
    write = exporter(args.out)
    write(scenario_from(args), load_plan(args.plan))
    return 0
