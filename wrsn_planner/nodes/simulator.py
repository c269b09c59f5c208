"""The simulator node: the simulated world's sensors and dock, and the end of its mission.

The dock passes energy to or from chargers: they offer a hand-over, and it confirms. The truth is one last message that
says what really happened, whatever the sensors reported. The track is track.csv, the record of the robots' true poses.
"""

import math
import sys
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PointStamped

import wrsn_planner.msg as msg

from ..mission.messages import HandOver, Network
from ..mission.settings import Settings, setting
from ..model.errors import InputError
from ..sim.world.mishaps import check_chargers, check_for_gazebo
from ..sim.world.world import World
from . import convert
from .mission_node import MissionNode
from .qos import BURST, LATCHED, QUEUE
from .running import BAD_INPUT, spin
from .simulation.builtin import BuiltinBackend
from .simulation.gazebo import GazeboBackend
from .simulation.gazebo_display import GazeboDisplay
from .simulation.rviz import clicked_request


@dataclass(frozen=True, kw_only=True)
class SimulatorSettings(Settings):
    """The simulator's parameters."""

    chargers: str = setting("c1", "the robots' names, with commas between")
    backend: str = setting("builtin", "what moves the robots and keeps the time", choices=("builtin", "gazebo"))
    speed: float = setting(0.0, "simulated seconds a second with the built-in base; 0 for as fast as it goes", least=0)
    stay: bool = setting(False, "keep running when the mission is over, for further requests")
    clock_timeout_s: float = setting(60.0, "with Gazebo, fail after this much wall time without a clock", above=0)
    window: bool = setting(False, "with Gazebo, colour the sensors, the beams and the route in its window")


class SimulatorNode(MissionNode):
    """Builds a world for each mission, and speaks for its sensors and dock. A backend moves its robots and its time."""

    def __init__(self) -> None:
        super().__init__("simulator")
        self._settings = self.settings(SimulatorSettings)
        self._folder = self.folder()
        self._names = self._settings.chargers.split(",")
        self._world: World | None = None
        self._mission_id = ""
        self._network: Network | None = None
        self._truth_sent = False
        self._clicks = 0

        self._reports_out = self.create_publisher(msg.HarvestReports, "harvest", BURST)
        self._requests_out = self.create_publisher(msg.SensorRequest, "requests", BURST)
        self._handed_out = self.create_publisher(msg.HandOver, "handover/done", QUEUE)
        self._truth_out = self.create_publisher(msg.SimTruth, "sim/truth", LATCHED)
        self.listen(msg.Mission, "mission", self._on_mission, LATCHED)
        self.listen(msg.NetworkState, "network", self._on_network, LATCHED)
        self.listen(msg.ChargerStatus, "charger_status", self._on_status, QUEUE)
        self.listen(msg.HandOver, "handover/offer", self._on_offer, QUEUE)
        self.listen(PointStamped, "clicked_point", self._on_click, QUEUE)
        self._display = GazeboDisplay(self) if self._settings.window else None
        self._backend: BuiltinBackend | GazeboBackend
        if self._settings.backend == "builtin":
            self._backend = BuiltinBackend(self, self._names, self._settings.speed, self._after_step)
        else:
            self._backend = GazeboBackend(self, self._names, self._settings.clock_timeout_s, self._after_step)

    def period_s(self) -> float:
        return self._backend.period_s()

    def tick(self, now_s: float) -> float:
        self._backend.tick()
        if self._display:
            self._display.show()
        return math.inf

    def close(self) -> None:
        """Finish writing track.csv."""
        if self._world:
            self._world.close()

    def _after_step(self, world: World) -> None:
        """Publish what the sensors have to say, and the truth once the mission is over."""
        reports = world.reports()
        if reports:
            batch = [convert.to_ros(report, msg.HarvestReport) for report in reports]
            self._reports_out.publish(msg.HarvestReports(reports=batch))
        for request in world.requests():
            self._requests_out.publish(convert.to_ros(request, msg.SensorRequest))
        if world.track_error:
            self.get_logger().error(f"{world.track_error}; the mission goes on", throttle_duration_sec=60.0)
        if world.finished and not self._truth_sent and not self._settings.stay:
            self._truth_sent = True
            self._backend.end()
            world.close()
            self._truth_out.publish(convert.to_ros(world.truth(), msg.SimTruth))

    def _on_mission(self, message: Any) -> None:
        if message.id == self._mission_id:
            return
        mission = convert.mission_from_ros(message)
        scenario = mission.scenario
        try:
            check_chargers(scenario.simulation.events, self._names)
            if self._settings.backend == "gazebo":
                check_for_gazebo(scenario.simulation.events)
        except InputError as error:
            self.refuse("mission", error)
            self.exit_status = BAD_INPUT
            return
        self.close()
        self._mission_id = message.id
        self._world = World(scenario, self._names, self._folder, berth_holders=mission.chargers)
        self._backend.begin(self._world)
        if self._display:
            self._display.begin(self._world)
        if self._network and self._network.mission_id == message.id:
            self._world.on_network(self._network)

    def _on_network(self, message: Any) -> None:
        self._network = convert.network_from_ros(message, message.steady_s)
        if self._world and message.mission_id == self._mission_id:
            self._world.on_network(self._network)

    def _on_status(self, message: Any) -> None:
        if self._world:  # every node has the simulator's clock
            self._world.on_status(convert.status_from_ros(message, message.steady_s))

    def _on_click(self, message: PointStamped) -> None:
        if self._world:
            self._clicks += 1
            request = clicked_request(self._world, (message.point.x, message.point.y), self._clicks)
            self._requests_out.publish(convert.to_ros(request, msg.SensorRequest))

    def _on_offer(self, message: Any) -> None:
        if self._world and message.mission_id == self._mission_id:
            for done in self._world.on_offer(convert.from_ros(message, HandOver)):
                self._handed_out.publish(convert.to_ros(done, msg.HandOver))


def main() -> int:
    """Run the node, and return its exit status."""
    return spin(SimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
