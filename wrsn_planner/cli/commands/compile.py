"""Check that joint's search is compiled, which the install does, and compile it if it is not."""

import argparse
import warnings
from pathlib import Path

from ...kernels import build
from ...kernels.language import COMPILED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> int:
    if not COMPILED:
        print("compiling, which takes about half a minute", flush=True)
        if failure := build.try_to_build(Path(build.__file__).parent):
            warnings.warn(failure, stacklevel=1)
            return 0
    print("the search is compiled")
    return 0
