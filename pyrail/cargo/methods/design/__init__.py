"""`design`: the choice among all candidate trains."""
