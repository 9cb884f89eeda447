"""The tables, their validation, the instance and the generator."""
