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
    """A scenario, and the plans that were made for it."""

    scenario: Scenario
    runs: list[tuple[Plan, float]]
    """Each plan with the seconds that its search took, the best first."""


def save_comparison(comparison: Comparison, path: PathLike) -> None:
    """Write a comparison as JSON."""
    runs = [{"seconds": seconds, "plan": plan_to_data(plan)} for plan, seconds in comparison.runs]
    data = {"version": VERSION, "scenario": scenario_to_data(comparison.scenario), "runs": runs}
    write_atomically(path, json.dumps(data))


def comparison_from_data(data: object) -> Comparison:
    """Return the comparison in the plain data of its file."""
    document = keyed("", data, known=("version", "scenario", "runs"), required=("scenario", "runs"))
    check_version(document, VERSION)
    runs = []
    for index, entry in enumerate(items("runs", document["runs"], least=1)):
        where = f"runs[{index}]"
        run = keyed(where, entry, known=("seconds", "plan"), required=("seconds", "plan"))
        with located(f"{where}: "):
            plan = plan_from_data(run["plan"])
            seconds = number("seconds", run["seconds"], least=0)
        runs.append((plan, seconds))
    with located("scenario: "):
        return Comparison(scenario_from_data(document["scenario"]), runs)
