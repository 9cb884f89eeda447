"""The tables of a metro, their validation, and the instance that they make."""
