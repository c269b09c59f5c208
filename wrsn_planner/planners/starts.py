"""Refusing `starts` that a plan for contact charging would ignore.

A start is a charger's position and battery at time 0. Under contact charging, chargers meet at set times to pass energy
on, and the built-in algorithms work those out for a fleet that is full and at the depot. So they are refused any other
start beforehand, and every algorithm's plan is checked afterwards.
"""

import math
from collections.abc import Sequence

from ..model.errors import InputError
from ..model.plan import Plan, Start
from ..model.scenario import Scenario
from ..model.transfers import MEETING_M


def require_depot_starts(algorithm: str, scenario: Scenario, starts: Sequence[Start]) -> None:
    """Raise InputError unless every charger starts at the depot with a full battery."""
    for name, start in _by_charger(scenario, starts).items():
        difference = _difference(scenario, start, Start(*scenario.depot))
        if difference:
            raise InputError(
                f"starts: with contact charging, {algorithm} needs every charger at the depot with a full battery, "
                f"but {name} {difference}; bring it home and refill it, then plan without starts"
            )


def require_honoured_starts(algorithm: str, scenario: Scenario, starts: Sequence[Start], plan: Plan) -> None:
    """Raise InputError if a route of `plan` does not begin as `starts` says."""
    wanted = _by_charger(scenario, starts)
    for route in plan.routes:
        if route.charger not in wanted:
            continue
        difference = _difference(scenario, wanted[route.charger], route.start or Start(*scenario.depot))
        if difference:
            raise InputError(
                f"starts: {algorithm} ignored that {route.charger} {difference}; "
                "give each Route its start from job.starts, or plan without starts"
            )


def _by_charger(scenario: Scenario, starts: Sequence[Start]) -> dict[str, Start]:
    return dict(zip(scenario.charger_names(len(starts)), starts, strict=False))


def _difference(scenario: Scenario, given: Start, assumed: Start) -> str:
    """Return what is true of a charger at `given` that a plan from `assumed` overlooks, or ""."""
    if math.dist(given.position, assumed.position) > MEETING_M:
        return f"starts at ({given.x:g}, {given.y:g})"
    if _battery_j(scenario, given) < _battery_j(scenario, assumed):
        return f"starts with only {given.battery_j:g} J"
    return ""


def _battery_j(scenario: Scenario, start: Start) -> float:
    capacity_j = scenario.vehicle.capacity_j
    return capacity_j if start.battery_j is None else min(start.battery_j, capacity_j)
