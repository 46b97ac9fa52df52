"""How far the arm's motions keep from the operator's tasks, for the planner."""
