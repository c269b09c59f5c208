"""The planner node's logic, with no ROS. `planner.py` ties the parts together, so start reading there.

- What is known: `view`, `crew`.
- Whether to plan again, and why: `triggers`, `replan_reasons`, `battery`, `lateness`, `shortfall`.
- What to solve: `tasks`, `remaining`.
- Solving: `solves`, `solver_process`, `replanning`.
- Missions without end: `perpetual`, `policy_query`.
- What is asked of the monitor: `outbox`, `giving_up`.
- Surviving a crash: `mission_manager`.
"""
