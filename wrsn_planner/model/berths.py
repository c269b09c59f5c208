"""Where each robot of a fleet starts, refills and ends: its berth.

Only robots that keep apart have berths. Any other uses the depot itself. The berths are those of `fleet.berths`, or
else free spots near the depot, which `parking.py` finds. They follow from the map, the depot, the robots' radius and
the sensors' positions, so pass the mission's own scenario, not one that has been given margins.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from .checks import TOLERANCE, Point
from .errors import InputError
from .scenario import Scenario
from .solids import Polygons, keep_out

if TYPE_CHECKING:
    from .parking import BerthSearch

OCTAGON_GAPS = 1.1
"""An octagon whose corners are this many gaps from a robot has its sides just over one gap from it."""
_ON_THE_EDGE_M = 1e-5
"""A robot that is this little too near an obstacle only touches it."""
_SMALL_FLEET = 32
"""Every robot of a fleet up to this size counts as in use, however few the sensors are."""


def keeps_apart(scenario: Scenario) -> bool:
    """Return whether the scenario has several solid radio chargers. Chargers by contact must meet, so they do not."""
    return not scenario.by_contact and scenario.vehicle.radius_m > 0 and scenario.max_chargers > 1


def berth(scenario: Scenario, number: int) -> Point:
    """Return the berth of the fleet's robot with this number, counted from 0. Raise InputError if it has none."""
    if not keeps_apart(scenario):
        return scenario.depot
    given = scenario.fleet.berths
    if given:
        _check_count(given, number + 1)
        return given[number]
    if number == 0:
        return scenario.depot
    sensors_xy = np.sort(scenario.standoff_xy @ (1, 1j))  # their order changes as they are served
    search = _search(scenario.obstacles, scenario.vehicle.radius_m, scenario.depot, sensors_xy.tobytes())
    found = search.first(number + 1)
    if len(found) <= number:
        raise InputError(
            f"fleet.chargers: berths were found for only {len(found)} on the ground round the depot; "
            "use fewer chargers, or place them with fleet.berths"
        )
    return found[number]


def berth_holders(scenario: Scenario, names: Sequence[str]) -> tuple[str, ...]:
    """Return `names` in the order of their berths, or nothing if they are c1, c2 and so on, whose numbers tell."""
    if not keeps_apart(scenario) or set(names) <= set(_usual_names(scenario)):
        return ()
    return tuple(names)


def home_of(scenario: Scenario, name: str, holders: Sequence[str] = ()) -> Point:
    """Return the berth of the charger `name`, or the depot if it has none. `holders` is from `berth_holders`."""
    names = holders or _usual_names(scenario)
    return berth(scenario, names.index(name)) if name in names else scenario.depot


def lacks_berth(scenario: Scenario, name: str, holders: Sequence[str] = ()) -> bool:
    """Return whether the fleet keeps apart, and `name` is none of its chargers. `holders` is from `berth_holders`."""
    return keeps_apart(scenario) and name not in (holders or _usual_names(scenario))


def berths_of(scenario: Scenario, names: Sequence[str]) -> dict[str, Point]:
    """Return the berths of all the chargers in a mission, by name. There are none unless the fleet keeps apart."""
    if not keeps_apart(scenario):
        return {}
    holders = berth_holders(scenario, names)
    return {name: home_of(scenario, name, holders) for name in names}


def berths_in_use(scenario: Scenario) -> tuple[Point, ...]:
    """Return the berths that a mission is likely to need, as far as there is room."""
    berths: list[Point] = []
    if keeps_apart(scenario):
        with suppress(InputError):
            for number in range(_most_in_use(scenario)):
                berths.append(berth(scenario, number))
    return tuple(berths)


def check_room(scenario: Scenario, names: Sequence[str]) -> None:
    """Raise InputError unless each of `names` has a berth or, with none, each charger that is likely to be used."""
    if keeps_apart(scenario):
        berths_of(scenario, names or scenario.charger_names(_most_in_use(scenario)))


def check_given_berths(scenario: Scenario) -> None:
    """Raise InputError if `fleet.berths` are too few, too close together, or out of the depot's reach."""
    given = scenario.fleet.berths
    if not given or not keeps_apart(scenario):
        return
    _check_count(given, int(scenario.max_chargers))
    _check_spacing(given, scenario.vehicle.radius_m)
    if scenario.obstacles:
        places = {f"fleet.berths[{number}]": spot for number, spot in enumerate(given)}
        _check_ground(scenario.obstacles, scenario.vehicle.radius_m, scenario.depot, places)


def _most_in_use(scenario: Scenario) -> int:
    """Return how many berths to find in advance. A large fleet seldom has work for more robots than sensors."""
    chargers = int(scenario.max_chargers)
    return chargers if scenario.perpetual else min(chargers, max(len(scenario.standoff_xy), _SMALL_FLEET))


def _usual_names(scenario: Scenario) -> list[str]:
    return scenario.charger_names(scenario.fleet.chargers or 1)


@lru_cache(maxsize=4)
def _search(obstacles: Polygons, radius_m: float, depot: Point, sensors_xy: bytes) -> "BerthSearch":
    """Return the search for a site, with the berths that it has found so far. An array is no key, but its bytes are."""
    from .parking import BerthSearch  # it imports shapely, which most scenarios never need

    _check_ground(obstacles, radius_m, depot, {})
    return BerthSearch(obstacles, radius_m, depot, np.frombuffer(sensors_xy).reshape(-1, 2))


def _check_count(given: Sequence[Point], chargers: int) -> None:
    if len(given) < chargers:
        raise InputError(f"fleet.berths: {len(given)} are too few for {chargers} chargers; give one for each")


def _check_spacing(given: Sequence[Point], radius_m: float) -> None:
    from scipy.spatial import KDTree

    tree = KDTree(given)
    for number, spot in enumerate(given):
        too_near = set(tree.query_ball_point(spot, max(2 * radius_m - TOLERANCE, 0.0))) - {number}
        if too_near:
            other = min(too_near)
            raise InputError(
                f"fleet.berths[{other}]: is {math.dist(spot, given[other]):.3g} m from berths[{number}], "
                f"so the robots would overlap; leave at least twice radius_m ({2 * radius_m:g} m)"
            )


def _check_ground(obstacles: Polygons, radius_m: float, depot: Point, places: dict[str, Point]) -> None:
    """Raise InputError unless a robot fits at the depot, and can drive from there to each of the named `places`."""
    import shapely

    walls = keep_out(obstacles, radius_m)
    everything = shapely.union(walls.envelope, shapely.MultiPoint([depot, *places.values()]))
    regions = shapely.get_parts(everything.envelope.buffer(1.0).difference(walls))
    depot_region = regions[shapely.distance(regions, shapely.Point(depot)).argmin()]
    for name, spot in ({"depot": depot} | places).items():
        position = shapely.Point(spot)
        if depot_region.distance(position) <= _ON_THE_EDGE_M:
            continue
        where = f"{name}: ({spot[0]:g}, {spot[1]:g})"
        if walls.intersects(position):
            raise InputError(f"{where} is inside an obstacle, or closer to one than radius_m ({radius_m:g})")
        raise InputError(f"{where} is cut off from the depot: no gap on the way is wide enough for the robot")
