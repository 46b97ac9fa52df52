"""Carries a motion out on a robot, and checks by the joint states that the robot does so."""
