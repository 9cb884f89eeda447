"""A result in words and figures."""
