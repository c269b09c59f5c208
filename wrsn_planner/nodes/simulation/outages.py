"""Plays breakdowns and power cuts in Gazebo, where there is no lockstep and a car never stops by itself."""

from collections.abc import Sequence

from geometry_msgs.msg import Twist

import wrsn_planner.msg as msg

from ...model.mishaps import Breakdown, PowerCut
from ...sim.topics import CMD_VEL, executor_step_name, robot_topic
from ...sim.world.world import World
from ..mission_node import MissionNode
from ..qos import LATEST


class _Links:
    """The publishers that reach one robot's executor and its motors."""

    def __init__(self, node: MissionNode, names: Sequence[str], name: str) -> None:
        self.computer_out = node.create_publisher(msg.SimStep, f"sim/step/{executor_step_name(name)}", LATEST)
        self.velocity_out = node.create_publisher(Twist, robot_topic(names, name, CMD_VEL), LATEST)


class Outages:
    """Tells each executor how its computer stands, and holds the car of one that is down.

    It joins the ROS graph only for a mission that has such mishaps.
    """

    def __init__(self, node: MissionNode, names: Sequence[str]) -> None:
        self._node = node
        self._names = names
        self._links: dict[str, _Links] = {}

    def begin(self, world: World) -> None:
        """Take up a new mission's world."""
        needed = any(isinstance(event, Breakdown | PowerCut) for event in world.scenario.simulation.events)
        if needed and not self._links:
            self._links = {name: _Links(self._node, self._names, name) for name in self._names}

    def play(self, world: World) -> None:
        """Publish how things stand now. Call it at each tick, so that a restarted executor hears it too."""
        for name, links in self._links.items():
            computer = world.computers[name]
            # In Gazebo a robot comes up knowing its pose, so it would set off before the power cut had ended.
            is_down = not computer.alive or computer.open_cuts > 0
            step = msg.SimStep(node=executor_step_name(name), now_s=world.now_s, dead=is_down, launch=computer.launch)
            links.computer_out.publish(step)
            if is_down:
                links.velocity_out.publish(Twist())
