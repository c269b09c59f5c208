"""The executor's parameters."""

from dataclasses import dataclass

from ...model.errors import InputError
from ..settings import Settings, setting
from ..wire import WireEnum


class BaseKind(WireEnum):
    """What drives the robot."""

    CMD_VEL = "cmd_vel"
    NAV2 = "nav2"
    WAYPOINTS = "waypoints"


class OdomOrigin(WireEnum):
    """Where on the map odometry has its zero."""

    DEPOT = "depot"
    MAP = "map"
    TF = "tf"


@dataclass(frozen=True, kw_only=True)
class ExecutorSettings(Settings):
    """The parameters of the executor's logic. Those that join it to ROS are in `wiring.py`."""

    charger: str = setting("c1", "the route of the plan that this robot follows")
    autostart: bool = setting(False, "set off with the first plan, without a call of start")
    base: str = setting("cmd_vel", "what drives the robot", choices=tuple(kind.value for kind in BaseKind))
    odom_origin: str = setting(
        "depot",
        "where odometry's zero is: at the depot, at the map's origin, or wherever /tf puts it",
        choices=tuple(origin.value for origin in OdomOrigin),
    )
    odom_yaw_rad: float = setting(
        0.0, "with odom_origin depot, the robot's heading on the map when odometry was zero, if the depot has no yaw"
    )
    turn_rad_s: float = setting(1.0, "top rate of turn, unless the scenario gives one", above=0)
    response_s: float = setting(0.5, "time constant of the steering; raise it if the robot overshoots", above=0)
    goal_tolerance_m: float = setting(0.02, "with cmd_vel, drive until this close to a stop", above=0)
    yaw_tolerance_rad: float = setting(0.03, "aim the beam this well", above=0)
    accept_radius_m: float = setting(0.3, "a robot that gets no closer than this has not arrived", above=0)
    still_m_s: float = setting(0.01, "below this speed the robot stands still", above=0)
    retries: int = setting(2, "further tries at a stop before it is reported unreachable", least=0, most=100)
    progress_timeout_s: float = setting(15.0, "a try fails after this long without progress", above=0)
    nav2_patience_s: float = setting(120.0, "the same with Nav2, whose recoveries take their time", above=0)
    follow_corners: bool = setting(True, "keep to the plan's way round obstacles; false if Nav2's map has them all")
    sensor_radius_m: float = setting(
        0.05, "the size of the sensors to a lidar; 0 if the robot may drive over them", least=0, most=10
    )
    dock_id: str = setting("", "with Nav2, the dock at which to refill and end; the depot is its staging pose")
    dock_type: str = setting("", "the dock's type, for undocking where the docking server has several")
    most_switch_ons: int = setting(8, "a robot that is moved this often in one dwell fails", least=1, most=100)
    odom_timeout_s: float = setting(0.4, "older odometry stops the robot and the transmitter", above=0)
    link_timeout_s: float = setting(3.0, "a planner or monitor that is silent this long stops them too", above=0)
    wait_timeout_s: float = setting(30.0, "how long to wait for odometry, the transmitter or a partner", above=0)
    link_wait_s: float = setting(600.0, "how long to wait for the planner, the monitor, Nav2 or the base", above=0)
    refill_timeout_s: float = setting(14_400.0, "how long to wait for a refill at the depot", above=0)
    report_patience_s: float = setting(5.0, "how much longer to transmit for a sensor that has not answered", least=0)
    leeway_m: float = setting(0.0, "in a fleet, how far it may stray from its way; 0 to suit the base", least=0)
    search_m: float = setting(1.0, "how far from a stop to look for a weak sensor; 0 only swings the beam", least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dock_id and self.base != BaseKind.NAV2:
            raise InputError("dock_id: docking is Nav2's work, so set base to nav2, or leave dock_id empty")

    @property
    def moving_m_s(self) -> float:
        """The speed above which the robot surely moves. The gap to `still_m_s` keeps the verdict from flickering."""
        return 3 * self.still_m_s
