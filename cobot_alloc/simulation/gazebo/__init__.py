"""The cell as a Gazebo world: its scene, its files, and the gz-sim that runs them."""
