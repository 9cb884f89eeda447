"""The data of each MiniZinc model, and the simulator whose forecast they start from."""
