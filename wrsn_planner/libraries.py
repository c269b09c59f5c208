"""Tell the user which libraries are too old, before one of them fails in a way that names no cause.

    python libraries.py run      # or `build`; prints what is too old, and then exits with the status 1

pip enforces the versions in pyproject.toml, but rosdep takes whatever the system has. The versions are read from the
packages' metadata, so no library is imported. CMake and setup.py use this file before the package is installed, so it
imports nothing from the package.
"""

import re
import sys
import warnings
from collections.abc import Mapping
from functools import cache

ESSENTIAL = {"numpy": "1.26", "scipy": "1.11", "shapely": "2.0"}
"""The oldest versions of the libraries that every plan needs. An older one is refused."""
OTHERS = {
    "defusedxml": "0.7",
    "joblib": "1.3",
    "matplotlib": "3.6",
    "openpyxl": "3.0",
    "pillow": "10",
    "pyproj": "3.6",
    "PyYAML": "6",
    "tqdm": "4.60",
}
"""The oldest versions of the libraries for plots, studies and file formats. An older one only gets a warning."""
FOR_COMPILING = {"Cython": "3.0.8"}


class OldLibraryError(ImportError):
    """A library is too old. The message is one line that names it, the version found and the version needed."""


@cache
def check_libraries() -> None:
    """Raise OldLibraryError if an essential library is too old, and warn once if only another is."""
    problem = describe_old(ESSENTIAL | OTHERS)
    if not problem:
        return
    if describe_old(ESSENTIAL):
        raise OldLibraryError(problem)
    warnings.warn(f"plots, studies and some file formats may fail, because {problem}", stacklevel=2)


def check_cython() -> None:
    """Raise OldLibraryError if Cython is too old to compile the search."""
    problem = describe_old(FOR_COMPILING)
    if problem:
        raise OldLibraryError(problem)


def describe_old(oldest_versions: Mapping[str, str]) -> str:
    """Return a line on the libraries that are older than `oldest_versions` and what to do, or "" if none is.

    A library with no metadata passes. If it is missing, its import will say so.
    """
    from importlib import metadata  # slow to import, and `wrsn --help` does not need it

    findings = []
    requirements = []
    for name, oldest in oldest_versions.items():
        try:
            found = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
        if _is_older(found or "", oldest):
            findings.append(f"{name} {found} is too old ({oldest} or later is needed)")
            requirements.append(f"'{name}>={oldest}'")
    if not findings:
        return ""
    return (
        f"{', '.join(findings)}. Use Ubuntu 24.04 with ROS 2 Jazzy or Kilted, "
        f"or upgrade: {sys.executable} -m pip install {' '.join(requirements)}"
    )


def _is_older(found: str, oldest: str) -> bool:
    """Compare the numbers with which two versions begin, so that 2.0rc1 counts as 2.0. One with no number passes."""
    release = re.match(r"\d+(\.\d+)*", found)
    if release is None:
        return False
    return _numbers(release.group()) < _numbers(oldest)


def _numbers(release: str) -> list[int]:
    return [int(part) for part in release.split(".")]


if __name__ == "__main__":
    wanted = {"run": ESSENTIAL | OTHERS, "build": FOR_COMPILING}[sys.argv[1]]
    sys.exit(describe_old(wanted) or 0)
