"""The commands that look at a live cell before it runs."""
