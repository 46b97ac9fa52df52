"""Whether a cell can work: from its files, and on a live system."""
