"""rclpy wiring and message conversion. Nothing outside this folder imports ROS."""
