"""The tables of a day of trains, their validation, and the instance that they make."""
