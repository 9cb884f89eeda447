"""The Lagrangian subproblem of `route.mzn`: with capacity priced, each train goes its own way."""

from collections.abc import Callable

import numpy as np

from pyrail.engine.matrix import Floats
from pyrail.traffic.data.instance import Railway


def cheapest_ways(railway: Railway, cost_of: Callable[[str], Floats], wanted: Floats) -> Floats:
    """By relation and period, for all the `wanted` trains.

    `cost_of` gives the cost of each element of one of the model's arrays; infinite if it is fixed.
    """

    def table(name: str) -> Floats:
        return cost_of(name).reshape(-1, railway.periods)

    def or_later(now: Floats, delay: Floats) -> Floats:
        # A day that does not wrap around fixes its last period's delay.
        for _ in range(railway.periods - 1):
            before, now = now, np.minimum(now, delay + np.roll(now, -1, axis=-1))
            if np.array_equal(before, now):
                break
        return now

    onward, waiting = table("running"), table("waiting")
    for leg in np.flatnonzero(railway.after_hold)[::-1]:
        onward[leg - 1] += or_later(onward[leg], waiting[leg])
    departing = np.minimum.reduceat(onward[~railway.after_hold], railway.first_routes)
    best = np.minimum(or_later(departing, table("shifted")), table("cancelled"))
    return np.asarray(np.where(wanted > 0, best, 0) * wanted)
