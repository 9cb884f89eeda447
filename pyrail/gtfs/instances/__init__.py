"""A service day as an instance of each kind."""
