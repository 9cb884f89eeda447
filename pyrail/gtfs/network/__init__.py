"""The physical network, which a feed does not state."""
