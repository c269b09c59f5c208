"""The executor node's logic, with no ROS."""
