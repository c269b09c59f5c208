"""Pick the subcommand, and turn errors into one line and an exit status."""

import argparse
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..libraries import OldLibraryError, check_cython, check_libraries
from ..model.errors import InfeasibleError, InputError
from . import commands
from .interrupts import INTERRUPTED, exit_on_ctrl_c

_INFEASIBLE = 1
_BAD_INPUT = 2
_BROKEN_PIPE = 141
_FLAGS_WITH_LISTS = ("--columns", "--depot")


class _Parser(argparse.ArgumentParser):
    """A parser that raises InputError, where argparse would print its usage and exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run `wrsn`. Returns 0 when done, 1 for no feasible plan or a failed mission, 2 for bad input, 130 for Ctrl-C.

    Without `argv` it is the process's own program: it reads the command line, and handles Ctrl-C until the exit.
    """
    if argv is not None:
        return _run(_attach_dashed_values(argv))
    with exit_on_ctrl_c():
        return _run(_attach_dashed_values(sys.argv[1:]))


def _run(arguments: list[str]) -> int:
    """Run the command that `arguments` name, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # an id need not fit the terminal's encoding
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _print_problem(f"warning: {message}")
            args = build_parser(arguments).parse_args(arguments or ["--help"])
            return int(args.run(args))
    except (InputError, OldLibraryError) as error:
        _print_problem(f"error: {error}")
        return _BAD_INPUT
    except InfeasibleError as error:
        _print_problem(f"error: {error}")
        return _INFEASIBLE
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE


def build_parser(arguments: list[str]) -> argparse.ArgumentParser:
    """Return the parser, with only the chosen command's module imported, which keeps start-up short."""
    parser = _Parser(
        prog="wrsn",
        description="Plan and simulate robots that recharge wireless sensor networks.",
        epilog="Start with `wrsn sim warehouse --view`, or `wrsn plan sensors.csv --plot`. Each command has --help.",
    )
    parser.add_argument("--version", action="version", version=f"wrsn_planner {__version__}")
    choices = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in commands.COMMANDS.items():
        command = choices.add_parser(name, help=summary)
        if arguments[:1] == [name]:
            _check_libraries_for(name)
            module = importlib.import_module(f"{commands.__name__}.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _check_libraries_for(command: str) -> None:
    """Raise OldLibraryError if a library that `command` needs is too old."""
    if command == "compile":
        check_cython()
    elif command != "off":  # nothing may keep the transmitter from being switched off
        check_libraries()


def _attach_dashed_values(arguments: Sequence[str]) -> list[str]:
    """Turn `--depot -3,4` into `--depot=-3,4`, since argparse would take a value such as -3,4 or -,x,y for a flag."""
    words: list[str] = []
    for word in arguments:
        is_dashed_list = word.startswith("-") and "," in word
        if is_dashed_list and words and words[-1] in _FLAGS_WITH_LISTS:
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _print_problem(text: str) -> None:
    print("wrsn:", " ".join(text.splitlines()), file=sys.stderr)
