"""One run of the router: a new order, new trips and new robots for the stops, and the best side for each."""

import numpy as np
from scipy.spatial import cKDTree

from ...kernels.ground import views_for
from ...kernels.language import blank, doubles, longs
from ...kernels.rng import rng_from
from ...kernels.router import MOST_REMOVED, Router, Spots
from ...kernels.routes import STOP
from ...kernels.tuning import TUNING, Ramp
from ...model.checks import Floats
from .budget import Budget
from .draft import Draft
from .layout import Layout
from .site import Site
from .spots import alternatives

_MOST_KNOWN_LEGS = 2**20


def reroute(
    site: Site,
    layout: Layout,
    places: Floats | None,
    unit: float,
    heat: float,
    budget: Budget,
    rng: np.random.Generator,
) -> tuple[float, Layout]:
    """The router's cost and layout, from `heat` times the usual temperature. `places` are the sensors' approaches."""
    if len(layout) < 2:
        return 0.0, layout
    draft = Draft(site, layout, 0, unit)
    spots, width = _spots(site, draft, layout, places, unit), min(TUNING.neighbours, len(layout))
    np.asarray(draft.nodes.spot)[:] = spots.first[:-1]
    router = Router(
        nodes=draft.nodes,
        routes=draft.routes(site.ground(views_for(site.atlas, len(spots.x))), draft.used),
        spots=spots,
        rng=rng_from(rng),
        moves=TUNING.moves,
        near=longs(draft.stop_nodes[cKDTree(layout.xy).query(np.column_stack([draft.x, draft.y]), width)[1]]),
        width=width,
        stops=longs(draft.stop_nodes),
        depots=longs(np.flatnonzero(draft.kind != STOP)),
        same=blank(draft.used),
        removed=blank(MOST_REMOVED),
        urgency=np.zeros(MOST_REMOVED),
    )
    router.measure()
    temperature = Ramp(unit * TUNING.routing_temperature.first * heat, unit * TUNING.routing_temperature.last)
    for progress, work in budget.slices():
        draft.tighten(progress * 0.7, TUNING.routing_battery_stiffness.at(progress))
        router.routes.recount()
        router.run(work, temperature.at(progress))
    draft.tighten(0.7, TUNING.routing_battery_stiffness.last)
    return router.routes.recount(), draft.layout()


def _spots(site: Site, draft: Draft, layout: Layout, places: Floats | None, unit: float) -> Spots:
    """Each node's own place, and then its alternatives."""
    own = Layout.tour(np.column_stack([draft.x, draft.y]), np.array(draft.nodes.dwell), np.array(draft.nodes.yaw))
    node, spots, spread_m = np.arange(draft.used), own, np.zeros(draft.used)
    if places is not None:
        stop, others = alternatives(site.problem, layout, places, unit)
        node, spots = np.sort(np.r_[node, draft.stop_nodes[stop]]), own.with_rows(draft.stop_nodes[stop] + 1, others)
        np.maximum.at(spread_m, node, np.hypot(*(spots.xy - own.xy[node]).T))
    known = min(_MOST_KNOWN_LEGS, 1 << (len(spots) ** 2).bit_length()) if site.atlas.corners.count else 1
    return Spots(
        first=longs(np.searchsorted(node, np.arange(draft.used + 1))),
        spread_m=spread_m,
        x=doubles(spots.xy[:, 0]),
        y=doubles(spots.xy[:, 1]),
        yaw=doubles(spots.yaw),
        dwell=doubles(spots.dwell),
        known=blank(known, -1),
        known_m=np.zeros(known),
        known_s=np.zeros(known),
        known_turns=np.zeros(3 * known * site.problem.turns),
    )
