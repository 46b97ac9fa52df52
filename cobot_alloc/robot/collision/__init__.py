"""Whether the arm touches an obstacle, the bench or itself."""
