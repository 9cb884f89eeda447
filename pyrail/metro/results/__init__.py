"""A metro result in words and figures."""
