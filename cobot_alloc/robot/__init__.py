"""Kinematics, link capsules and task motions."""
