"""How fast the monitor will let the arm go."""
