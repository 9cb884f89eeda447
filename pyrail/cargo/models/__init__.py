"""The data of each MiniZinc model, and how its answer is read."""
