"""The rules as the methods know them, each with its part of the models' data."""
