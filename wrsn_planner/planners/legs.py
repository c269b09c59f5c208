"""Driving between two places: straight, or round the obstacles where there are some."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..geometry.tours import order_by_costs, shortest_order
from ..model.checks import Floats, Indices, Point
from ..model.errors import InfeasibleError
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

            try:
                self.space = free_space(scenario.obstacles, scenario.vehicle.radius_m, scenario.depot)
            except InfeasibleError as error:
                assumed = [f"; it was assumed that {text}" for text in scenario.assumptions if "(see --depot)" in text]
                raise InfeasibleError(f"{error}{''.join(assumed)}") from None

    def measure(self, starts: ArrayLike, ends: ArrayLike) -> tuple[Floats, Floats]:
        """The metres and seconds of each leg. One of the two may be a single point. The robot halts at every corner."""
        pieces, leg = self._pieces(starts, ends)
        pieces_s = self._scenario.vehicle.leg_time_s(np.abs(pieces))
        return np.bincount(leg, np.abs(pieces)).astype(float), np.bincount(leg, pieces_s).astype(float)

    def energies_j(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """The energy of each leg, given as for `measure`, with the most turning that its ends can need."""
        vehicle, (pieces, leg) = self._scenario.vehicle, self._pieces(starts, ends)
        joules = np.bincount(leg, vehicle.leg_energy_j(np.abs(pieces))).astype(float)
        if vehicle.radian_j and len(leg):
            bends = np.abs(np.angle(pieces[1:] * pieces[:-1].conj())) * (leg[1:] == leg[:-1])
            joules += vehicle.radian_j * (np.bincount(leg[1:], bends, len(joules)) + self.most_end_turns_rad)
        return joules

    @property
    def most_end_turns_rad(self) -> float:
        """Half a turn to face a leg, and half a turn to aim a beam."""
        return math.pi * (1 if self._scenario.by_contact or self._scenario.radio.beam_deg == 360 else 2)

    def _pieces(self, starts: ArrayLike, ends: ArrayLike) -> tuple[NDArray[np.complex128], Indices]:
        """The straight pieces as complex numbers, and the leg of each."""
        first, last = np.broadcast_arrays(np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2)))
        if not (self.space and len(first)):
            return (last - first) @ (1, 1j), np.arange(len(first))
        detours = self.space.detours(first, last)
        paths = [[a, *corners, b] for a, corners, b in zip(first.tolist(), detours, last.tolist(), strict=True)]
        pieces = np.array([complex(b[0] - a[0], b[1] - a[1]) for path in paths for a, b in pairwise(path)])
        return pieces, np.repeat(np.arange(len(first)), [len(path) - 1 for path in paths])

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
