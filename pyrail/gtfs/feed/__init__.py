"""Reads one service day of a feed."""
