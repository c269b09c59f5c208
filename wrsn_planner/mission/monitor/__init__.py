"""The monitor node's logic, with no ROS."""
