"""What the nodes share, and the ROS clients behind commands."""
