"""Driving between two places: straight, or round the obstacles where there are some."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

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
"""A tour of more points than this is ordered by straight distances, even among obstacles."""


class LegLengths(NamedTuple):
    """The length and the driving time of each of some legs."""

    metres: Floats
    seconds: Floats


class _Segments(NamedTuple):
    """The straight segments of some legs, in the order in which they are driven."""

    vectors: NDArray[np.complex128]
    """From each segment's start to its end, as x + iy in metres."""
    leg: Indices
    """The leg that each segment belongs to."""


class Legs:
    """Costs and paths for one scenario's vehicle. A leg is the shortest way from one point to another.

    `space` is the ground that the robot can reach from the depot, or None if there are no obstacles.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.space = _free_space(scenario) if scenario.obstacles else None

    @property
    def most_end_turns_rad(self) -> float:
        """The most turning at the ends of a leg: half a turn to face it, and half a turn to aim a beam."""
        if self._scenario.by_contact or self._scenario.radio.beam_deg == 360:
            return math.pi
        return math.tau

    def measure(self, starts: ArrayLike, ends: ArrayLike) -> LegLengths:
        """Return the metres and seconds of each leg, for a robot that halts at every corner.

        Either `starts` or `ends` may be a single point.
        """
        segments = self._segments(starts, ends)
        lengths_m = np.abs(segments.vectors)
        times_s = self._scenario.vehicle.leg_time_s(lengths_m)
        return LegLengths(
            metres=np.bincount(segments.leg, lengths_m).astype(float),
            seconds=np.bincount(segments.leg, times_s).astype(float),
        )

    def energies_j(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """Return the joules of each leg, with the most turning that its ends can need.

        Either `starts` or `ends` may be a single point.
        """
        vehicle = self._scenario.vehicle
        vectors, leg = self._segments(starts, ends)
        joules = np.bincount(leg, vehicle.leg_energy_j(np.abs(vectors))).astype(float)
        if vehicle.radian_j and len(leg):
            within_leg = leg[1:] == leg[:-1]
            bends_rad = np.abs(np.angle(vectors[1:] * vectors[:-1].conj())) * within_leg
            turns_rad = np.bincount(leg[1:], bends_rad, len(joules)) + self.most_end_turns_rad
            joules += vehicle.radian_j * turns_rad
        return joules

    def energy_j(self, start: Point, end: Point) -> float:
        """Return the joules of one leg, with the most turning that its ends can need."""
        return float(self.energies_j(start, end)[0])

    def order(self, points: Floats, start: Point, kicks_a_point: float, expired: Callable[[], bool]) -> Indices:
        """Return the indices of `points` in an order that makes the way from `start` to the depot short."""
        depot = self._scenario.depot
        if self.space and len(points) <= _MOST_FOR_TRUE_DISTANCES:
            distances_m = self.space.distances(np.vstack([start, points, depot]), expired)
            if distances_m is not None:
                return order_by_costs(distances_m, kicks_a_point, expired)
        return shortest_order(points, start, depot, kicks_a_point, expired)

    def route(self, charger: str, stops: Sequence[Stop], start: Start | None) -> Route:
        """Return the route through `stops`, with the corners of the ways round obstacles put in."""
        direct = Route(charger, tuple(stops), start)
        if self.space is None:
            return direct
        path = np.array(direct.corners(self._scenario.depot))
        with_corners: list[Stop] = []
        for leg, corners in enumerate(self.space.detours(path[:-1], path[1:])):
            with_corners.extend(Stop(x, y) for x, y in corners)
            if leg < len(stops):  # the last leg ends at the depot
                with_corners.append(stops[leg])
        return Route(charger, tuple(with_corners), start)

    def _segments(self, starts: ArrayLike, ends: ArrayLike) -> _Segments:
        from_xy, to_xy = np.broadcast_arrays(np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2)))
        legs = np.arange(len(from_xy))
        if not self.space or not len(legs):
            return _Segments((to_xy - from_xy) @ (1, 1j), legs)
        detours = self.space.detours(from_xy, to_xy)
        corners = np.array([complex(*corner) for detour in detours for corner in detour], dtype=complex)
        leg_of_corner = np.repeat(legs, [len(detour) for detour in detours])
        # A leg's segments begin at its start and at its corners, and end at its corners and at its end.
        leg = np.concatenate([legs, leg_of_corner])
        begin_order = np.argsort(leg, kind="stable")
        end_order = np.argsort(np.concatenate([leg_of_corner, legs]), kind="stable")
        begin_points = np.concatenate([from_xy @ (1, 1j), corners])[begin_order]
        end_points = np.concatenate([corners, to_xy @ (1, 1j)])[end_order]
        return _Segments(end_points - begin_points, leg[begin_order])


def _free_space(scenario: Scenario) -> "FreeSpace":
    """Return the ground that can be reached from the depot. If there is none, the error tells of a guessed depot."""
    from ..geometry.obstacles import free_space

    try:
        return free_space(scenario.obstacles, scenario.vehicle.radius_m, scenario.depot, scenario.nooks)
    except InfeasibleError as error:
        assumed = [f"; it was assumed that {text}" for text in scenario.assumptions if "(see --depot)" in text]
        raise InfeasibleError(f"{error}{''.join(assumed)}") from None
