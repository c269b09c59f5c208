"""Running a simulated mission: in one process with no ROS, or as ROS nodes."""
