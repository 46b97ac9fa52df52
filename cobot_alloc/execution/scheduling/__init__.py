"""What the cell allows of a plan, and the plan in force."""
