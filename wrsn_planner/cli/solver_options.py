"""The arguments of every command that runs an algorithm."""

import argparse

from ..planners.algorithm import DEFAULT_TIME_LIMIT_S
from ..planners.registry import DEFAULT_ALGORITHM


def add_search_options(parser: argparse.ArgumentParser) -> None:
    """Add --time-limit and --seed."""
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT_S,
        metavar="SECONDS",
        help="how long a search may run (default: %(default)g)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="seed of the search (default: 0)")


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    """Add --algorithm, --param, --time-limit and --seed."""
    parser.add_argument(
        "--algorithm", default=DEFAULT_ALGORITHM, metavar="NAME", help="see `wrsn algorithms` (default: %(default)s)"
    )
    parser.add_argument(
        "--param", action="append", default=[], metavar="KEY=VALUE", help="a parameter of the algorithm; may repeat"
    )
    add_search_options(parser)
