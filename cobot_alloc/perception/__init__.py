"""From pixels to the space that the operator may occupy."""
