"""The search's inner loop. It is the one function that Python calls, and numba keeps on disk."""

import math
from typing import Any

import numba
import numpy as np

from pyrail.cargo.methods.design.annealing.insertion import insert, remove
from pyrail.cargo.methods.design.annealing.state import (
    OPTIONS,
    Neighbourhood,
    State,
    accept_or_undo,
    compiled,
    run_cost,
    update_train,
)
from pyrail.cargo.methods.design.annealing.train_moves import slow_down, swap_tails, trim

_MOST_REMOVED = 12
# A swap of tails takes about a tenth as long as removing and inserting.
_SWAPS_PER_STEP = 10
# Chances that a train which has lost riders is slowed down, or else sped up for new ones.
_SLOWER, _FASTER = 0.5, 0.1


@compiled
def _ruin(state: State, related: Any, removed: Any) -> int:
    """A shipment, a few like it, and some that share their trains."""
    seed = np.random.randint(0, len(state.shipments))
    count, reach = 0, np.random.randint(1, related.shape[1] + 1)
    spread = np.random.random()
    for attempt in range(np.random.randint(1, 4)):
        g = related[seed, np.random.randint(0, reach)] if attempt else seed
        shipment = state.shipments[g]
        if shipment.touched or count == _MOST_REMOVED:
            continue
        train = state.kept_trains[shipment.train[np.random.randint(0, max(1, shipment.rides))]]
        for i in range(-1, train.riders if shipment.rides else 0):
            rider = train.rider[i] if i >= 0 else g
            wanted = i < 0 or np.random.random() < spread * min(1.0, 4 / train.riders)
            if wanted and not state.shipments[rider].touched and count < _MOST_REMOVED:
                remove(state, rider)
                removed[count] = rider
                count += 1
    return count


@compiled
def _ruin_and_recreate(state: State, moves: Neighbourhood) -> None:
    itineraries, firsts, related, removed, insertions = moves
    count, header = _ruin(state, related, removed), state.header[0]
    for i in range(header.trains):
        t = state.touched[0, i]
        trim(state, t)
        train, draw = state.trains[t], np.random.random()
        faster = train.speed + 1
        if draw < _SLOWER:
            slow_down(state, t)
        elif draw < _SLOWER + _FASTER and faster < len(state.base_cost):  # noqa: SIM102
            if run_cost(state, train, faster) < np.inf:
                train.speed = faster
                update_train(state, t)
    # A train may pay only for several shipments together, so the first is let in at a loss.
    at_a_loss, largest_first = np.random.random() < 0.5, np.random.random() < 0.5
    for left in range(count, 0, -1):
        pick = np.random.randint(0, left)
        for i in range(left if largest_first else 0):
            if state.shipments[removed[i]].cars > state.shipments[removed[pick]].cars:
                pick = i
        g, removed[pick] = removed[pick], removed[left - 1]
        ceiling = np.inf if at_a_loss else state.shipments[g].revenue
        insert(state, g, itineraries[firsts[g] : firsts[g + 1]], insertions, ceiling)
    for i in range(header.trains):
        slow_down(state, state.touched[0, i])


@numba.njit(cache=True, nogil=True, **OPTIONS)  # type: ignore[untyped-decorator]
def anneal(state: State, moves: Neighbourhood, steps: int, temperature: float, seed: int) -> None:
    np.random.seed(seed)
    for t in range(state.header[0].top):
        update_train(state, t)
    accept_or_undo(state, np.inf)
    for step in range(steps * (1 + _SWAPS_PER_STEP)):
        if step % (1 + _SWAPS_PER_STEP) == 0:
            _ruin_and_recreate(state, moves)
        elif state.header[0].top:
            swap_tails(state, moves.insertions[0])
        if state.header[0].trains or state.header[0].shipments:
            accept_or_undo(state, -temperature * math.log(1.0 - np.random.random()))
