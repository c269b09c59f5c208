"""Write a random scenario in the setting of one of the papers."""

import argparse

from ...files.scenarios import save_scenario
from ...model.paper_fields import SETTINGS, generate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn generate`."""
    parser.add_argument("setting", nargs="?", default="bundle", help=f"{', '.join(SETTINGS)} (default: %(default)s)")
    parser.add_argument("--sensors", type=int, metavar="N", help="how many (default: the paper's)")
    parser.add_argument("--side", type=float, metavar="METRES", help="side of the field (default: the paper's)")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument("--out", default="/dev/stdout", metavar="FILE", help="YAML or JSON (default: print it)")


def run(args: argparse.Namespace) -> int:
    """Generate the scenario and write it."""
    scenario = generate(args.setting, args.sensors, args.seed, args.side)
    save_scenario(scenario, args.out)
    return 0
