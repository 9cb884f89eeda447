"""The instance, its tables, and the trains and chains that it allows."""
