"""Where a charger may stop to transmit: on reachable ground, outside every stand-off, and within its battery."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..model.checks import TOLERANCE, Floats
from ..model.errors import InfeasibleError
from ..model.replay import name_sensors
from ..model.scenario import Scenario
from .legs import Legs

if TYPE_CHECKING:
    from ..geometry.regions import Region

_ONE_WAY_SHARE = 0.49
"""Of the battery. The rest of the half is for transmitting."""
_SIDES = 32


class Places:
    """The allowed stops of one scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.legs = Legs(scenario)

    @cached_property
    def battery_reach_m(self) -> float:
        """How far from the depot a stop can be."""
        vehicle = self._scenario.vehicle
        if vehicle.battery_j is None or not (vehicle.move_j_per_m or vehicle.travel_w):
            return math.inf
        near, far = (
            0.0,
            _ONE_WAY_SHARE * vehicle.battery_j / (vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s),
        )
        for _ in range(50):
            middle = (near + far) / 2
            fits = vehicle.leg_energy_j(middle) <= _ONE_WAY_SHARE * vehicle.battery_j
            near, far = (middle, far) if fits else (near, middle)
        return near

    def allowed(self, points: Floats) -> NDArray[np.bool_]:
        """Whether the charger may transmit from each point."""
        allowed = self._is_in_bounds(points)
        return allowed & self.legs.space.contains(points) if self.legs.space else allowed

    def _is_in_bounds(self, points: Floats) -> NDArray[np.bool_]:
        """Whether the battery and the stand-off allow each point."""
        allowed = np.hypot(*(points - self._scenario.depot).T) <= self.battery_reach_m
        if standoff_m := self._scenario.vehicle.standoff_m:
            allowed &= self._guarded.query(points)[0] >= standoff_m - 1e-9
        return allowed

    def snap(self, points: Floats) -> Floats:
        """`points`, with each that is not allowed moved to the nearest place that is."""
        snapped = self.onto_ground(points)
        if self.legs.space and math.isfinite(self.battery_reach_m):
            self._pull_into_battery_reach(snapped)
        return snapped

    def onto_ground(self, points: Floats) -> Floats:
        """As `snap`, but a way round obstacles may be too long for the battery."""
        snapped, barred = np.array(points, dtype=float), np.flatnonzero(~self.allowed(points))
        if len(barred):
            snapped[barred], done = self._step_out(points[barred])
            barred = barred[~done]
        if len(barred) and (standoff_m := self._scenario.vehicle.standoff_m):  # heed only the stand-offs nearby
            near = np.unique(np.concatenate(self._guarded.query_ball_point(snapped[barred], 4 * standoff_m)))
            snapped[barred] = self._region_without(self._scenario.standoff_xy[near.astype(int)]).snap(points[barred])
            barred = barred[~self._is_in_bounds(snapped[barred])]
        if len(barred):
            snapped[barred] = self._region.snap(points[barred])
        return snapped

    def _step_out(self, points: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """Straight out of the obstacles, then out of the nearest stand-off; and where that is the nearest way out."""
        spots, standoff_m = (
            self.legs.space.snap(points) if self.legs.space else points,
            self._scenario.vehicle.standoff_m,
        )
        least_m, gap_m = np.hypot(*(spots - points).T), np.zeros(len(points))
        if standoff_m:
            gap_m, nearest = self._guarded.query(spots)
            centres = self._scenario.standoff_xy[nearest]
            outward = np.where(gap_m[:, None] > 0, spots - centres, self._scenario.depot - centres) @ (1, 1j)
            pushed = centres + standoff_m * (1 + 1e-9) * np.exp(1j * np.angle(outward)).view(float).reshape(-1, 2)
            spots = np.where(gap_m[:, None] < standoff_m - 1e-9, pushed, spots)
            least_m = np.maximum(least_m, standoff_m - self._guarded.query(points)[0])
        on_ground = self.legs.space.contains(spots) | (gap_m >= standoff_m - 1e-9) if self.legs.space else True
        return spots, self._is_in_bounds(spots) & on_ground & (np.hypot(*(spots - points).T) <= least_m + TOLERANCE)

    @cached_property
    def best_for_each(self) -> Floats:
        """For each sensor, the allowed place that gives it most power."""
        radio, xy = self._scenario.radio, self._scenario.xy
        if radio.decreasing:
            return self.snap(xy)
        peak_m = radio.distance_at(float(radio.most_watts(self._scenario.vehicle.standoff_m)) * (1 - 1e-9))
        ring = [self.snap(xy + peak_m * np.array([math.cos(a), math.sin(a)])) for a in np.arange(8) * math.tau / 8]
        best = np.argmax([radio.watts(np.hypot(*(spots - xy).T)) for spots in ring], axis=0)
        return np.asarray(np.array(ring)[best, np.arange(len(xy))])

    @cached_property
    def best_watts(self) -> Floats:
        """What each sensor receives from its best place."""
        return self._scenario.radio.watts(np.hypot(*(self.best_for_each - self._scenario.xy).T))

    def require_all_in_reach(self) -> None:
        """Raise InfeasibleError, naming the sensors that no allowed place can charge."""
        if ids := [self._scenario.sensors[k].id for k in np.flatnonzero(self.best_watts <= 0)]:
            vehicle = self._scenario.vehicle
            limits = {"obstacles": self.legs.space, "standoff_m": vehicle.standoff_m, "battery_j": vehicle.battery_j}
            given = " and ".join(name for name, value in limits.items() if value) or "the charging model"
            raise InfeasibleError(f"{name_sensors(ids)} cannot be reached: no stop in range is allowed by {given}", ids)

    @cached_property
    def _guarded(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(self._scenario.standoff_xy)

    @cached_property
    def _region(self) -> "Region":
        return self._region_without(self._scenario.standoff_xy)

    def _region_without(self, guarded: Floats) -> "Region":
        """The ground within the battery's reach, less the stand-offs round these points."""
        import shapely

        from ..geometry.regions import OUTER_LIMIT_M, Region

        scenario, space = self._scenario, self.legs.space
        shape = space.shape if space else shapely.box(*[-OUTER_LIMIT_M] * 2, *[OUTER_LIMIT_M] * 2)
        if self.battery_reach_m < OUTER_LIMIT_M:
            shape = shape.intersection(shapely.Point(scenario.depot).buffer(self.battery_reach_m, quad_segs=64))
        if scenario.vehicle.standoff_m and len(guarded):  # polygons round the circles, not inside them
            radius = scenario.vehicle.standoff_m / math.cos(math.pi / _SIDES) * (1 + 1e-9)
            disks = shapely.buffer(shapely.points(guarded), radius, quad_segs=_SIDES // 4)
            shape = shape.difference(shapely.union_all(disks))
        if shape.is_empty:
            raise InfeasibleError("the obstacles, the stand-off and the battery leave no place to transmit from")
        return Region(shape)

    def _pull_into_battery_reach(self, points: Floats) -> None:
        """Replace each point that is too far by way of the obstacles with the nearest of a lattice that is not."""
        most_j, depot = (_ONE_WAY_SHARE + 0.002) * self._scenario.vehicle.capacity_j, self._scenario.depot
        far = self.legs.energies_j(depot, points) > most_j
        if far.any():
            from scipy.spatial import cKDTree

            low, high = np.minimum(points.min(axis=0), depot), np.maximum(points.max(axis=0), depot)
            lattice = np.stack(np.meshgrid(*np.linspace(low, high, 30).T), axis=-1).reshape(-1, 2)
            lattice = self._region.snap(np.vstack([depot, lattice]))
            lattice = lattice[self.legs.energies_j(depot, lattice) <= most_j]
            if len(lattice):
                points[far] = lattice[cKDTree(lattice).query(points[far])[1]]
