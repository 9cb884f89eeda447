"""The independent checker. It shares only the instance with the methods."""
