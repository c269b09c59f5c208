"""What the parts of a mission tell each other. The files in `msg/` have the same fields and describe them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..model.checks import Point
from ..model.plan import Plan
from ..model.scenario import Scenario

UNKNOWN = -1.0
"""Stands for a battery or store level that is not known."""
NO_HEIGHT = -1000.0
"""Stands for the height of a sensor that gives none."""


class Pose(NamedTuple):
    """Metres and radians in the map frame."""

    x: float
    y: float
    yaw: float

    @property
    def position(self) -> Point:
        """(x, y)."""
        return self.x, self.y

    def compose(self, local: "Pose") -> "Pose":
        """`local`, which is given in the frame that this pose defines."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + cos * local.x - sin * local.y, self.y + sin * local.x + cos * local.y
        return Pose(x, y, math.remainder(self.yaw + local.yaw, math.tau))


@dataclass(frozen=True)
class Mission:
    """A scenario that is being carried out. Messages with another mission's id are ignored."""

    id: str
    scenario: Scenario


@dataclass(frozen=True, kw_only=True)
class Orders:
    """A revision of the plan. It assumes `power_scale` times the modelled power, and accounts for `changes`."""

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
    """A sensor's energy counter."""

    sensor_id: str
    harvested_j: float
    stamp_s: float = 0.0
    boot: int = 0
    estimated: bool = False
    level_j: float = UNKNOWN


@dataclass(frozen=True, kw_only=True)
class Request:
    """A change to the network. `action` is "set", "demand", "move", "remove" or "abandon"."""

    sensor_id: str
    action: str = "set"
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
    """A sensor's line in the ledger. `state` is "waiting", "charged", "late" or "abandoned"."""

    id: str
    x: float
    y: float
    demand_j: float
    received_j: float = 0.0
    total_j: float = 0.0
    deadline_s: float = math.inf
    state: str = "waiting"
    reason: str = ""
    reports: int = 0
    change: int = 0
    capacity_j: float = 0.0
    level_j: float = UNKNOWN
    drain_w: float = 0.0
    z: float = NO_HEIGHT
    gains: tuple[float, ...] = ()

    @property
    def height(self) -> float | None:
        """`z`, if there is one."""
        return None if self.z == NO_HEIGHT else self.z

    @property
    def remaining_j(self) -> float:
        """What the sensor still waits for."""
        return self.demand_j - self.received_j if self.state == "waiting" else 0.0


@dataclass(frozen=True, kw_only=True)
class Network:
    """The ledger at `stamp_s`. `outcome` is "running", "complete" or "failed"."""

    mission_id: str
    stamp_s: float
    elapsed_s: float = 0.0
    started: bool = False
    changes: int = 0
    power_scale: float = 1.0
    sensors: tuple[SensorState, ...] = ()
    blocked: tuple[Point, ...] = ()
    retry_s: float = 0.0
    outcome: str = "running"
    reason: str = ""
    wall_db_per_m: float = UNKNOWN
    parking_m: float = 0.0

    def elapsed_at(self, now_s: float) -> float:
        """Mission time at the clock time `now_s`."""
        return self.elapsed_s + max(0.0, now_s - self.stamp_s) if self.started else 0.0


@dataclass(frozen=True, kw_only=True)
class Status:
    """A charger, as its executor sees it. The meters restart when `boot` changes."""

    charger: str
    mission_id: str = ""
    boot: int = 0
    stamp_s: float = 0.0
    state: str = "idle"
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

    @property
    def stopped(self) -> bool:
        """Whether the charger has dropped out, until someone starts it again."""
        return self.state in ("cancelled", "failed")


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
