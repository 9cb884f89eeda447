"""The data that goes into each MiniZinc model, and the solution that comes out."""
