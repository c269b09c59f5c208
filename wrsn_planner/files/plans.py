"""Read and write a plan's file.

A plan has a route of stops for each charger. If charging is by contact it also has transfers, each of energy passed at
one spot. Its `bound` is a value of the objective that no plan can beat. docs/formats.md describes the file.
"""

import json
from dataclasses import asdict
from typing import Any

from ..model.checks import items
from ..model.errors import InputError, located
from ..model.plan import Metrics, Plan, Route, Start, Stop, Transfer
from .disk import PathLike, write_atomically
from .documents import read_document
from .records import build, check_version, keyed, to_mapping

VERSION = 1
_KEYS = ("version", "algorithm", "routes", "transfers", "metrics", "bound", "details", "warnings")
_REQUIRED_TRANSFER_KEYS = ("at_s", "from", "to", "sent_j")
_TOO_MANY_ENTRIES_TO_INDENT = 20_000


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
    entries = len(plan.transfers) + sum(len(route.stops) for route in plan.routes)
    indent = 1 if entries < _TOO_MANY_ENTRIES_TO_INDENT else None
    write_atomically(path, json.dumps(plan_to_data(plan), indent=indent) + "\n")


def plan_from_data(data: object) -> Plan:
    """Return the plan in the plain data of its file."""
    if isinstance(data, dict):
        check_version(data, VERSION)
    document = keyed("", data, _KEYS, required=["routes"])
    details = document.get("details", {})
    if not isinstance(details, dict):
        raise InputError("details: expected keys with values")
    transfers = items("transfers", document.get("transfers", ()))
    routes = items("routes", document["routes"])
    return Plan(
        algorithm=str(document.get("algorithm", "")),
        routes=tuple(_route_from_data(f"routes[{k}]", route) for k, route in enumerate(routes)),
        transfers=tuple(_transfer_from_data(f"transfers[{k}]", transfer) for k, transfer in enumerate(transfers)),
        metrics=build(Metrics, "metrics", document["metrics"]) if document.get("metrics") else None,
        bound=document.get("bound"),
        details=details,
        warnings=tuple(map(str, items("warnings", document.get("warnings", ())))),
    )


def plan_to_data(plan: Plan) -> dict[str, Any]:
    """Return the plain data of a plan's file, without the parts that are empty."""
    data: dict[str, Any] = {
        "version": VERSION,
        "algorithm": plan.algorithm,
        "routes": [_route_to_data(route) for route in plan.routes],
    }
    if plan.transfers:
        data["transfers"] = [_transfer_to_data(transfer) for transfer in plan.transfers]
    if plan.metrics is not None:
        data["metrics"] = asdict(plan.metrics)
    if plan.bound is not None:
        data["bound"] = plan.bound
    if plan.details:
        data["details"] = dict(plan.details)
    if plan.warnings:
        data["warnings"] = list(plan.warnings)
    return data


def _route_from_data(where: str, data: object) -> Route:
    given = keyed(where, data, known=("charger", "start", "stops"), required=("charger", "stops"))
    with located(f"{where}."):
        stops = tuple(build(Stop, f"stops[{k}]", stop) for k, stop in enumerate(items("stops", given["stops"])))
        start = build(Start, "start", given["start"]) if "start" in given else None
        return Route(given["charger"], stops, start)


def _route_to_data(route: Route) -> dict[str, Any]:
    data: dict[str, Any] = {"charger": route.charger}
    if route.start:
        data["start"] = to_mapping(route.start)
    # Even a dwell of 0 is written.
    data["stops"] = [to_mapping(stop) | {"dwell_s": stop.dwell_s} for stop in route.stops]
    return data


def _transfer_from_data(where: str, data: object) -> Transfer:
    given = keyed(where, data, known=(*_REQUIRED_TRANSFER_KEYS, "via"), required=_REQUIRED_TRANSFER_KEYS)
    with located(f"{where}."):
        return Transfer(given["at_s"], given["from"], given["to"], given["sent_j"], given.get("via"))


def _transfer_to_data(transfer: Transfer) -> dict[str, Any]:
    data = {"at_s": transfer.at_s, "from": transfer.giver, "to": transfer.taker, "sent_j": transfer.sent_j}
    if transfer.via:
        data["via"] = transfer.via
    return data
