"""A tiny run of the search, which makes numba compile it and keep it on disk."""

import numpy as np

from pyrail.cargo.methods.design.annealing.kernel import anneal
from pyrail.cargo.methods.design.annealing.state import (
    BOOKS,
    HUB,
    LINK,
    OFFER,
    SHIPMENT,
    TRAIN,
    State,
)


def rehearse() -> None:
    trains, shipments = np.zeros(1, TRAIN), np.zeros(1, SHIPMENT)
    table, row = np.zeros((1, 1), np.int64), np.zeros(1, np.int64)
    network = (np.zeros((1, 1, 1), LINK), np.zeros(1, HUB), np.zeros(1), np.zeros(1, BOOKS))
    state = State(trains, shipments, trains, shipments, table, *network)
    anneal(state, table, row, table, (row, np.zeros((1, 1), OFFER)), 0, 0.0, 0)


def is_compiled() -> bool:
    return bool(anneal.signatures)
