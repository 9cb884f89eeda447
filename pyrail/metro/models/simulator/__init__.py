"""The event-based passenger simulator: the plant of the control loop, and its forecast."""
