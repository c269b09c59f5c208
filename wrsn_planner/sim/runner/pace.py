"""How the built-in simulator keeps time, and the executor's settings for each simulated base.

The simulator runs in lockstep: the monitor, the planner and each executor tick in turn, each says when it next needs
to, and the clock jumps there. So the outcome does not depend on how fast the computer is.
"""

from ...mission.executor.settings import ExecutorSettings

IDLE_STEP_S = 0.1
"""The step, taken in real time, while everyone waits for something from outside."""
SHORTEST_STEP_S = 1e-6
"""A shorter step could be lost in rounding, and the clock would stand still."""
COMMAND_MARGIN_S = 0.5
"""The base stops this long after a command should have been renewed."""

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
"""Executor settings for the car in Gazebo, which answers at once."""
GAZEBO_RELAY_RESERVE = 0.02
"""The car in Gazebo never parks exactly, so a relay keeps this share of each battery back."""
