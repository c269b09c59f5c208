"""Sensors as things that a lidar sees. Nav2 takes no goal on top of one, and a robot should not drive over one.

A sensor's radius is that of its body on the floor. With a radius of 0, no sensor is in the robot's way.
"""

from ..model.scenario import Scenario

_OVERHEAD_M = 1.0
"""A sensor that is at least this high is taken to hang above the robot."""
_STOCK_ROBOT_RADIUS_M = 0.22
"""Nav2's default, for a scenario that gives the robot no size."""


def is_in_the_way(height_m: float | None) -> bool:
    """Return whether a sensor at this height stands in the robot's way. One of unknown height does."""
    return height_m is None or height_m < _OVERHEAD_M


def keep_off_m(scenario: Scenario, sensor_radius_m: float) -> float:
    """Return the least metres along the floor from the robot's centre to a sensor's. Charging by contact has none."""
    if not sensor_radius_m or scenario.by_contact:
        return 0.0
    return (scenario.vehicle.radius_m or _STOCK_ROBOT_RADIUS_M) + sensor_radius_m
