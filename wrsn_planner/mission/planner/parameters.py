"""The planner's settings.

The stand-off is the least distance from a sensor while transmitting, and the clearance is that from obstacles. A relay
schedule is a plan for chargers that pass energy to each other by contact. Perpetual operation keeps a draining network
alive, and its policy is the rule that chooses each charger's next stops.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...planners.algorithm import DEFAULT_TIME_LIMIT_S, split_params
from ...policies.registry import DEFAULT_POLICY, find_policy
from ..executor.settings import BaseKind, ExecutorSettings
from ..settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class PlannerSettings(Settings):
    """The planner's parameters, beside the algorithm's."""

    time_limit_s: float = setting(DEFAULT_TIME_LIMIT_S, "time for the first plan", above=0)
    replan_time_s: float = setting(0.04, "time for a replan after one request; bursts get more", above=0)
    effort: float = setting(
        0.0, "a fixed amount of search, which makes plans repeatable; 0 to go by the clock", least=0, most=1e9
    )
    overrun_s: float = setting(5.0, "an algorithm is abandoned this long after twice its time limit", above=0)
    seed: int = setting(0, "seed of the search", least=0)
    least_gain: float = setting(0.03, "a replan changes course only for this share of gain", least=0, most=1)
    margin_m: float = setting(0.03, "plan this far inside the range, the stand-off and the clearance", least=0)
    sensor_radius_m: float = setting(
        0.0, "the size of the sensors to a lidar; 0 if the robot may drive over them", least=0, most=10
    )
    relay_reserve: float = setting(0.0, "the share of each battery that a relay schedule keeps back", least=0, most=0.5)
    grace_s: float = setting(3.0, "how long late reports may take before a sensor counts as left short", least=0)
    fruitless_visits: int = setting(4, "give up on a sensor after this many visits with no gain", least=1, most=12)
    policy: str = setting("", "for perpetual operation; by default steady, or rounds if the algorithm is not joint")
    policy_params: str = setting("", "the policy's parameters, as KEY=VALUE with spaces between")
    level_reserve: float = setting(
        0.05, "the share of a sensor's usable store that perpetual operation keeps back", least=0, most=0.9
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        find_policy(self.policy or DEFAULT_POLICY).settle(split_params(self.policy_params.split()))


def implied_by_executor(executor: Mapping[str, Any]) -> dict[str, Any]:
    """Return the planner's defaults for a robot whose executor is given these parameters."""
    if executor.get("base") != BaseKind.NAV2:
        return {}
    return {"sensor_radius_m": executor.get("sensor_radius_m", ExecutorSettings.sensor_radius_m)}
