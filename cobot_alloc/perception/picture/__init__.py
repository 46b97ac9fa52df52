"""Masks, and what lies where in a camera's picture."""
