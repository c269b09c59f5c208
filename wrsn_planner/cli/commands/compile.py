"""Check that joint's search is compiled, which the install does, and compile it if it is not."""

import argparse
import warnings
from pathlib import Path

from ...kernels import build
from ...kernels.language import COMPILED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add nothing: `wrsn compile` takes no arguments."""


def run(args: argparse.Namespace) -> int:
    """Compile the search if need be. A failure is only a warning, since the search also runs as plain Python.

    The search is the inner loops of the `joint` planner, in the package `kernels`.
    """
    if not COMPILED:
        print("compiling, which takes about half a minute", flush=True)
        failure = build.try_to_build(Path(build.__file__).parent)
        if failure:
            warnings.warn(failure, stacklevel=1)
            return 0
    print("the search is compiled")
    return 0
