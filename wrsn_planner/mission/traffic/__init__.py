"""Traffic control, which keeps the robots of a fleet apart. docs/fleets.md explains it.

Each robot asks for a way to its goal, and drives only what it has been granted. The granted stretch that lies ahead of
it is its claim. Claims never come within a gap of each other, and are given up only on the robot's own word. So no
delay and no lost message can bring two robots together, as in Hönig and others, "Persistent and Robust Execution of
MAPF Schedules in Warehouses". The rest of this package keeps the robots from blocking each other for good.
"""

from typing import TYPE_CHECKING

from ...model.berths import keeps_apart
from ..messages import Mission

if TYPE_CHECKING:
    from .control import TrafficControl


def traffic_control_for(mission: Mission, margin_m: float) -> "TrafficControl | None":
    """Return traffic control for a mission, or None if its robots do not keep apart."""
    if not keeps_apart(mission.scenario):
        return None
    from .control import TrafficControl  # it imports shapely, which most missions never need

    return TrafficControl(mission, margin_m)
