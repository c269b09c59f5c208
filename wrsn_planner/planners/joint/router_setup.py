"""A layout as the routing core's nodes, and back.

The first nodes are the stops. Then each trip has a head and a tail. Each robot has a fixed number of trips, of which
some are empty at first, so that the search can open more.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...kernels.exchanges import Exchanges
from ...kernels.ground import views_for
from ...kernels.insertion import Insertion
from ...kernels.language import HUGE, blank, doubles, longs
from ...kernels.loads import Loads
from ...kernels.removal import MOST_REMOVED, Removal
from ...kernels.rng import rng_from
from ...kernels.router import Router
from ...kernels.schedule import Schedule
from ...kernels.spots import Spots
from ...kernels.trips import OUT, Links, Trips
from ...kernels.tuning import TUNING
from ...model.checks import Floats, Indices
from .layout import Layout
from .problem import Problem
from .site import Site

_MOST_KNOWN_LEGS = 2**20
_FIGURES_OF_A_LEG = 5
_BATTERY_SHARE = 1 - 1e-7
_BATTERY_SHARE_WHEN_ROUGH = 0.985
"""The ways on a smoothed map, and the turns at their bends, are a little short."""
_TRIPS_FOR_A_SPARE = 8


@dataclass(frozen=True, eq=False)
class Candidates:
    """The stops among which the router works. The first `routed` are on the robots' routes, in their order.

    `alternatives` are other spots for some stops, with the stop that each is for. Under deadlines, each stop has a
    `prize`, which it wins if it is reached by `latest_s`.
    """

    stops: Layout
    routed: int
    alternatives: tuple[Indices, Layout] | None = None
    prize: Floats | None = None
    latest_s: Floats | None = None


def router_for(site: Site, candidates: Candidates, rng: np.random.Generator) -> Router:
    """Return a router whose trips are those of the candidates that are routed."""
    problem = site.problem
    stops = len(candidates.stops)
    stop_trip, trip_robot = _trips_of(problem, candidates.stops.take(np.arange(candidates.routed)))
    first_trip = np.searchsorted(trip_robot, np.arange(len(problem.starts) + 1))
    nodes = stops + 2 * len(trip_robot)
    spots = _spots(site, candidates, first_trip)
    links = _links(stops, stop_trip, len(trip_robot), spots)
    loads = _loads(problem, trip_robot, first_trip)
    trips = _trips(site, candidates, links, spots, loads)
    generator = rng_from(rng)
    width = min(TUNING.neighbours, stops)
    removal = Removal(
        trips=trips,
        links=links,
        rng=generator,
        moves=TUNING.moves,
        near=longs(cKDTree(candidates.stops.xy).query(candidates.stops.xy, width)[1]),
        width=width,
        removed=blank(MOST_REMOVED),
        holes=blank(TUNING.moves.strings),
    )
    schedule = Schedule(
        trips=trips,
        links=links,
        latest_s=_for_all_nodes(candidates.latest_s, nodes, HUGE),
        first_trip=longs(first_trip),
        arrive_s=np.zeros(nodes),
        slack_s=np.zeros(nodes),
        delay_s=np.zeros(len(problem.starts)),
        room_s=np.zeros(len(problem.starts)),
        is_stale=blank(len(problem.starts), 1),
        order=blank(nodes),
    )
    has_deadlines = candidates.latest_s is not None
    insertion = Insertion(
        trips=trips,
        links=links,
        spots=spots,
        removal=removal,
        schedule=schedule,
        rng=generator,
        moves=TUNING.moves,
        urgency=np.zeros(MOST_REMOVED),
        has_deadlines=has_deadlines,
    )
    exchanges = Exchanges(
        trips=trips,
        links=links,
        spots=spots,
        rank=blank(nodes),
        until_s=np.zeros(nodes),
        until_j=np.zeros(nodes),
        carried=blank(stops),
    )
    return Router(
        trips=trips,
        links=links,
        loads=loads,
        removal=removal,
        insertion=insertion,
        exchanges=exchanges,
        schedule=schedule,
        rng=generator,
        moves=TUNING.moves,
        best=_copy_of(links),
        unsaved=blank(nodes),
        is_unsaved=blank(nodes),
        meeting=blank(2 * len(trip_robot)),
        has_deadlines=has_deadlines,
    )


def layout_of(site: Site, router: Router) -> Layout:
    """Return the best routes that a router has found."""
    problem = site.problem
    stops = router.trips.stops
    trip_robot = np.asarray(router.loads.robot)
    after = np.asarray(router.best.after).tolist()
    order = []
    for head in range(stops, len(after), 2):
        node = after[head]
        while node < stops:
            order.append(node)
            node = after[node]
    spot = np.asarray(router.best.spot)[order]
    trip = np.asarray(router.best.trip)[order]
    robot = trip_robot[trip]
    # A robot that begins at the depot with a full battery has no need of a refill before its first stop.
    is_under_way = np.array([start is not None for start in problem.starts])[robot]
    first_trip = np.where(is_under_way, np.searchsorted(trip_robot, robot), trip[np.searchsorted(robot, robot)])
    spots = router.trips.spots
    xy = np.column_stack([spots.x, spots.y])[spot]
    yaw = np.asarray(spots.yaw)[spot] if problem.has_beam else np.full(len(spot), math.nan)
    return Layout(xy, np.asarray(spots.dwell_s)[spot], yaw, robot, trip - first_trip)


def _trips_of(problem: Problem, routed: Layout) -> tuple[Indices, Indices]:
    """Return the trip of each routed stop, and the robot of each trip."""
    robots = len(problem.starts)
    if not problem.battery_j:
        return routed.robot, np.arange(robots)
    refills = routed.refills()
    used = 1 + np.bincount(routed.robot[refills], minlength=robots)
    trip_robot = np.repeat(np.arange(robots), used + 1 + used // _TRIPS_FOR_A_SPARE)
    refills_of_earlier_robots = np.cumsum(used - 1) - (used - 1)
    own_trip = np.cumsum(refills) - refills_of_earlier_robots[routed.robot]
    return np.searchsorted(trip_robot, routed.robot) + own_trip, trip_robot


def _spots(site: Site, candidates: Candidates, first_trip: Indices) -> Spots:
    """Return each node's own place, each followed by its alternatives."""
    problem = site.problem
    stops = candidates.stops
    ends = np.tile(problem.scenario.depot, (2 * first_trip[-1], 1))
    ends[2 * first_trip[:-1]] = [problem.origin(robot) for robot in range(len(problem.starts))]
    own = stops.with_rows(np.full(len(ends), len(stops)), Layout.tour(ends))
    spots = own
    node = np.arange(len(own))
    spread_m = np.zeros(len(own))
    if candidates.alternatives:
        stop, others = candidates.alternatives
        node = np.sort(np.r_[node, stop])
        spots = own.with_rows(stop + 1, others)
        np.maximum.at(spread_m, node, np.hypot(*(spots.xy - own.xy[node]).T))
    is_open = not site.atlas.corners.count
    slots = 1 if is_open else min(_MOST_KNOWN_LEGS, 1 << (len(spots) ** 2).bit_length())
    return Spots(
        ground=site.ground(views_for(site.atlas, len(spots))),
        first=longs(np.searchsorted(node, np.arange(len(own) + 1))),
        spread_m=spread_m,
        x=doubles(spots.xy[:, 0]),
        y=doubles(spots.xy[:, 1]),
        yaw=doubles(np.nan_to_num(spots.yaw)),
        dwell_s=doubles(spots.dwell),
        known=blank(slots, -1),
        known_legs=np.zeros(_FIGURES_OF_A_LEG * slots),
        is_open=is_open,
    )


def _links(stops: int, stop_trip: Indices, trips: int, spots: Spots) -> Links:
    """Return the links of trips that visit the first stops in their order."""
    nodes = stops + 2 * trips
    trip = np.full(nodes, OUT)
    trip[: len(stop_trip)] = stop_trip
    trip[stops:] = np.repeat(np.arange(trips), 2)
    place = np.arange(nodes)
    place[stops::2] = -1  # a head comes first, and a tail's number puts it last
    on_a_trip = np.flatnonzero(trip != OUT)
    order = on_a_trip[np.lexsort((place[on_a_trip], trip[on_a_trip]))]
    is_leg = trip[order[:-1]] == trip[order[1:]]
    before = blank(nodes, -1)
    after = blank(nodes, -1)
    after[order[:-1][is_leg]] = order[1:][is_leg]
    before[order[1:][is_leg]] = order[:-1][is_leg]
    return Links(before=before, after=after, trip=longs(trip), spot=longs(spots.first[:-1]))


def _copy_of(links: Links) -> Links:
    return Links(before=longs(links.before), after=longs(links.after), trip=longs(links.trip), spot=longs(links.spot))


def _loads(problem: Problem, trip_robot: Indices, first_trip: Indices) -> Loads:
    limit_j = np.full(len(trip_robot), HUGE)
    if problem.battery_j:
        limit_j[:] = problem.battery_j
        limit_j[first_trip[:-1]] = [problem.start_j(robot) for robot in range(len(problem.starts))]
        space = problem.legs.space
        is_rough = space and (space.is_smoothed or problem.scenario.vehicle.radian_j)
        limit_j *= _BATTERY_SHARE_WHEN_ROUGH if is_rough else _BATTERY_SHARE
    return Loads(
        robot=longs(trip_robot),
        limit_j=limit_j,
        trip_j=np.zeros(len(trip_robot)),
        robot_s=np.zeros(len(problem.starts)),
    )


def _trips(site: Site, candidates: Candidates, links: Links, spots: Spots, loads: Loads) -> Trips:
    nodes = len(links.trip)
    return Trips(
        links=links,
        spots=spots,
        costs=site.costs(),
        loads=loads,
        stops=len(candidates.stops),
        prize=_for_all_nodes(candidates.prize, nodes, 0.0),
        x=np.zeros(nodes),
        y=np.zeros(nodes),
        leg_m=np.zeros(nodes),
        leg_s=np.zeros(nodes),
        leave=np.zeros(nodes),
        enter=np.zeros(nodes),
        bends=np.zeros(nodes),
        node_s=np.zeros(nodes),
        node_j=np.zeros(nodes),
        node_cost=np.zeros(nodes),
        booked=blank(nodes, OUT),
        saved=_copy_of(links),
        is_changed=blank(nodes),
        changed=blank(nodes),
        turns=site.problem.turns,
    )


def _for_all_nodes(of_stops: Floats | None, nodes: int, otherwise: float) -> Floats:
    """Return a value for each node, given those of the stops, if any."""
    values = np.full(nodes, otherwise)
    if of_stops is not None:
        values[: len(of_stops)] = np.minimum(of_stops, HUGE)
    return values
