"""The three methods, and the searches that they share."""
