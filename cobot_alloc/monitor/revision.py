"""Which monitor this is, so that a saved replay can tell whether another one made it."""

REVISION = 3
"""Raise it in each release whose monitor may decide otherwise on the same inputs."""
