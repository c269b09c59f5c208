"""Where a charger may stop to transmit: on reachable ground, outside every stand-off, and within its battery.

A stand-off is the disk round a sensor inside which the transmitter would be too close to it.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...model.checks import TOLERANCE, Floats, Indices
from ...model.errors import InfeasibleError
from ...model.overexposure import require_power_within_limit
from ...model.scenario import Scenario
from ..legs import Legs
from .standoffs import Standoffs

if TYPE_CHECKING:
    from ...geometry.regions import Region

_ONE_WAY_SHARE = 0.49
"""The share of the battery that the way to a stop may take. The rest of the half is for transmitting."""
_DETOUR_SHARE = 0.002
"""A way round obstacles may take this much more of the battery before its stop is moved."""
_BISECTIONS = 50
_LATTICE_SIDE = 30


class AllowedPlaces:
    """The allowed stops of one `scenario`, and the `legs` between them. Points are rows of (x, y) in metres."""

    def __init__(self, scenario: Scenario) -> None:
        if not scenario.by_contact:
            require_power_within_limit(scenario)
        self.scenario = scenario
        self.legs = Legs(scenario)

    @cached_property
    def battery_reach_m(self) -> float:
        """The greatest straight distance from the depot at which a stop can be."""
        vehicle = self.scenario.vehicle
        if vehicle.battery_j is None or not (vehicle.move_j_per_m or vehicle.travel_w):
            return math.inf
        one_way_j = _ONE_WAY_SHARE * vehicle.battery_j
        turning_j = vehicle.radian_j * self.legs.most_end_turns_rad
        cruising_j_per_m = vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s
        near_m = 0.0
        far_m = one_way_j / cruising_j_per_m
        for _ in range(_BISECTIONS):
            middle_m = (near_m + far_m) / 2
            if vehicle.leg_energy_j(middle_m) + turning_j <= one_way_j:
                near_m = middle_m
            else:
                far_m = middle_m
        return near_m

    def is_in_battery_reach(self, point: Floats) -> bool:
        """Return whether the battery allows the way from the depot to one point, round any obstacles."""
        battery_j = self.scenario.vehicle.battery_j
        if not battery_j:
            return True
        return bool(self.legs.energies_j(self.scenario.depot, point)[0] <= _ONE_WAY_SHARE * battery_j)

    def allowed(self, points: Floats) -> NDArray[np.bool_]:
        """Return whether the charger may transmit from each point."""
        allowed = self._allowed_on_open_ground(points)
        if self.legs.space:
            allowed &= self.legs.space.contains(points)
        return allowed

    def snap(self, points: Floats) -> Floats:
        """Return `points`, with each that is not allowed moved to the nearest place that is."""
        snapped = self.snap_ignoring_detours(points)
        if self.legs.space and math.isfinite(self.battery_reach_m):
            self._pull_into_battery_reach(snapped)
        return snapped

    def snap_ignoring_detours(self, points: Floats) -> Floats:
        """Return `points` moved to the nearest allowed places, as if no way round obstacles were too long.

        Three methods are tried, each dearer than the last, on the points that are still barred.
        """
        snapped = np.array(points, dtype=float)
        barred = np.flatnonzero(~self.allowed(points))
        if len(barred):
            snapped[barred], settled = self._step_out(points[barred])
            barred = barred[~settled]
        if len(barred) and self._standoffs:
            nearby = self._standoffs.near(snapped[barred])
            snapped[barred] = self._region_outside(nearby).snap(points[barred])
            barred = barred[~self._allowed_on_open_ground(snapped[barred])]
        if len(barred):
            snapped[barred] = self._region.snap(points[barred])
        return snapped

    @cached_property
    def _standoffs(self) -> Standoffs | None:
        return Standoffs(self.scenario) if self.scenario.standoff_m else None

    def _allowed_on_open_ground(self, points: Floats) -> NDArray[np.bool_]:
        """Return whether the battery and the stand-offs allow each point."""
        allowed = _distances_m(points, np.asarray(self.scenario.depot)) <= self.battery_reach_m
        if self._standoffs:
            allowed &= self._standoffs.are_clear(points)
        return allowed

    def _step_out(self, points: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """Move each point straight out of the obstacles, and then out of the nearest stand-off.

        Return the new points, and whether each is sure to be the nearest allowed place.
        """
        space = self.legs.space
        spots = space.snap(points) if space else points
        shortest_move_m = _distances_m(spots, points)
        on_ground = np.ones(len(points), dtype=bool)
        if self._standoffs:
            depth_m = self._standoffs.radius_m - self._standoffs.distances_m(points)
            shortest_move_m = np.maximum(shortest_move_m, depth_m)
            pushed = self._standoffs.push_out(spots)
            if space:
                on_ground = self._standoffs.are_clear(spots) | space.contains(pushed)
            spots = pushed
        is_nearest = _distances_m(spots, points) <= shortest_move_m + TOLERANCE
        return spots, self._allowed_on_open_ground(spots) & on_ground & is_nearest

    @cached_property
    def _region(self) -> "Region":
        """All the ground that is allowed."""
        return self._region_outside(slice(None))

    def _region_outside(self, standoffs: Indices | slice) -> "Region":
        """Return the ground within the battery's reach, less the stand-offs with these indices."""
        import shapely

        from ...geometry.regions import OUTER_LIMIT_M, Region

        if self.legs.space:
            shape = self.legs.space.shape
        else:
            shape = shapely.box(-OUTER_LIMIT_M, -OUTER_LIMIT_M, OUTER_LIMIT_M, OUTER_LIMIT_M)
        if self.battery_reach_m < OUTER_LIMIT_M:
            in_reach = shapely.Point(self.scenario.depot).buffer(self.battery_reach_m, quad_segs=64)
            shape = shape.intersection(in_reach)
        if self._standoffs:
            shape = self._standoffs.cut_from(shape, standoffs)
        if shape.is_empty:
            raise InfeasibleError("the obstacles, the stand-off and the battery leave no place to transmit from")
        return Region(shape)

    def _pull_into_battery_reach(self, points: Floats) -> None:
        """Replace each point that is too far by way of the obstacles with the nearest of a lattice that is not."""
        depot = self.scenario.depot
        most_j = (_ONE_WAY_SHARE + _DETOUR_SHARE) * self.scenario.vehicle.capacity_j
        too_far = self.legs.energies_j(depot, points) > most_j
        if not too_far.any():
            return
        from scipy.spatial import cKDTree

        low = np.minimum(points.min(axis=0), depot)
        high = np.maximum(points.max(axis=0), depot)
        xs, ys = np.linspace(low, high, _LATTICE_SIDE).T
        lattice = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        lattice = self._region.snap(np.vstack([depot, lattice]))
        lattice = lattice[self.legs.energies_j(depot, lattice) <= most_j]
        if len(lattice):
            _, nearest = cKDTree(lattice).query(points[too_far])
            points[too_far] = lattice[nearest]


def _distances_m(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.hypot(*(points - others).T))
