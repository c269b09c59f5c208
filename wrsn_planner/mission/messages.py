"""What the parts of a mission tell each other. The files in `msg/` have the same fields and describe them.

Each `steady_s` here is on the steady clock of the node that holds the record: the nodes convert it on arrival.

The planner node numbers the plans that it makes for a mission, and each is a revision. An executor node on each charger
follows one. The monitor node keeps the ledger: its account of what each sensor needs and has received. A `boot` is a
number that changes whenever its sender's counters restart.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..model.berths import home_of
from ..model.checks import Point
from ..model.plan import Plan
from ..model.scenario import Scenario
from .reasons import Cause
from .wire import WireEnum

UNKNOWN = -1.0
"""Stands for a battery or store level that is not known."""
NO_HEIGHT = -1000.0
"""Stands for the height of a sensor that gives none."""
STEERED_LEEWAY_M = 0.15
"""How far a robot that the executor steers may stray from its way. It is assumed of any robot that has not yet said."""


class ChargerState(WireEnum):
    """What a charger is doing, as its status says."""

    IDLE = "idle"
    DRIVING = "driving"
    DWELLING = "dwelling"
    WAITING = "waiting"
    RETURNING = "returning"
    DONE = "done"
    HOLDING = "holding"
    PAUSED = "paused"
    CANCELLED = "cancelled"
    FAILED = "failed"


class SwitchState(WireEnum):
    """What the transmitter's switch is doing."""

    OFF = "off"
    WARMING = "warming"
    ON = "on"
    RESTING = "resting"
    FAULT = "fault"


class Service(WireEnum):
    """How far a sensor's request has been served."""

    WAITING = "waiting"
    CHARGED = "charged"
    LATE = "late"
    ABANDONED = "abandoned"


class Action(WireEnum):
    """What a request does to the network."""

    SET = "set"
    DEMAND = "demand"
    MOVE = "move"
    REMOVE = "remove"
    ABANDON = "abandon"

    @classmethod
    def _missing_(cls, value: object) -> "Action | None":
        """Take an empty action for SET."""
        return cls.SET if value == "" else None


class Outcome(WireEnum):
    """How a mission stands. Only a summary can say INTERRUPTED."""

    RUNNING = "running"
    COMPLETE = "complete"
    FAILED = "failed"
    INTERRUPTED = "interrupted"


class Dropout(WireEnum):
    """Why a charger has dropped out."""

    SILENT = "silent"
    FAILED = "failed"
    CANCELLED = "cancelled"
    STUCK = "stuck"


class Pose(NamedTuple):
    """Metres and radians in the map frame."""

    x: float
    y: float
    yaw: float

    @property
    def position(self) -> Point:
        """The point (x, y), without the heading."""
        return self.x, self.y

    def compose(self, local: "Pose") -> "Pose":
        """Return the pose that is `local` when seen from this one."""
        cos = math.cos(self.yaw)
        sin = math.sin(self.yaw)
        x = self.x + cos * local.x - sin * local.y
        y = self.y + sin * local.x + cos * local.y
        return Pose(x, y, math.remainder(self.yaw + local.yaw, math.tau))

    def inverse(self) -> "Pose":
        """Return the pose of the frame's origin when seen from this pose."""
        return Pose(0.0, 0.0, -self.yaw).compose(Pose(-self.x, -self.y, 0.0))

    def distance_to(self, point: Point) -> float:
        """Return the straight distance to `point`, in metres."""
        return math.dist(self.position, point)

    def bearing_to(self, point: Point) -> float:
        """Return the heading that faces `point`, in radians."""
        return math.atan2(point[1] - self.y, point[0] - self.x)

    def turn_to(self, yaw: float) -> float:
        """Return the shortest turn to the heading `yaw`, in radians, positive to the left."""
        return math.remainder(yaw - self.yaw, math.tau)


@dataclass(frozen=True)
class Mission:
    """A scenario that is being carried out. Messages with another mission's id are ignored.

    `chargers` has the names in a saved first plan, in the order of their berths. It is empty for c1, c2 and so on.
    """

    id: str
    scenario: Scenario
    chargers: tuple[str, ...] = ()

    def home_of(self, charger: str) -> Point:
        """Return where a charger starts, refills and ends: its berth in a fleet that keeps apart, or else the depot."""
        return home_of(self.scenario, charger, self.chargers)


@dataclass(frozen=True, kw_only=True)
class PlanRevision:
    """A revision of the plan. It assumes `power_scale` times the modelled power.

    `changes` is how many of the network's changes, such as requests and unreachable stops, it accounts for.
    """

    mission_id: str
    revision: int
    reason: str
    plan: Plan
    power_scale: float = 1.0
    changes: int = 0
    wall_db_per_m: float = UNKNOWN


@dataclass(frozen=True, kw_only=True)
class PlannerStatus:
    """The planner's heartbeat. `error` says why there is no plan."""

    mission_id: str = ""
    revision: int = 0
    changes: int = 0
    busy: bool = False
    error: str = ""
    warning: str = ""


@dataclass(frozen=True, kw_only=True)
class Report:
    """A sensor's energy counter.

    A board that is heard seldom also gives `power_w`, which it was harvesting as it spoke, and `step_j`, which it must
    harvest before it can speak again.
    """

    sensor_id: str
    harvested_j: float
    stamp_s: float = 0.0
    boot: int = 0
    estimated: bool = False
    level_j: float = UNKNOWN
    mission_id: str = ""
    power_w: float = UNKNOWN
    step_j: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Request:
    """A change to the network."""

    sensor_id: str
    action: Action = Action.SET
    x: float = 0.0
    y: float = 0.0
    demand_j: float = 0.0
    deadline_s: float = 0.0
    capacity_j: float = 0.0
    level_j: float = UNKNOWN
    drain_w: float = 0.0
    reason: str = ""
    z: float = NO_HEIGHT


@dataclass(frozen=True, kw_only=True)
class SensorState:
    """A sensor's line in the ledger.

    `received_j` counts toward the present demand, and `total_j` over the whole mission. `gains` is the reported over
    the modelled power from each direction, and is empty if the model holds. `gain` is that of the sensor's own antenna,
    and the offsets lead from where it was noted to where it seems to be. `power_w` is from its last report, and
    `step_j` is what it must harvest beyond `total_j` before it can report again.
    """

    id: str
    x: float
    y: float
    demand_j: float
    received_j: float = 0.0
    total_j: float = 0.0
    deadline_s: float = math.inf
    state: Service = Service.WAITING
    reason: str = ""
    reports: int = 0
    change: int = 0
    capacity_j: float = 0.0
    level_j: float = UNKNOWN
    drain_w: float = 0.0
    z: float = NO_HEIGHT
    gains: tuple[float, ...] = ()
    gain: float = 1.0
    offset_x_m: float = 0.0
    offset_y_m: float = 0.0
    power_w: float = UNKNOWN
    step_j: float = 0.0

    @property
    def height(self) -> float | None:
        """The sensor's height in metres, or None if it gives none."""
        return None if self.z == NO_HEIGHT else self.z

    @property
    def remaining_j(self) -> float:
        """The joules that the sensor still waits for."""
        return self.demand_j - self.received_j if self.state == Service.WAITING else 0.0


@dataclass(frozen=True, kw_only=True)
class Absence:
    """A charger that has dropped out, and where it was last seen. The others go round it, and do its work."""

    charger: str
    x: float
    y: float
    why: Dropout


@dataclass(frozen=True, kw_only=True)
class Network:
    """The ledger as it stood at `steady_s`."""

    mission_id: str
    steady_s: float
    elapsed_s: float = 0.0
    started: bool = False
    changes: int = 0
    power_scale: float = 1.0
    sensors: tuple[SensorState, ...] = ()
    blocked: tuple[Point, ...] = ()
    retry_s: float = 0.0
    outcome: Outcome = Outcome.RUNNING
    reason: str = ""
    wall_db_per_m: float = UNKNOWN
    parking_m: float = 0.0
    absent: tuple[Absence, ...] = ()

    def elapsed_at(self, now_s: float) -> float:
        """Return the mission time at `now_s` on the steady clock."""
        return self.elapsed_s + max(0.0, now_s - self.steady_s) if self.started else 0.0


@dataclass(frozen=True, kw_only=True)
class Status:
    """A charger, as its executor sees it. The meters restart when `boot` changes.

    The fields from `controller` on are its request for right of way, in a fleet that keeps apart.
    """

    charger: str
    mission_id: str = ""
    boot: int = 0
    steady_s: float = 0.0
    state: ChargerState = ChargerState.IDLE
    cause: Cause = Cause.NONE
    detail: str = ""
    revision: int = 0
    needs_plan: bool = False
    next_stop: int = 0
    stops: int = 0
    dwell_left_s: float = 0.0
    located: bool = False
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    transmitting_for_s: float = 0.0
    spinning: bool = False
    battery_j: float = UNKNOWN
    travel_j: float = 0.0
    transmit_j: float = 0.0
    awaited_transfer: int = -1
    controller: int = 0
    way_request: int = 0
    has_goal: bool = False
    goal_x: float = 0.0
    goal_y: float = 0.0
    way_done_m: float = 0.0
    leeway_m: float = 0.0
    can_give_way: bool = False
    waits_for: str = ""

    @property
    def stopped(self) -> bool:
        """Whether the charger has dropped out, until someone starts it again."""
        return self.state in (ChargerState.CANCELLED, ChargerState.FAILED)

    @property
    def halted(self) -> bool:
        """Whether the charger is kept from its work, for a reason that its operator should see."""
        if self.state == ChargerState.IDLE:
            return self.cause.needs_operator
        return self.stopped or self.state in (ChargerState.HOLDING, ChargerState.PAUSED)


@dataclass(frozen=True, kw_only=True)
class Grant:
    """The way that one charger may drive, from where it stood at its request. A later grant only makes it longer.

    It `arrives` if it ends at the goal. A charger is `cut_off` if robots that have dropped out bar every way there.
    """

    charger: str
    boot: int
    request: int
    way: tuple[Point, ...] = ()
    arrives: bool = False
    waits_for: str = ""
    cut_off: bool = False


@dataclass(frozen=True, kw_only=True)
class Grants:
    """All that traffic control has granted. `controller` changes when that restarts, which voids earlier grants."""

    mission_id: str
    controller: int
    grants: tuple[Grant, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ChargerEvent:
    """A charger has halted, is halted for a new reason, or goes on. `number` counts up from 1 within each `boot`."""

    charger: str
    mission_id: str
    boot: int
    number: int
    halted: bool
    state: ChargerState
    cause: Cause = Cause.NONE
    detail: str = ""


@dataclass(frozen=True, kw_only=True)
class HandOver:
    """`charger` is ready for transfer number `index` of a revision. Index -1 is a refill at the depot."""

    charger: str
    mission_id: str
    revision: int
    index: int
    giver: str
    taker: str
    sent_j: float
    via: str = ""


@dataclass(frozen=True, kw_only=True)
class Truth:
    """What really happened in the simulated world, at the end of a run."""

    sensors: int
    charged: int
    utility: float
    energy_j: float
    length_m: float
    lowest_battery_j: float = UNKNOWN
    dead: int = 0
    lowest_level: float = UNKNOWN
