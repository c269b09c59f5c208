"""Stage 2 of the repair: move the stops to places where the robot may transmit.

The repair fits a plan that was made for open ground and an endless battery to a real robot. Such a plan may stop inside
an obstacle, too near a sensor, or beyond the battery's reach. The next stage makes up for the power that a move loses.
"""

import numpy as np

from ...model.plan import Plan, Stop
from ..places import Places
from .draft import Draft


def move_to_allowed_places(places: Places, plan: Plan) -> Draft:
    """Return the plan's stops that have a dwell, each at the nearest allowed place."""
    stops: list[Stop] = []
    visits = []
    for route in plan.routes:
        first = len(stops)
        stops.extend(stop for stop in route.stops if stop.dwell_s)
        visits.append(np.arange(first, len(stops)))
    planned_xy = np.array([stop.position for stop in stops]).reshape(-1, 2)
    return Draft(
        plan=plan,
        planned_xy=planned_xy,
        xy=places.snap(planned_xy),
        dwells_s=np.array([stop.dwell_s for stop in stops]),
        visits=tuple(visits),
    )
