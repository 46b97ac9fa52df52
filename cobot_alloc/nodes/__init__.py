"""rclpy nodes and robot drivers: the only place that imports ROS."""
