"""List the algorithms and their parameters."""

import argparse

from ...planners.algorithm import Param
from ...planners.registry import algorithms, find_algorithm

_NAME_WIDTH = 12
_SETTING_WIDTH = 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn algorithms`."""
    parser.add_argument("name", nargs="?", metavar="NAME", help="show only this one")


def run(args: argparse.Namespace) -> int:
    """Print a line for each algorithm, and under it one for each of its parameters."""
    shown = [find_algorithm(args.name)] if args.name else algorithms().values()
    indent = " " * _NAME_WIDTH
    for algorithm in shown:
        print(f"{algorithm.name:<{_NAME_WIDTH}} {algorithm.summary}")
        for param in algorithm.params:
            print(f"{indent}   {_describe_param(param)}")
    return 0


def _describe_param(param: Param) -> str:
    default = "auto" if param.default is None else str(param.default).lower()
    setting = f"{param.name}={default}"
    choices = f" ({', '.join(param.choices)})" if param.choices else ""
    return f"{setting:<{_SETTING_WIDTH}} {param.help}{choices}"
