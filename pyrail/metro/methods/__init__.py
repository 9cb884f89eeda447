"""The closed loop, its two controllers and the regular service."""
