"""Numbers as a report shows them."""

import math

import pandas as pd

_TRAINS = ("cancelled", "rerouted", "shifted", "lost")


def number(value: float) -> str:
    """With thousands separators, and as few decimals as its size calls for. NaN gives a blank."""
    if math.isnan(value):
        return ""
    size = abs(value)
    decimals = 0 if size >= 10_000 else 2 if size >= 1 else 4
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def count(many: int, noun: str) -> str:
    """Such as `1 train` or `1,200 trains`."""
    return f"{many:,} {noun}{'s' * (many != 1)}"


def whole_trains(frame: pd.DataFrame) -> pd.DataFrame:
    """The models split trains, and readers do not."""
    return frame.round({name: 0 for name in frame if name.removeprefix("trains_") in _TRAINS})
