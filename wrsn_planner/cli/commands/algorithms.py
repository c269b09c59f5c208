"""List the algorithms and their parameters."""

import argparse

from ...planners.registry import algorithms, find_algorithm


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="show only this one")


def run(args: argparse.Namespace) -> int:
    for algorithm in [find_algorithm(args.name)] if args.name else algorithms().values():
        print(f"{algorithm.name:<12} {algorithm.summary}")
        for param in algorithm.params:
            default = "auto" if param.default is None else str(param.default).lower()
            choices = f" ({', '.join(param.choices)})" if param.choices else ""
            print(f"{'':<12}   {f'{param.name}={default}':<24} {param.help}{choices}")
    return 0
