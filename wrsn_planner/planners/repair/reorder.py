"""Stage 4 of the repair: make each tour anew, where obstacles or added stops have spoilt the algorithm's.

The repair fits a plan that was made for open ground to a real robot, and the draft holds its stops so far. An algorithm
that chose its order for a reason other than length puts `order` in the plan's details, and that order is kept.
"""

import time
from dataclasses import replace

from ..algorithm import Job, tour_kicks
from ..places import Places
from .draft import Draft

_LEAST_TOUR_S = 0.2
"""The search for the tours gets this much time, even if the algorithm has used up the time limit."""


def reorder(places: Places, draft: Draft, job: Job) -> Draft:
    """Return the draft with each route's stops in a short order, unless the plan's details name an `order`."""
    scenario = places.scenario
    has_added_stops = len(draft.xy) > len(draft.planned_xy)
    if "order" in draft.plan.details or not (scenario.obstacles or has_added_stops):
        return draft
    earliest_end_s = time.monotonic() + _LEAST_TOUR_S

    def overdue() -> bool:
        return time.monotonic() > earliest_end_s and job.expired()

    visits = []
    for route, stops in zip(draft.plan.routes, draft.visits, strict=True):
        start = route.start.position if route.start else scenario.depot
        order = places.legs.order(draft.xy[stops], start, tour_kicks(job), overdue)
        visits.append(stops[order])
    return replace(draft, visits=tuple(visits))
