"""From pixels to the space in the cell that a person may occupy."""
