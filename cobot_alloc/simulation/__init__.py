"""A simulated arm, operator and camera."""
