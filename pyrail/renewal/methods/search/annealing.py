"""Proposes schedules: lifts a few projects that hit the same trains, and places them again.

A worse schedule is kept now and then, as in simulated annealing.
"""

import numpy as np
from numba import njit

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.search.placement import note_peaks, place
from pyrail.renewal.methods.search.search_state import Board, Losses, Works, kernel, shift

# A move lifts up to this many projects: whole ones this often, else their tasks within some days.
_MOST_LIFTED, _WHOLE, _MOST_DAYS = 4, 0.3, 20
# As a share of the temperature.
_NOISE = 0.1


@njit(cache=True, nogil=True)
def put_all(works: Works, losses: Losses, board: Board, schedule: Ints) -> float:
    """Fill an empty board, and return its estimated cost."""
    cost = works.cancel_cost.sum()
    for w in range(len(schedule)):
        if schedule[w]:
            cost += shift(works, losses, board, w, schedule[w], 1)
    return float(cost + note_peaks(works, board, np.zeros(len(works.limit), dtype=np.int64)))


@kernel
def _draw(chances: Floats) -> int:
    """`chances` are running sums."""
    drawn, low, high = np.random.random() * chances[-1], 0, len(chances) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if chances[middle] < drawn else (low, middle)
    return low


@kernel
def _pick(works: Works, start: Ints, centre: int, kin: tuple[Ints, Floats], lifted: Ints) -> int:
    """Note the first and last task of each stretch to lift, in random order; return how many."""
    p, wanted, count = works.project[centre], 1 + int(np.random.random() * _MOST_LIFTED), 0
    whole = start[centre] == 0 or np.random.random() < _WHOLE
    reach = works.per_day * (1 + _MOST_DAYS * np.random.random() ** 2)
    for attempt in range(3 * _MOST_LIFTED):
        q = kin[0][p, _draw(kin[1][p])] if attempt else p
        head, tail = works.first_task[q], works.first_task[q + 1] - 1
        while not whole and head <= tail and start[head] < start[centre] - reach:
            head += 1
        while not whole and head <= tail and start[tail] > start[centre] + reach:
            tail -= 1
        fresh = head <= tail and (whole or start[head] > 0)
        for i in range(count):
            fresh = fresh and works.project[lifted[i, 0]] != q
        if fresh and count < wanted:
            at = int(np.random.random() * (count + 1))
            lifted[count, 0], lifted[count, 1] = lifted[at, 0], lifted[at, 1]
            lifted[at, 0], lifted[at, 1], count = head, tail, count + 1
    return count


@kernel
def _lift(works: Works, losses: Losses, board: Board, head: int, tail: int) -> float:
    change = 0.0
    for w in range(head, tail + 1):
        if board.start[w]:
            change += shift(works, losses, board, w, board.start[w], -1)
    return change


@njit(cache=True, nogil=True)
def anneal(
    works: Works,
    losses: Losses,
    board: Board,
    chances: Floats,
    kin: tuple[Ints, Floats],
    moves: int,
    heat: float,
    seed: int,
) -> float:
    """Try this many moves at one temperature, and return the change in cost.

    `chances` are of each task to be a move's centre. `kin` lists the projects that may move with
    each project, and their chances. All chances are running sums.
    """
    np.random.seed(seed)
    start, was, lifted = board.start, board.start.copy(), np.zeros((_MOST_LIFTED, 2), np.int64)
    peaks, tried = np.zeros(len(works.limit), np.int64), np.zeros(len(works.limit), np.int64)
    total, peak_cost = 0.0, note_peaks(works, board, peaks)
    for _ in range(moves):
        count, change = _pick(works, start, _draw(chances), kin, lifted), 0.0
        for i in range(count):
            for w in range(lifted[i, 0], lifted[i, 1] + 1):
                was[w] = start[w]
            change += _lift(works, losses, board, lifted[i, 0], lifted[i, 1])
        # The first is placed without the others, so it is placed once more when it can see them.
        for turn in range(count + (count > 1)):
            head, tail = lifted[turn % count, 0], lifted[turn % count, 1]
            if change < np.inf:
                change += _lift(works, losses, board, head, tail)
                change += place(works, losses, board, peaks, head, tail, _NOISE * heat)
        allowed = -heat * np.log(1 - np.random.random())
        if change < allowed + peak_cost:
            after = note_peaks(works, board, tried)
            if change + after - peak_cost < allowed:
                total, peak_cost, peaks, tried = (
                    total + change + after - peak_cost,
                    after,
                    tried,
                    peaks,
                )
                continue
        for i in range(count):
            for w in range(lifted[i, 0], lifted[i, 1] + 1):
                if start[w] != was[w]:
                    _lift(works, losses, board, w, w)
                    if was[w]:
                        shift(works, losses, board, w, was[w], 1)
    return total
