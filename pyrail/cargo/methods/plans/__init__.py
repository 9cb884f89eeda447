"""`plans` and `plans-arc`: the assignment for each given plan, and their ranking."""
