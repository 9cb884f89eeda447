"""The summary and the figures of a result."""
