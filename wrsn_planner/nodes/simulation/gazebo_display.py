"""Recolours the sensors, the beams and the route in Gazebo's window, through the bridge."""

import time
from typing import Any

from std_msgs.msg import ColorRGBA

import wrsn_planner.msg as msg

from ...model.plan import Plan
from ...sim.gazebo.colours import Colour
from ...sim.gazebo.display import Display
from ...sim.topics import MATERIAL_COLOR
from ...sim.world.world import World
from .. import convert
from ..mission_node import MissionNode
from ..qos import LATCHED, QUEUE

_PERIOD_S = 0.05
"""The wall time between two batches of colours."""
_SERIALS = 9973
_SETTLING_S = 1.0
"""Nothing is sent until Gazebo's clock reads this, since what the bridge passes on before they have met is lost."""


class GazeboDisplay:
    """Publishes the colours that have changed. Where ros_gz_interfaces is not installed it warns, and does nothing."""

    def __init__(self, node: MissionNode) -> None:
        self._node = node
        self._display: Display | None = None
        self._plan: Plan | None = None
        """The newest plan, until it is drawn. It may come before its mission."""
        self._sent = 0
        self._out = None
        try:
            from ros_gz_interfaces.msg import MaterialColor
        except ImportError:
            node.get_logger().warning(
                "Gazebo's window will show no charge, beam or route: sudo apt install ros-jazzy-ros-gz-interfaces"
            )
            return
        self._kind = MaterialColor
        self._out = node.create_publisher(MaterialColor, MATERIAL_COLOR, QUEUE)
        node.listen(msg.Plan, "charging_plan", self._on_plan, LATCHED)

    def begin(self, world: World) -> None:
        """Take up a mission's world."""
        self._display = Display(world)

    def show(self) -> None:
        """Publish the next batch of colours, if it is due and Gazebo is listening."""
        now_s = time.monotonic()
        if not self._out or not self._display or not self._node.due("colours", now_s, _PERIOD_S):
            return
        if not self._out.get_subscription_count() or self._node.ros_time_s() < _SETTLING_S:
            return
        if self._plan is not None:
            self._display.on_plan(self._plan)
            self._plan = None
        batch = self._display.changes() or self._display.repeat()
        for visual, colour in batch.items():
            self._out.publish(self._message(visual, colour))

    def _on_plan(self, message: Any) -> None:
        self._plan = convert.plan_from_ros(message).plan

    def _message(self, visual: str, colour: Colour) -> Any:
        message = self._kind()
        message.entity.name = visual
        message.ambient = _rgba(*colour.reflected)
        message.diffuse = _rgba(*colour.reflected)
        message.emissive = _rgba(*colour.emitted)
        # A window that is still opening misses colours, and the server does not pass on a repeat. So each message
        # differs from the last in the highlight's opacity, which is not drawn.
        self._sent += 1
        message.specular.a = self._sent % _SERIALS / _SERIALS
        return message


def _rgba(red: float, green: float, blue: float, alpha: float) -> ColorRGBA:
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)
