"""Frames and joint states in; the override and its reason out."""
