"""When a task may start. The executor and the planner's evaluator both ask here."""
