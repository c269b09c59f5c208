"""How the simulators keep time, and the executor's settings for each simulated base.

The built-in simulator runs in lockstep: the monitor, the planner and each executor tick in turn, each says when it next
needs to, and the clock jumps there. So the outcome does not depend on how fast the computer is. Gazebo runs freely.
"""

from dataclasses import replace

from ...mission.executor.settings import ExecutorSettings
from ...model.berths import keeps_apart
from ...model.scenario import Scenario

IDLE_STEP_S = 0.1
"""The step, taken in real time, while everyone waits for something from outside."""
SHORTEST_STEP_S = 1e-6
"""A shorter step could be lost in rounding, and the clock would stand still."""
_COMMAND_MARGIN_S = 0.5

EXACT_BASE = ExecutorSettings(
    autostart=True,
    response_s=0.1,
    goal_tolerance_m=1e-5,
    yaw_tolerance_rad=1e-6,
    still_m_s=1e-9,
    turn_rad_s=1.5,
    report_patience_s=1.5,
)
"""Executor settings for the built-in base, which obeys exactly.

The tolerances are tiny because a relay, in which chargers pass energy to each other, is planned with none to spare.
"""

GAZEBO_BASE = ExecutorSettings(autostart=True, response_s=0.1, goal_tolerance_m=0.01, turn_rad_s=1.5, odom_origin="map")
"""Executor settings for the car in Gazebo, which answers at once, in real time."""
GAZEBO_RELAY_RESERVE = 0.02
"""The car in Gazebo never parks exactly, so a relay keeps this share of each battery back."""
GAZEBO_TOP_SPEED = 8.0
"""Gazebo waits for no node, so it runs at no more than so many times real time."""
GAZEBO_PREFIX = ("nice", "-n", "10")
"""The command to run Gazebo's server under, so that a busy computer slows the simulated time and not the nodes."""
_ROUND_TRIP_S = 0.04
"""The wall time allowed for a pose to reach an executor, and for its command to reach the car."""


def command_margin_s(scenario: Scenario) -> float:
    """Return how long after a command should have been renewed the built-in base stops.

    In a fleet that keeps apart it stops at once, since a robot whose executor has died would leave its granted way.
    """
    return SHORTEST_STEP_S if keeps_apart(scenario) else _COMMAND_MARGIN_S


def gazebo_speed(speed: float) -> float:
    """Return the real-time factor at which Gazebo runs when `speed` is asked for. 0 asks for the highest."""
    return min(speed or GAZEBO_TOP_SPEED, GAZEBO_TOP_SPEED)


def gazebo_base(speed: float) -> ExecutorSettings:
    """Return the executor's settings for Gazebo at `speed`.

    The faster the simulated time runs, the later the car seems to answer, and the gentler the steering must be.
    """
    added_lag_s = _ROUND_TRIP_S * max(gazebo_speed(speed) - 1, 0.0)
    return replace(GAZEBO_BASE, response_s=GAZEBO_BASE.response_s + added_lag_s)
