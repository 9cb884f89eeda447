"""The data of each MiniZinc model, and the way from its answer to the tables of a result."""
