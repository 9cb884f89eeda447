"""The list of works, from the cells as a planner types them to links and shifts."""
