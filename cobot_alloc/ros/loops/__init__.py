"""How a node waits for work: with rclpy's public executor alone, or faster through its inner layer."""
