"""The arguments of every command that reads a scenario or a table."""

import argparse
import sys
import warnings
from typing import Any

from ..files.presets import DEFAULT_PRESET, PRESETS
from ..files.scenarios import load_scenario
from ..model.errors import InputError
from ..model.scenario import OBJECTIVES, Scenario

_TABLE_FLAGS = {
    "columns": "the columns in order, with - for one to skip, as in id,x_cm,y_cm,-,demand_mJ",
    "decimal": "the decimal mark: . or ,",
    "delimiter": "what parts the cells: one character, tab or space",
    "encoding": "such as cp1251 or shift_jis",
    "sheet": "which sheet of a workbook, or which array or list of a file",
    "cell": "which cell holds the list of positions, as in B2",
}


def add_scenario_options(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Add SCENARIO, which is optional when it has a `default`, and the flags that overrule it."""
    description = "a scenario file, a table of sensors, or a bundled example"
    if default:
        description += f" (default: {default})"
    parser.add_argument(
        "scenario", metavar="SCENARIO", nargs="?" if default else None, default=default, help=description
    )
    group = parser.add_argument_group("in place of the scenario's own")
    group.add_argument("--preset", help=f"hardware: {', '.join(PRESETS)} (default for a table: {DEFAULT_PRESET})")
    group.add_argument("--objective", help=", ".join(OBJECTIVES))
    group.add_argument("--demand", type=float, metavar="JOULES", help="for sensors that give none")
    group.add_argument("--depot", metavar="X,Y", help="in metres, in degrees as in 34.1N,118.3W, or the id of a row")
    group.add_argument("--capacity", type=float, metavar="JOULES", help="of the store of each sensor that gives none")
    group.add_argument(
        "--voltage", type=float, metavar="VOLTS", help="at which sensors draw a drain that is given as a current"
    )
    add_table_options(parser)


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags that settle an ambiguous table."""
    group = parser.add_argument_group("for a table that is ambiguous")
    for name, description in _TABLE_FLAGS.items():
        group.add_argument(f"--{name}", help=description)
    group.add_argument(
        "--skip-bad-rows", action="store_true", default=None, help="leave out rows with a fault, and list them"
    )


def table_options_from(args: argparse.Namespace) -> dict[str, Any]:
    """Return the table flags that were given, by name."""
    return _without_none({name: getattr(args, name) for name in (*_TABLE_FLAGS, "skip_bad_rows")})


def scenario_from(args: argparse.Namespace) -> Scenario:
    """Load the scenario that the arguments name, and show how its table was understood, and its warnings."""
    scenario = load_scenario(args.scenario, **scenario_changes(args))
    # Where the result itself goes to the standard output, nothing else may.
    stream = sys.stderr if getattr(args, "out", None) == "/dev/stdout" else sys.stdout
    for line in scenario.understood:
        print(f"read  {line}", file=stream, flush=True)
    show_warnings(args.scenario, scenario)
    return scenario


def show_warnings(name: str, scenario: Scenario) -> None:
    """Warn of all that looked wrong when the scenario of that name was read."""
    for warning in scenario.warnings:
        warnings.warn(f"{name}: {warning}", stacklevel=1)


def scenario_changes(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keys of the scenario format that the flags overrule."""
    changes = {
        "preset": args.preset,
        "objective": args.objective,
        "demand_j": args.demand,
        "capacity_j": args.capacity,
        "voltage_v": args.voltage,
        "depot": _parse_depot(args.depot) if args.depot else args.depot,
        "table": table_options_from(args) or None,
    }
    return _without_none(changes)


def _without_none(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _parse_depot(text: str) -> dict[str, Any]:
    """Return the value of --depot as a scenario file would give it: by id, in degrees or in metres."""
    if "," not in text:
        return {"id": text}
    try:
        first, second = (part.strip().upper() for part in text.split(","))
        if first.endswith(("N", "S")) and second.endswith(("E", "W")):
            return {"latitude": _signed_degrees(first), "longitude": _signed_degrees(second)}
        return {"x": float(first), "y": float(second)}
    except ValueError:
        raise InputError(f"--depot {text}: expected X,Y in metres, or degrees as in 34.1N,118.3W") from None


def _signed_degrees(text: str) -> float:
    degrees = float(text[:-1])
    return -degrees if text.endswith(("S", "W")) else degrees
