"""The plan format."""

import json
from dataclasses import asdict
from typing import Any

from ..model.checks import items
from ..model.errors import InputError, located
from ..model.plan import Metrics, Plan, Route, Start, Stop, Transfer
from .disk import PathLike, write_atomically
from .documents import read_document
from .records import build, check_version, keyed, plain

VERSION = 1
_KEYS = ("version", "algorithm", "routes", "transfers", "metrics", "bound", "details", "warnings")
_TRANSFER_KEYS = ("at_s", "from", "to", "sent_j", "via")


def load_plan(path: PathLike) -> Plan:
    """Read a plan from a file.

    Args:
        path: A file that `save_plan` or `wrsn plan --out` wrote, or the same data in YAML.

    Returns:
        The plan, with its metrics as they were saved. Use `replay` to check it against a scenario.

    Raises:
        InputError: The file cannot be read, is malformed, or comes from a newer release. The message names the file
            and the field.
    """
    with located(f"{path}: "):
        return plan_from_data(read_document(path))


def save_plan(plan: Plan, path: PathLike) -> None:
    """Write a plan as JSON. A failure keeps the earlier file.

    Args:
        plan: The plan to write.
        path: The file to make or replace. Missing folders are made.

    Raises:
        InputError: The file cannot be written.
    """
    small = len(plan.transfers) + sum(len(route.stops) for route in plan.routes) < 20_000
    write_atomically(path, json.dumps(plan_to_data(plan), indent=1 if small else None) + "\n")


def plan_from_data(data: object) -> Plan:
    """A plan from the plain data of its file."""
    if isinstance(data, dict):
        check_version(data, VERSION)
    top = keyed("", data, _KEYS, ["routes"])
    if not isinstance(top.get("details", {}), dict):
        raise InputError("details: expected keys with values")
    moves = items("transfers", top.get("transfers", ()))
    return Plan(
        algorithm=str(top.get("algorithm", "")),
        routes=tuple(_route(f"routes[{k}]", route) for k, route in enumerate(items("routes", top["routes"]))),
        transfers=tuple(_transfer(f"transfers[{k}]", move) for k, move in enumerate(moves)),
        metrics=build(Metrics, "metrics", top["metrics"]) if top.get("metrics") else None,
        bound=top.get("bound"),
        details=top.get("details", {}),
        warnings=tuple(map(str, items("warnings", top.get("warnings", ())))),
    )


def plan_to_data(plan: Plan) -> dict[str, Any]:
    """The plain data of a plan's file."""
    routes = [
        {"charger": route.charger}
        | ({"start": plain(route.start)} if route.start else {})
        | {"stops": [plain(stop) | {"dwell_s": stop.dwell_s} for stop in route.stops]}
        for route in plan.routes
    ]
    transfers = [
        {"at_s": move.at_s, "from": move.giver, "to": move.taker, "sent_j": move.sent_j}
        | ({"via": move.via} if move.via else {})
        for move in plan.transfers
    ]
    optional = {
        "transfers": transfers or None,
        "metrics": plan.metrics and asdict(plan.metrics),
        "bound": plan.bound,
        "details": dict(plan.details) or None,
        "warnings": list(plan.warnings) or None,
    }
    given = {key: value for key, value in optional.items() if value is not None}
    return {"version": VERSION, "algorithm": plan.algorithm, "routes": routes} | given


def _route(where: str, data: object) -> Route:
    route = keyed(where, data, ("charger", "start", "stops"), ("charger", "stops"))
    with located(f"{where}."):
        stops = tuple(build(Stop, f"stops[{k}]", stop) for k, stop in enumerate(items("stops", route["stops"])))
        return Route(route["charger"], stops, build(Start, "start", route["start"]) if "start" in route else None)


def _transfer(where: str, data: object) -> Transfer:
    move = keyed(where, data, _TRANSFER_KEYS, _TRANSFER_KEYS[:-1])
    with located(f"{where}."):
        return Transfer(move["at_s"], move["from"], move["to"], move["sent_j"], move.get("via"))
