"""Which cars collide with each other in Gazebo.

Two shapes collide if their bitmasks share a bit, and a mask has 16 bits. Cars that must pass through each other get a
bit each. Beyond 16 they drive on unseen decks, one above another, and are still drawn on the floor.
"""

from typing import NamedTuple

from ...model.berths import keeps_apart
from ...model.scenario import Scenario
from .elements import ALL_BITS

LEAST_RADIUS_M = 0.1
"""A smaller vehicle is built at this size."""
DECK_THICKNESS_M = 0.2

_CARS_PER_DECK = ALL_BITS.bit_length()


class Footing(NamedTuple):
    """What a car collides with, and how many metres above the floor it drives."""

    bitmask: int
    deck_m: float


def cars_are_solid(scenario: Scenario) -> bool:
    """Return whether the cars collide with each other: they keep apart, and are not built larger than they are."""
    return keeps_apart(scenario) and scenario.vehicle.radius_m >= LEAST_RADIUS_M


def footing(scenario: Scenario, index: int) -> Footing:
    """Return the footing of the car with this place in the fleet, counted from 0."""
    if cars_are_solid(scenario):
        return Footing(ALL_BITS, 0.0)
    deck, bit = divmod(index, _CARS_PER_DECK)
    headroom_m = max(scenario.vehicle.radius_m, LEAST_RADIUS_M)  # a car's solid parts are under half as high
    return Footing(1 << bit, deck * (headroom_m + DECK_THICKNESS_M))
