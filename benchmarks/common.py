"""What the benchmarks share."""

import argparse
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO


@contextmanager
def scratch() -> Iterator[tuple[Path, IO[bytes]]]:
    """A folder, and a file for the nodes' logs."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        yield Path(folder), log


def table(titles: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, a row as soon as it is ready."""
    names = list(titles)
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def main(description: str | None, parts: Mapping[str, Callable[[argparse.Namespace], None]], **folders: str) -> None:
    """Run the parts that the command line names, or all. `folders` are optional paths, with their help."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)} (default: all)")
    for name, text in folders.items():
        parser.add_argument(f"--{name}", help=text)
    args = parser.parse_args()
    if unknown := set(args.parts) - parts.keys():
        parser.error(f"unknown part {unknown.pop()!r}")
    for name in args.parts or parts:
        parts[name](args)
