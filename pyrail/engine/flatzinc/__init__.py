"""Reads compiled models: their constraints, their expressions, and numbers that are too large."""
