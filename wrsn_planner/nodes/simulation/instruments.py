"""What a simulated robot's transmitter and battery publish, with either backend."""

import math
from collections.abc import Sequence

from sensor_msgs.msg import BatteryState

import wrsn_planner.msg as msg

from ...mission.messages import SwitchState
from ...sim.topics import BATTERY_STATE, TRANSMITTER_STATE, robot_frames, robot_topic
from ...sim.world.world import World
from .. import convert
from ..mission_node import MissionNode
from ..qos import LATEST


class Instruments:
    """The transmitter's state and the battery's charge of the robot `name`, which is one of `names`."""

    def __init__(self, node: MissionNode, names: Sequence[str], name: str) -> None:
        self._name = name
        self._base_frame = robot_frames(names, name).base
        switch_topic = robot_topic(names, name, TRANSMITTER_STATE)
        self._switch_out = node.create_publisher(msg.TransmitterState, switch_topic, LATEST)
        self._battery_out = node.create_publisher(BatteryState, robot_topic(names, name, BATTERY_STATE), LATEST)

    def show(self, world: World) -> None:
        """Publish both as they are now."""
        charger = world.chargers[self._name]
        state = SwitchState.ON if charger.transmits(world.now_s) else SwitchState.OFF
        self._switch_out.publish(msg.TransmitterState(state=state.value))
        capacity_j = world.scenario.vehicle.battery_j
        if capacity_j:
            self._battery_out.publish(self._battery_state(world, charger.battery_j / capacity_j))

    def _battery_state(self, world: World, share: float) -> BatteryState:
        """Return the message for a battery that is `share` full. By its definition, what is not measured is NaN."""
        return BatteryState(
            header=convert.header(world.wall_clock_s(self._name), self._base_frame),
            percentage=float(share),
            present=True,
            voltage=math.nan,
            temperature=math.nan,
            current=math.nan,
            charge=math.nan,
            capacity=math.nan,
            design_capacity=math.nan,
        )
