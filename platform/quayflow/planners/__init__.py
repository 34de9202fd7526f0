"""The planner protocol, and one module or package per planner."""
