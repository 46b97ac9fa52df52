"""The cell as a Gazebo world: one scene, written for Harmonic and for Classic."""
