"""Postures for the tasks, free paths between them, and their blending."""
