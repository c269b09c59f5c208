"""For pip, which reads the rest from pyproject.toml. colcon builds from CMakeLists.txt."""

import os
import runpy
import sys
from pathlib import Path

from setuptools import setup

# colcon's `build` folder may stand beside this file; keep the two apart.
SCRATCH = Path(".run/setuptools")


def kernels() -> list[object]:
    """Return the compiled search. It is optional: with no compiler the install goes on, and plans say what is lost."""
    libraries = runpy.run_path("wrsn_planner/libraries.py")
    problem = libraries["describe_old"](libraries["FOR_COMPILING"])
    if problem:
        print(f"warning: the search is not compiled until you run `wrsn compile`, because {problem}", file=sys.stderr)
        return []
    extension = runpy.run_path("wrsn_planner/kernels/build.py")["extension"](SCRATCH, "wrsn_planner.kernels.")
    extension.optional = True
    return [extension]


setup(
    ext_modules=[] if os.environ.get("WRSN_SKIP_KERNELS") else kernels(),
    options={"build": {"build_base": str(SCRATCH)}},
)
