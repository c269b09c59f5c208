"""The arguments that say where a study's runs are done."""

import argparse


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    """Add --jobs and --cluster."""
    parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: one for each core)")
    parser.add_argument("--cluster", metavar="ADDRESS", help="use the Dask scheduler there, as in tcp://head:8786")


def announce_runs(count: int, done: int) -> None:
    """Say how many runs a study has, and how many of them an earlier command has done."""
    earlier = f", of which {done:,} are done already" if done else ""
    print(f"{count:,} run(s){earlier}. After Ctrl-C, the same command does only what is left.", flush=True)
