"""Where each robot of a fleet starts, refills and ends: its berth.

Only robots that keep apart have berths. Any other uses the depot itself.
"""

from collections.abc import Sequence

from .checks import Point
from .scenario import Scenario


def keeps_apart(scenario: Scenario) -> bool:
    """Return whether the scenario has several solid radio chargers. Chargers by contact must meet, so they do not."""
    return not scenario.by_contact and scenario.vehicle.radius_m > 0 and scenario.max_chargers > 1


def berth_holders(scenario: Scenario, names: Sequence[str]) -> tuple[str, ...]:
    """Return `names` in the order of their berths, or nothing if they are c1, c2 and so on, whose numbers tell."""
    if not keeps_apart(scenario) or set(names) <= set(_usual_names(scenario)):
        return ()
    return tuple(names)


def home_of(scenario: Scenario, name: str, holders: Sequence[str] = ()) -> Point:
    """Return the berth of the charger `name`, or the depot if it has none. `holders` is from `berth_holders`."""
    names = holders or _usual_names(scenario)
    return berth(scenario, names.index(name)) if name in names else scenario.depot


def _usual_names(scenario: Scenario) -> list[str]:
    return scenario.charger_names(scenario.fleet.chargers or 1)


def berth(scenario: Scenario, number: int) -> Point:
    """Return the berth of the fleet's robot with this number, counted from 0."""
    if not keeps_apart(scenario):
        return scenario.depot
    x, y = scenario.depot
    return x - number * (2 * scenario.vehicle.radius_m + 0.4), y
