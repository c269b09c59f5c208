"""Compile joint's search now, once, instead of in the background on first use."""

import argparse
import warnings

from ...planners.joint import compiled


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> int:
    compiled.compile_now()
    if why := compiled.missing():
        warnings.warn(why, stacklevel=1)
    return 0
