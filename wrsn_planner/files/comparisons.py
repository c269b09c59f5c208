"""The comparison format: one scenario, and the plans that several algorithms made for it."""

import json
from dataclasses import dataclass

from ..model.checks import items, number
from ..model.errors import located
from ..model.plan import Plan
from ..model.scenario import Scenario
from .disk import PathLike, write_atomically
from .plans import plan_from_data, plan_to_data
from .records import check_version, keyed
from .scenarios import scenario_from_data, scenario_to_data

VERSION = 1
COMPARISON_NAME = "comparison.json"


@dataclass(frozen=True)
class Comparison:
    """Each plan with the seconds that it took, the best first."""

    scenario: Scenario
    runs: list[tuple[Plan, float]]


def save_comparison(comparison: Comparison, path: PathLike) -> None:
    """Write it as JSON."""
    runs = [{"seconds": seconds, "plan": plan_to_data(plan)} for plan, seconds in comparison.runs]
    write_atomically(
        path, json.dumps({"version": VERSION, "scenario": scenario_to_data(comparison.scenario), "runs": runs})
    )


def comparison_from_data(data: object) -> Comparison:
    """A comparison from the plain data of its file."""
    top = keyed("", data, ("version", "scenario", "runs"), ("scenario", "runs"))
    check_version(top, VERSION)
    runs = []
    for k, entry in enumerate(items("runs", top["runs"], least=1)):
        run = keyed(f"runs[{k}]", entry, ("seconds", "plan"), ("seconds", "plan"))
        with located(f"runs[{k}]: "):
            runs.append((plan_from_data(run["plan"]), number("seconds", run["seconds"], least=0)))
    with located("scenario: "):
        return Comparison(scenario_from_data(top["scenario"]), runs)
