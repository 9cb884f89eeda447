"""Spans of the clock, laid over the periods of a day."""

import numpy as np
from numpy.typing import ArrayLike

from pyrail.engine.matrix import Floats

HOUR = 3600


def hours_in_periods(start: ArrayLike, end: ArrayLike, periods: int, hours: float) -> Floats:
    """The hours of each span (a row) in each period (a column). Spans wrap around the day."""
    day = periods * hours
    begin = np.asarray(start, dtype=float)[:, None] / HOUR
    finish = np.asarray(end, dtype=float)[:, None] / HOUR
    finish = np.where(finish < begin, finish + day, finish)
    edges = np.arange(periods) * hours

    def passed(clock: Floats) -> Floats:
        return np.asarray(clock // day * hours + np.clip(clock % day - edges, 0, hours))

    return passed(finish) - passed(begin)
