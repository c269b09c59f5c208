"""Keeps the world in step with another simulator, whose poses arrive late and unevenly.

Gazebo only moves the robots. Their batteries, the radio and the sensors are still simulated by our own `World`.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ...mission.messages import Pose
from ..world.motion import toward
from ..world.world import World

_LONGEST_LAG_S = 0.2
"""The world waits no longer than this for a robot's next pose."""


class Sighting(NamedTuple):
    """A robot's true pose on the map at `at_s`, on the other simulator's clock."""

    at_s: float
    pose: Pose


def follow(world: World, sightings: Mapping[str, Sighting], clock_s: float) -> None:
    """Advance `world` as far towards `clock_s` as every robot has been seen.

    Each pose counts at its own time and not when it arrives, or the delays would show as jerks in the track.
    """
    recent_s = [sighting.at_s for sighting in sightings.values() if sighting.at_s >= clock_s - _LONGEST_LAG_S]
    span_s = min([clock_s, *recent_s]) - world.now_s
    if span_s <= 0:
        return
    poses = {}
    for name, sighting in sightings.items():
        # A sighting that lies beyond this step is approached only in proportion.
        share = span_s / max(sighting.at_s - world.now_s, span_s)
        poses[name] = toward(world.chargers[name].pose, sighting.pose, share)
    world.advance(span_s, poses)
