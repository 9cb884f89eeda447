"""What every planner is made of: its contract, its run, its solutions and its result."""
