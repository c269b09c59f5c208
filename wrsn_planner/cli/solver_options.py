"""The arguments of every command that runs an algorithm."""

import argparse

from ..planners.algorithm import DEFAULT_TIME_LIMIT_S
from ..planners.registry import DEFAULT_ALGORITHM


def add_search_options(parser: argparse.ArgumentParser) -> None:
    """Add --time-limit, --effort and --seed."""
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"how long a search may run (default: {DEFAULT_TIME_LIMIT_S:g}, or ample with --effort)",
    )
    parser.add_argument(
        "--effort",
        type=float,
        metavar="X",
        help="a fixed amount of search, of which 1 takes about a second; the same seed then gives the same plan",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="seed of the search (default: 0)")


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    """Add --algorithm, --param and the search options."""
    parser.add_argument(
        "--algorithm", default=DEFAULT_ALGORITHM, metavar="NAME", help="see `wrsn algorithms` (default: %(default)s)"
    )
    parser.add_argument(
        "--param", action="append", default=[], metavar="KEY=VALUE", help="a parameter of the algorithm; may repeat"
    )
    add_search_options(parser)
