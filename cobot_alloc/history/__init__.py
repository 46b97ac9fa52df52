"""Many cycles, read from the executor's journal: what a supervisor wants to know of them."""
