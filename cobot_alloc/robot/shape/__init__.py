"""Capsules round the geometry of an arm's links."""
