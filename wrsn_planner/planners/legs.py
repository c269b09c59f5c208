"""Driving between two places: straight, or round the obstacles where there are some."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.tours import order_by_costs, shortest_order
from ..model.checks import Floats, Indices, Point
from ..model.plan import Route, Start, Stop
from ..model.scenario import Scenario

if TYPE_CHECKING:
    from ..geometry.obstacles import FreeSpace

_MOST_FOR_TRUE_DISTANCES = 1500


class Legs:
    """Costs and paths for one scenario's vehicle. `space` is None on open ground."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.space: FreeSpace | None = None
        if scenario.obstacles:
            from ..geometry.obstacles import free_space

            self.space = free_space(scenario.obstacles, scenario.vehicle.radius_m, scenario.depot)

    def measure(self, starts: ArrayLike, ends: ArrayLike) -> tuple[Floats, Floats]:
        """The metres and seconds of each leg. One of the two may be a single point. The robot halts at every corner."""
        first, last = np.broadcast_arrays(np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2)))
        pieces_m, leg = np.hypot(*(last - first).T), np.arange(len(first))
        if self.space and len(first):
            detours = self.space.detours(first, last)
            paths = [[a, *corners, b] for a, corners, b in zip(first.tolist(), detours, last.tolist(), strict=True)]
            pieces_m = np.array([math.dist(*ends) for path in paths for ends in pairwise(path)])
            leg = np.repeat(leg, [len(path) - 1 for path in paths])
        pieces_s = self._scenario.vehicle.leg_time_s(pieces_m)
        return np.bincount(leg, pieces_m).astype(float), np.bincount(leg, pieces_s).astype(float)

    def energies_j(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """The energy of each leg, given as for `measure`."""
        metres, seconds = self.measure(starts, ends)
        return metres * self._scenario.vehicle.move_j_per_m + seconds * self._scenario.vehicle.travel_w

    def energy_j(self, start: Point, end: Point) -> float:
        """The energy of one leg."""
        return float(self.energies_j(start, end)[0])

    def order(self, points: Floats, start: Point, kicks_a_point: float, expired: Callable[[], bool]) -> Indices:
        """A short order of `points` from `start` to the depot."""
        depot, near_enough = self._scenario.depot, len(points) <= _MOST_FOR_TRUE_DISTANCES
        metres = (
            self.space.distances(np.vstack([start, points, depot]), expired) if self.space and near_enough else None
        )
        if metres is None:
            return shortest_order(points, start, depot, kicks_a_point, expired)
        return order_by_costs(metres, kicks_a_point, expired)

    def route(self, charger: str, stops: Sequence[Stop], start: Start | None) -> Route:
        """The route through `stops`, with the corners between them put in."""
        if self.space is None:
            return Route(charger, tuple(stops), start)
        path = np.array(Route(charger, tuple(stops), start).corners(self._scenario.depot))
        whole: list[Stop] = []
        for k, corners in enumerate(self.space.detours(path[:-1], path[1:])):
            whole += [*(Stop(x, y) for x, y in corners), *stops[k : k + 1]]
        return Route(charger, tuple(whole), start)
