"""Planning for the run: a schedule is played by events, as the executor will play it."""
