"""Taking in what the robot and the other nodes report, and bringing the inputs up to date at each tick.

The ledger (`Network`) is the monitor node's account of what each sensor needs and has received. A predecessor is the
executor that ran before this one was restarted. `ideal` means the built-in simulator, whose odometry is exact.
"""

import math

from ...model.checks import Point
from ..messages import Mission, Network, Pose, Status
from ..reasons import Cause, because
from .inputs import Link, PartnerNews, RobotInputs
from .localisation import Localisation, OdometrySample, ResetDetector
from .memory import SavedGauges, SavedState
from .settings import ExecutorSettings
from .standstill import Standstill

_TRANSMITTER_SILENT_S = 1.0


class InputReader:
    """Holds messages until the next tick, which gives them their time, and then writes them into `inputs`."""

    def __init__(self, settings: ExecutorSettings, ideal: bool) -> None:
        self.inputs = RobotInputs(standstill=None if ideal else Standstill())
        self.localisation = Localisation(settings)
        self.resets = ResetDetector()
        self._odom_timeout_s = settings.odom_timeout_s
        self._ideal = ideal
        self._heard: set[Link] = set()
        self._partners: dict[str, Status] = {}
        self._sample: OdometrySample | None = None
        self._network: Network | None = None
        self._mission_id: str | None = None

    def begin_mission(self, mission: Mission, home: Point, turn_rad_s: float) -> None:
        """Take a new mission's starting point and speeds, and forget what belonged to the last one."""
        self._mission_id = mission.id
        self.localisation.set_depot(home, mission.scenario.depot_yaw)
        self.resets.top_m_s = mission.scenario.vehicle.speed_m_s
        self.resets.top_rad_s = turn_rad_s
        self.inputs.partners.clear()
        if self._ideal:  # the simulator puts the robot at the new depot
            self.localisation.given_origin = None
            self.inputs.lost = None

    def take_over(self, saved: SavedState, gauges: SavedGauges) -> None:
        """Take what a predecessor in this launch knew of the pose."""
        if not self.localisation.has_given_pose:
            self.localisation.given_origin = saved.given_origin
            self.inputs.lost = saved.lost
            self.inputs.pose = None
        if gauges.odometry:
            self.resets.expect_near(gauges.odometry)

    def hear_network(self, network: Network) -> None:
        """Take the monitor's ledger. It may come before its mission does."""
        self._network = network

    def hear(self, link: Link) -> None:
        """Note that `link` has given news."""
        self._heard.add(link)

    def hear_partner(self, status: Status) -> None:
        """Take another charger's status."""
        self._partners[status.charger] = status

    def hear_odometry(self, sample: OdometrySample) -> None:
        """Take a sample. One that is already too old says nothing of where the robot is now, and is dropped."""
        if sample.age_s > self._odom_timeout_s:
            self.hear(Link.LATE_ODOMETRY)
        elif sample.is_finite:
            self._sample = sample

    def lose_pose(self, event: str) -> None:
        """Forget where the robot is, until an operator says. `event` is what has made the pose unknown."""
        if not self.localisation.has_localiser:
            self.inputs.lost = because(Cause.POSE_UNKNOWN, event=event)
            self.inputs.pose = None
            self.localisation.given_origin = None

    def set_pose(self, pose: Pose) -> None:
        """Take an operator's word for the pose. It is tied to the next sample, and is unknown until then."""
        self.localisation.set_pose(pose)
        self.inputs.lost = None
        self.inputs.pose = None

    def update(self, now_s: float) -> bool:
        """Write what has come into the inputs. Returns whether odometry has been reset."""
        inputs = self.inputs
        inputs.now_s = now_s
        inputs.heard_s |= dict.fromkeys(self._heard, now_s)
        self._heard.clear()
        inputs.partners |= {name: PartnerNews(status, inputs.work_s) for name, status in self._partners.items()}
        self._partners.clear()
        is_ours = self._network is not None and self._network.mission_id == self._mission_id
        inputs.network = self._network if is_ours else None
        if inputs.silent_s(Link.TRANSMITTER) > _TRANSMITTER_SILENT_S:
            inputs.transmitter = None

        sample = self._sample
        self._sample = None
        inputs.has_new_odometry = sample is not None
        if sample is None:
            return False
        self._take_sample(sample)
        # The built-in simulator resets odometry only together with a new launch, but may shove a robot to zero.
        return not self._ideal and self.resets.is_reset(sample.pose, now_s)

    def _take_sample(self, sample: OdometrySample) -> None:
        inputs = self.inputs
        taken_s = inputs.now_s - sample.age_s
        inputs.heard_s[Link.ODOMETRY] = max(taken_s, inputs.heard_s.get(Link.ODOMETRY, -math.inf))
        inputs.odometry = sample.pose
        inputs.speed_m_s = sample.speed_m_s
        if inputs.standstill:
            inputs.standstill.add(inputs.now_s, sample.pose, sample.speed_m_s)
        if not inputs.lost:
            inputs.pose = self.localisation.locate(sample) or inputs.pose
