"""Where each robot of a fleet starts, refills and ends: its berth.

Only robots that keep apart have berths. Any other uses the depot itself.
"""

from .checks import Point
from .scenario import Scenario


def keeps_apart(scenario: Scenario) -> bool:
    """Return whether the scenario has several solid radio chargers. Chargers by contact must meet, so they do not."""
    return not scenario.by_contact and scenario.vehicle.radius_m > 0 and scenario.max_chargers > 1


def berth(scenario: Scenario, number: int) -> Point:
    """Return the berth of the fleet's robot with this number, counted from 0."""
    if not keeps_apart(scenario):
        return scenario.depot
    x, y = scenario.depot
    return x - number * (2 * scenario.vehicle.radius_m + 0.4), y
