"""The spots from which a search for a weak sensor may transmit.

The stand-off is the least distance from any sensor at which the robot may transmit. The ledger is the monitor node's
account of the sensors. It has each one's noted place, how far it seems to lie from that, and the spots that were found
blocked.
"""

import math

import numpy as np

from ...geometry.disks import distances
from ...model.checks import Floats, Point
from ...model.locating import WAVELENGTH_M, SensorLocator
from ..supply import positions
from .activities.activity import Robot

_HOPS_M = (WAVELENGTH_M / 2, WAVELENGTH_M)
"""The power half a wavelength away has little to do with the power here."""
_BEARINGS = 8
_STRIDES_M = (-1.0, -0.6, 0.6, 1.0)
"""Longer moves, straight toward the sensor or away from it."""
_REAL_MARGIN_M = 0.05
_IDEAL_MARGIN_M = 0.005
_BLOCKED_RADIUS_M = 0.45


def spots_to_try(robot: Robot, locator: SensorLocator, probed: Floats, stop: Point) -> Floats:
    """Return spots near the robot, and those in `probed`, as far as it may drive straight there and transmit.

    None is farther than the `search_m` setting from the planned `stop`.
    """
    here = robot.inputs.here
    if robot.inputs.deaf:  # so short a move needs a base that obeys our velocities
        return np.empty((0, 2))
    bearing = here.bearing_to(locator.position)
    around = bearing + np.arange(_BEARINGS) * math.tau / _BEARINGS
    steps = [hop_m * np.c_[np.cos(around), np.sin(around)] for hop_m in _HOPS_M]
    steps.append(np.outer(_STRIDES_M, (math.cos(bearing), math.sin(bearing))))
    spots = np.vstack([np.vstack(steps) + here.position, probed])

    margin_m = _IDEAL_MARGIN_M if robot.ideal else _REAL_MARGIN_M
    spots = spots[distances(spots, stop) <= robot.settings.search_m]
    spots = spots[distances(spots, here.position) > 2 * margin_m]
    spots = spots[_keep_standoff(robot, locator, spots, margin_m)]
    for blocked in robot.inputs.ledger.blocked:
        spots = spots[distances(spots, blocked) > _BLOCKED_RADIUS_M + robot.scenario.vehicle.radius_m]
    spots = spots[robot.sensors.leave_room_at(spots)]
    spots = spots[[robot.sensors.leave_way_open(here.position, spot) for spot in spots]]
    return spots[robot.paths.are_in_sight(here.position, spots, margin_m)]


def _keep_standoff(robot: Robot, locator: SensorLocator, spots: Floats, margin_m: float) -> list[bool]:
    """Return whether each spot keeps its distance from every sensor, both as noted and where it seems to be."""
    scenario = robot.scenario
    if not scenario.standoff_m:
        return [True] * len(spots)
    sensors = robot.inputs.ledger.sensors
    noted = positions(robot.inputs.ledger)
    apparent = noted + [(sensor.offset_x_m, sensor.offset_y_m) for sensor in sensors]
    dz = scenario.above_transmitter([sensor.height for sensor in sensors])
    places = np.vstack([noted, apparent, locator.position])
    heights = np.r_[dz, dz, locator.dz]
    least_m = scenario.standoff_m + margin_m
    return [bool(np.hypot(distances(places, spot), heights).min() >= least_m) for spot in spots]
