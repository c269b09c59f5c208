"""What the planner, executor and monitor nodes decide. Time is passed in, so no clock and no ROS is needed."""
