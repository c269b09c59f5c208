"""The files that a sweep leaves: its tables, its figure, and all that is needed to repeat it."""

import json
import platform
import shlex
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ... import __version__
from ...files.disk import write_atomically
from ...files.exports import csv_text
from ...files.scenarios import save_scenario
from ...kernels.language import COMPILED
from .design import Design
from .results import SweepResult

_VERSION = 1
_SCENARIO_NAME = "sweep-scenario.yaml"
_LIBRARIES = ("numpy", "scipy", "shapely")
"""Those whose versions may change a plan."""


def save_design(design: Design, metric: str, folder: Path) -> None:
    """Write sweep.json, and the scenario as one file, unless the fields are those of a paper's setting."""
    if not isinstance(design.base, str):
        save_scenario(design.base, folder / _SCENARIO_NAME)
    scenario = design.base if isinstance(design.base, str) else _SCENARIO_NAME
    is_by_policies = any(series.is_policy for series in design.series.values())
    names = [series.given if isinstance(series.given, str) else name for name, series in design.series.items()]
    arguments = {
        "scenario": scenario,
        "vary": design.vary,
        "policies" if is_by_policies else "algorithms": names,
        "params": design.params,
        "seeds": design.seeds,
        **design.search._asdict(),
        "metric": metric,
    }
    record = {
        "version": _VERSION,
        "command": _command(arguments),
        "arguments": arguments,
        "wrsn_planner": __version__,
        "compiled": COMPILED,
        "python": platform.python_version(),
        "machine": platform.machine(),
        "libraries": {name: version(name) for name in _LIBRARIES},
    }
    write_atomically(folder / "sweep.json", json.dumps(record, indent=1, default=repr) + "\n")


def save_results(result: SweepResult, folder: Path) -> None:
    """Write the four tables, and the figure as PDF and PNG."""
    tables = {"runs": result.runs, "means": result.means, "differences": result.differences, "timings": result.timings}
    for name, rows in tables.items():
        write_atomically(folder / f"{name}.csv", csv_text(rows))
    from ...report.sweep_plot import save_for_print

    figure = result.figure()
    save_for_print(figure, folder / "figure.pdf")
    save_for_print(figure, folder / "figure.png")


def _command(arguments: dict[str, Any]) -> str:
    """Return the command that repeats a sweep, from within its folder."""
    words = ["wrsn", "sweep", arguments["scenario"]]
    for key, values in arguments["vary"].items():
        words += ["--vary", f"{key}={','.join(json.dumps(value, default=repr) for value in values)}"]
    for key in ("algorithms", "policies"):
        if key in arguments:
            words += [f"--{key}", ",".join(arguments[key])]
    for key, value in arguments["params"].items():
        words += ["--param", f"{key}={value}"]
    flags = {"--seeds": "seeds", "--effort": "effort", "--time-limit": "time_limit_s", "--metric": "metric"}
    for flag, key in flags.items():
        if arguments[key] is not None:
            words += [flag, str(arguments[key])]
    return shlex.join([*words, "--out", "again"])
