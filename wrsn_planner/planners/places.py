"""Where a charger may stop to transmit: on reachable ground, outside every stand-off, and within its battery."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..model.checks import TOLERANCE, Floats, Indices
from ..model.errors import InfeasibleError
from ..model.replay import name_sensors
from ..model.scenario import Scenario
from .legs import Legs

if TYPE_CHECKING:
    from ..geometry.regions import Region

_ONE_WAY_SHARE = 0.49
"""Of the battery. The rest of the half is for transmitting."""
_SIDES = 32
_LOOKS = ((12, 4), (90, 14))
"""The directions and distances that are tried round a shaded sensor, and then round one that still gets little."""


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
            fits = (
                vehicle.leg_energy_j(middle) + vehicle.radian_j * self.legs.most_end_turns_rad
                <= _ONE_WAY_SHARE * vehicle.battery_j
            )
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
            allowed &= self._guarded.query(_level(points))[0] >= standoff_m - 1e-9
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
            near = np.unique(np.concatenate(self._guarded.query_ball_point(_level(snapped[barred]), 4 * standoff_m)))
            snapped[barred] = self._region_without(near.astype(int)).snap(points[barred])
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
            gap_m, nearest = self._guarded.query(_level(spots))
            centres = self._scenario.standoff_xy[nearest]
            outward = np.where(gap_m[:, None] > 0, spots - centres, self._scenario.depot - centres) @ (1, 1j)
            pushed = centres + self._radii_m[nearest, None] * (1 + 1e-9) * np.exp(1j * np.angle(outward)).view(
                float
            ).reshape(-1, 2)
            spots = np.where(gap_m[:, None] < standoff_m - 1e-9, pushed, spots)
            least_m = np.maximum(least_m, standoff_m - self._guarded.query(_level(points))[0])
        on_ground = self.legs.space.contains(spots) | (gap_m >= standoff_m - 1e-9) if self.legs.space else True
        return spots, self._is_in_bounds(spots) & on_ground & (np.hypot(*(spots - points).T) <= least_m + TOLERANCE)

    @cached_property
    def best_for_each(self) -> Floats:
        """For each sensor, the allowed place that gives it most power."""
        scenario, spots = self._scenario, self._best_by_distance()
        receivers, everyone = scenario.receivers, np.arange(len(spots))
        if receivers.is_plain:
            return spots
        away_m = np.hypot(*(spots - scenario.xy).T)
        open_w, watts = scenario.radio.most_watts(np.hypot(away_m, receivers.dz)), receivers.facing_w(everyone, spots)
        reach_m = min(
            scenario.radio.usable_reach_m, scenario.radio.distance_at(max(scenario.radio.least_w, 1e-4 * open_w.max()))
        )
        for (directions, distances), enough in zip(_LOOKS, (0.8, 0.02), strict=True):
            shaded = np.flatnonzero((watts <= enough * open_w) & (open_w > 0))
            rays = np.exp(1j * (np.arange(directions) + 0.01) * math.tau / directions).view(float).reshape(-1, 2)
            for some in np.array_split(shaded, len(shaded) * directions * distances // 50_000 + 1):
                near_m = np.maximum(away_m[some], 0.02) * 1.05
                radii = np.geomspace(
                    near_m, np.maximum(np.minimum(reach_m, near_m * distances + 1), near_m), distances
                ).T
                tried = (scenario.xy[some, None, None] + radii[:, :, None, None] * rays).reshape(
                    len(some), directions * distances, 2
                )
                found = np.where(
                    self.allowed(tried.reshape(-1, 2)).reshape(tried.shape[:2]),
                    receivers.facing_w(some[:, None], tried),
                    0.0,
                )
                for k in np.flatnonzero(found.max(axis=1) > watts[some]):
                    if self._is_in_battery_reach(spot := tried[k, found[k].argmax()]):
                        spots[some[k]], watts[some[k]] = spot, found[k].max()
        return spots

    def _best_by_distance(self) -> Floats:
        radio, xy = self._scenario.radio, self._scenario.xy
        if radio.decreasing:
            return self.snap(xy)
        peak_m = radio.distance_at(float(radio.most_watts(self._scenario.vehicle.standoff_m)) * (1 - 1e-9))
        dz = self._scenario.receivers.dz
        flat_m = np.sqrt(np.maximum(peak_m**2 - dz**2, 0.0))[:, None]
        ring = [self.snap(xy + flat_m * np.array([math.cos(a), math.sin(a)])) for a in np.arange(8) * math.tau / 8]
        best = np.argmax([radio.watts(np.hypot(np.hypot(*(spots - xy).T), dz)) for spots in ring], axis=0)
        return np.asarray(np.array(ring)[best, np.arange(len(xy))])

    def _is_in_battery_reach(self, spot: Floats) -> bool:
        battery_j = self._scenario.vehicle.battery_j
        return not battery_j or bool(self.legs.energies_j(self._scenario.depot, spot)[0] <= _ONE_WAY_SHARE * battery_j)

    @cached_property
    def best_watts(self) -> Floats:
        """What each sensor receives from its best place."""
        return self._scenario.receivers.facing_w(np.arange(len(self._scenario.xy)), self.best_for_each)

    def require_all_in_reach(self) -> None:
        """Raise InfeasibleError, naming the sensors that no allowed place can charge, and why."""
        lost = np.flatnonzero(self.best_watts <= 0)
        by_reason: dict[str, list[str]] = {}
        for k, reason in zip(lost, self._reasons(lost) if len(lost) else (), strict=True):
            by_reason.setdefault(reason, []).append(self._scenario.sensors[k].id)
        if by_reason:
            text = "; ".join(f"{name_sensors(ids)} cannot be reached: {reason}" for reason, ids in by_reason.items())
            raise InfeasibleError(text, [name for ids in by_reason.values() for name in ids])

    def _reasons(self, lost: Indices) -> list[str]:
        """The first part of the physics without which each of these sensors would be in reach."""
        scenario, vehicle = self._scenario, self._scenario.vehicle
        limits = {"obstacles": self.legs.space, "standoff_m": vehicle.standoff_m, "battery_j": vehicle.battery_j}
        given = " and ".join(name for name, value in limits.items() if value) or "the charging model"
        reasons, receivers = [f"no stop in range is allowed by {given}"] * len(lost), scenario.receivers
        open_air = receivers.with_radio(replace(scenario.radio, wall_db_per_m=0.0))
        level = replace(open_air, dz=0 * receivers.dz)
        for reason, easier in (
            ("too little power arrives, under least_w", level.with_radio(replace(level.radio, least_w=0.0))),
            ("its height puts it too far from the transmitter", level),
            ("walls absorb the power from every allowed stop", open_air),
        ):
            for k in np.flatnonzero(easier.facing_w(lost, self.best_for_each[lost]) > 0):
                reasons[k] = reason
        return reasons

    @cached_property
    def _guarded(self) -> Any:
        from scipy.spatial import cKDTree

        return cKDTree(np.column_stack([self._scenario.standoff_xy, self._scenario.standoff_dz]))

    @cached_property
    def _radii_m(self) -> Floats:
        """Each stand-off's radius on the ground."""
        return np.asarray(
            np.sqrt(np.maximum(self._scenario.vehicle.standoff_m**2 - self._scenario.standoff_dz**2, 0.0))
        )

    @cached_property
    def _region(self) -> "Region":
        return self._region_without(np.arange(len(self._radii_m)))

    def _region_without(self, guarded: Indices) -> "Region":
        """The ground within the battery's reach, less the stand-offs with these numbers."""
        import shapely

        from ..geometry.regions import OUTER_LIMIT_M, Region

        scenario, space = self._scenario, self.legs.space
        shape = space.shape if space else shapely.box(*[-OUTER_LIMIT_M] * 2, *[OUTER_LIMIT_M] * 2)
        if self.battery_reach_m < OUTER_LIMIT_M:
            shape = shape.intersection(shapely.Point(scenario.depot).buffer(self.battery_reach_m, quad_segs=64))
        if scenario.vehicle.standoff_m and len(guarded):  # polygons round the circles, not inside them
            radius = self._radii_m[guarded] / math.cos(math.pi / _SIDES) * (1 + 1e-9)
            disks = shapely.buffer(shapely.points(scenario.standoff_xy[guarded]), radius, quad_segs=_SIDES // 4)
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


def _level(points: Floats) -> Floats:
    """The points in three dimensions, at the transmitter's height."""
    return np.column_stack([points, np.zeros(len(points))])
