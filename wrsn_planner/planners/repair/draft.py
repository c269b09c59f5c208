"""A plan under repair, as one stage hands it to the next.

The repair fits a plan that was made for open ground and an endless battery to a real robot. It moves, adds and reorders
stops, and only at the end joins them into routes.
"""

from dataclasses import dataclass

from ...model.checks import Floats, Indices
from ...model.plan import Plan


@dataclass(frozen=True, eq=False)
class Draft:
    """The stops at which the chargers transmit, without the ways between them."""

    plan: Plan
    """The plan as the algorithm made it."""
    planned_xy: Floats
    """Where the algorithm put each of its stops."""
    xy: Floats
    """Where each stop is now. Added stops follow the algorithm's own."""
    dwells_s: Floats
    visits: tuple[Indices, ...]
    """For each route of the plan, the indices of its stops in the order of the visits."""
