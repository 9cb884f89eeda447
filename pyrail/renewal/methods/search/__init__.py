"""The search of instances that are too large for one model. `rounds.py` runs it."""
