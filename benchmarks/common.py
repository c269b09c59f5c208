"""What the benchmarks share."""

import argparse
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

DAY_S = 86_400
_PAGE_BYTES = 4096

Row = list[object]
"""The cells of one line of a table."""


@contextmanager
def scratch() -> Iterator[tuple[Path, IO[bytes]]]:
    """Give a temporary folder, and a temporary file for the nodes' logs."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        yield Path(folder), log


def resident_mb(pid: int | str = "self") -> float:
    """Return the megabytes of memory that a process holds now."""
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * _PAGE_BYTES / 2**20


def table(titles: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, a row as soon as it is ready."""
    names = list(titles)
    print(f"\n| {' | '.join(names)} |")
    print("|" + "---|" * len(names), flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def main(description: str | None, parts: Mapping[str, Callable[[argparse.Namespace], None]], **options: str) -> None:
    """Run the parts that the command line names, or all. Each of `options` is a flag's name, with its help."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)} (default: all)")
    for name, text in options.items():
        parser.add_argument(f"--{name}", help=text)
    args = parser.parse_args()
    unknown = set(args.parts) - parts.keys()
    if unknown:
        parser.error(f"unknown part {unknown.pop()!r}")
    for name in args.parts or parts:
        parts[name](args)
