"""Reasons why something that shows is no person. The core bounds them all."""
