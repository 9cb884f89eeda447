"""The search's inner loop. It is the one function that Python calls, and numba keeps on disk."""

import math
from typing import Any

import numba
import numpy as np

from pyrail.cargo.methods.design.annealing.insertion import book, cancel
from pyrail.cargo.methods.design.annealing.state import (
    OPTIONS,
    State,
    compiled,
    conclude,
    refresh,
    run_cost,
)
from pyrail.cargo.methods.design.annealing.train_moves import slow_down, swap_tails, trim

_MOST_CANCELLED = 12
_SWAPS_PER_STEP = 10


@compiled
def _cancel_some(state: State, related: Any, cancelled: Any) -> int:
    """A shipment, a few like it, and some that share their trains."""
    seed = np.random.randint(0, len(state.shipments))
    count, reach = 0, np.random.randint(1, related.shape[1] + 1)
    company = np.random.random()
    for attempt in range(np.random.randint(1, 4)):
        g = related[seed, np.random.randint(0, reach)] if attempt else seed
        shipment = state.shipments[g]
        if shipment.touched or count == _MOST_CANCELLED:
            continue
        train = state.kept_trains[shipment.train[np.random.randint(0, max(1, shipment.rides))]]
        for i in range(-1, train.riders if shipment.rides else 0):
            mate = train.rider[i] if i >= 0 else g
            wanted = i < 0 or np.random.random() < company * min(1.0, 4 / train.riders)
            if wanted and not state.shipments[mate].touched and count < _MOST_CANCELLED:
                cancel(state, mate)
                cancelled[count] = mate
                count += 1
    return count


@compiled
def _rebook(state: State, itineraries: Any, firsts: Any, related: Any, scratch: Any) -> None:
    cancelled, offers = scratch
    count, books = _cancel_some(state, related, cancelled), state.books[0]
    for i in range(books.trains):
        t = state.touched[0, i]
        trim(state, t)
        train, luck = state.trains[t], np.random.random()
        faster = train.speed + 1
        if luck < 0.5:
            slow_down(state, t)
        elif luck < 0.6 and faster < len(state.base_cost):  # noqa: SIM102
            if run_cost(state, train, faster) < np.inf:
                train.speed = faster
                refresh(state, t)
    # A train may pay only for several shipments together, so the first is let in at a loss.
    at_a_loss, largest_first = np.random.random() < 0.5, np.random.random() < 0.5
    for left in range(count, 0, -1):
        pick = np.random.randint(0, left)
        for i in range(left if largest_first else 0):
            if state.shipments[cancelled[i]].cars > state.shipments[cancelled[pick]].cars:
                pick = i
        g, cancelled[pick] = cancelled[pick], cancelled[left - 1]
        ceiling = np.inf if at_a_loss else state.shipments[g].revenue
        book(state, g, itineraries[firsts[g] : firsts[g + 1]], offers, ceiling)
    for i in range(books.trains):
        slow_down(state, state.touched[0, i])


@numba.njit(cache=True, nogil=True, **OPTIONS)  # type: ignore[untyped-decorator]
def anneal(
    state: State,
    itineraries: Any,
    firsts: Any,
    related: Any,
    scratch: Any,
    steps: int,
    temperature: float,
    seed: int,
) -> None:
    """`itineraries[firsts[g]:firsts[g + 1]]` are the lists of hubs that shipment `g` may try."""
    np.random.seed(seed)
    for t in range(state.books[0].top):
        refresh(state, t)
    conclude(state, np.inf)
    for step in range(steps * (1 + _SWAPS_PER_STEP)):
        if step % (1 + _SWAPS_PER_STEP) == 0:
            _rebook(state, itineraries, firsts, related, scratch)
        elif state.books[0].top:
            swap_tails(state, scratch[1][0])
        if state.books[0].trains or state.books[0].shipments:
            conclude(state, -temperature * math.log(1.0 - np.random.random()))
