"""Lower bounds for instances that are too large to solve whole."""
