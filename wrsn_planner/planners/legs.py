"""Driving between two places: straight, or round the obstacles where there are some."""

from collections.abc import Sequence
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

    def energies_j(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """The energy of each leg. One of the two may be a single point. The robot halts at every corner."""
        first, last = np.broadcast_arrays(np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2)))
        vehicle = self._scenario.vehicle
        energies = vehicle.leg_energy_j(np.hypot(*(last - first).T))
        for k, corners in enumerate(self.space.detours(first, last) if self.space else ()):
            if corners:
                energies[k] = vehicle.leg_energy_j(np.hypot(*np.diff([first[k], *corners, last[k]], axis=0).T)).sum()
        return energies

    def energy_j(self, start: Point, end: Point) -> float:
        """The energy of one leg."""
        return float(self.energies_j(start, end)[0])

    def order(self, points: Floats, start: Point, time_limit_s: float) -> Indices:
        """A short order of `points` from `start` to the depot."""
        if self.space is None or len(points) > _MOST_FOR_TRUE_DISTANCES:
            return shortest_order(points, start, self._scenario.depot, time_limit_s)
        lengths = self.space.distances(np.vstack([start, points, self._scenario.depot]))
        lengths[np.isinf(lengths)] = 2 * lengths[np.isfinite(lengths)].max()
        return order_by_costs(np.minimum(lengths, lengths.T), time_limit_s)

    def route(self, charger: str, stops: Sequence[Stop], start: Start | None) -> Route:
        """The route through `stops`, with the corners between them put in."""
        if self.space is None:
            return Route(charger, tuple(stops), start)
        path = np.array(Route(charger, tuple(stops), start).corners(self._scenario.depot))
        whole: list[Stop] = []
        for k, corners in enumerate(self.space.detours(path[:-1], path[1:])):
            whole += [*(Stop(x, y) for x, y in corners), *stops[k : k + 1]]
        return Route(charger, tuple(whole), start)
