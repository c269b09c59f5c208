"""Stage 5 of the repair: join the stops into routes that the robot can drive.

The repair fits a plan that was made for open ground and an endless battery to a real robot. The draft holds its stops,
dwells and order as the earlier stages left them. A trip is the driving between two refills at the depot.
"""

from ...model.plan import Route, Stop
from ..places import Places
from ..refills import with_refills
from .draft import Draft


def drivable_routes(places: Places, draft: Draft, split_dwells: bool) -> tuple[Route, ...]:
    """Return the draft's routes, with returns to the depot for the battery and the corners round obstacles.

    With `split_dwells`, any dwell may be shared between two trips.
    """
    routes = []
    for route, visits in zip(draft.plan.routes, draft.visits, strict=True):
        positions = draft.xy[visits].tolist()
        dwells_s = draft.dwells_s[visits].tolist()
        stops = [Stop(x, y, dwell_s) for (x, y), dwell_s in zip(positions, dwells_s, strict=True)]
        stops = with_refills(places.scenario, places.legs, stops, route.start, share=split_dwells)
        routes.append(places.legs.route(route.charger, stops, route.start))
    return tuple(routes)
