"""MiniZinc as a program: an installed one or the embedded one, and running a job on either."""
