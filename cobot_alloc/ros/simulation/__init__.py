"""Simulated cells on ROS: their actors, their processes, and Gazebo's bridge."""
