"""The planner node's logic, with no ROS."""
