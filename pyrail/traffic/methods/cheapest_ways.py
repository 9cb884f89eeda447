"""The Lagrangian subproblem of `route.mzn`: with capacity priced, each train goes its own way."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyrail.engine.matrix import Floats, Matrix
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


def without_dear_ways(railway: Railway, matrix: Matrix, wanted: Floats) -> Matrix:
    """Closes the shifts and runs that no train can reach for less than cancelling it costs.

    A relation that never shifts then falls apart by period. It holds only for the shipped model.
    """
    places = {
        name: matrix.columns[name].reshape(-1, railway.periods) for name in ("shifted", "running")
    }
    shift, cancel = matrix.cost[places["shifted"]], railway.prices("cancel_cost")[:, None]
    reach = np.where(wanted > 0, 0, np.inf)
    for _ in range(railway.periods - 1):
        reach = np.minimum(reach, np.roll(reach + shift, 1, axis=1))
    first = np.flatnonzero(~railway.after_hold)
    relation, runs = [route.relation for route in railway.routes], places["running"][first]
    upper = matrix.upper.copy()
    upper[places["shifted"][reach + shift >= cancel]] = 0
    upper[runs[reach[relation] + matrix.cost[runs] > cancel[relation]]] = 0
    return replace(matrix, upper=upper)
