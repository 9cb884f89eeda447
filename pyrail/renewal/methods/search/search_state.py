"""A schedule under the estimate of `estimate.py`, with tasks that can be put and lifted quickly.

It is compiled by numba, so it holds only arrays. Periods count from 1, and 0 is "not placed".
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pyrail.engine.matrix import Floats, Ints

F = TypeVar("F", bound=Callable[..., Any])
Singles = NDArray[np.float32]
_CACHE_SIZE = 1 << 18
_MIX = 0x2545F4914F6CDD1D


def kernel(function: F) -> F:
    """Compile a function that makes no array. Counting references would take most of its time."""
    how: dict[str, Any] = {"cache": True, "nogil": True, "_nrt": False, "error_model": "numpy"}
    return cast(F, njit(**how)(function))


class Works(NamedTuple):
    """The options, as arrays. A `first_...` array has one more element than its owners."""

    per_day: int
    periods: int
    # By task. `start_cost` covers each from `earliest` to `latest`, and is infinite where barred.
    project: Ints
    length: Ints
    least_gap: Ints
    most_gap: Ints
    pattern: Ints
    earliest: Ints
    latest: Ints
    first_start: Ints
    start_cost: Floats
    first_use: Ints
    use_pool: Ints
    use_amount: Ints
    # By project.
    first_task: Ints
    cancel_cost: Floats
    spending: Floats
    # By pool.
    limit: Ints
    peak_cost: Floats
    rival: Ints
    # By day; the last budget is for the years that have none.
    budget_of_day: Ints
    budget: Floats


class Losses(NamedTuple):
    """The estimate, as arrays."""

    cells: int
    #: The most pieces that a day can have.
    busiest: int
    # By day.
    day_type: Ints
    day_mark: Ints
    #: By pattern, day type, first period and last.
    piece_of: NDArray[np.int32]
    # By piece. `own` is the cost outside its cells, and a mark is a random number.
    own: Floats
    first_cell: Ints
    cell: NDArray[np.int32]
    loss: Singles
    pattern: Ints
    first: Ints
    last: Ints
    weight: Floats
    mark: Ints
    #: The mark again, or 0 for a piece that is too light to tell one day from another.
    heavy_mark: Ints
    #: What the estimate misses when two patterns share a whole day.
    pair_error: Singles
    #: What it misses on days that have been priced, by the sum of their heavy marks, rising.
    known_mark: Ints
    known_error: Floats


class Board(NamedTuple):
    start: Ints
    #: By pool and period.
    use: NDArray[np.int32]
    spent: Floats
    # By day.
    pieces: NDArray[np.int32]
    held: Ints
    mark: Ints
    heavy_mark: Ints
    #: By day and cell: the most that any of its pieces loses there.
    top: Singles
    # What adding a piece to a day costs, by their marks.
    cached_mark: Ints
    cached_cost: Floats
    # Room to place a project in: its costs by task and start, each task's range, and a queue.
    best: Floats
    lows: Ints
    highs: Ints
    queue: Ints


def empty_board(works: Works, losses: Losses) -> Board:
    days, tasks = len(losses.day_type), np.diff(works.first_task).max()
    return Board(
        np.zeros(len(works.project), dtype=np.int64),
        np.zeros((len(works.limit), works.periods + 1), dtype=np.int32),
        np.zeros(len(works.budget)),
        np.zeros((days, losses.busiest), dtype=np.int32),
        np.zeros(days, dtype=np.int64),
        losses.day_mark.copy(),
        losses.day_mark.copy(),
        np.zeros((days, losses.cells), dtype=np.float32),
        np.zeros(_CACHE_SIZE, dtype=np.int64),
        np.zeros(_CACHE_SIZE),
        np.zeros((tasks, works.periods + 1)),
        np.zeros(tasks, dtype=np.int64),
        np.zeros(tasks, dtype=np.int64),
        np.zeros(works.periods + 1, dtype=np.int64),
    )


@kernel
def _known_error(marks: Ints, errors: Floats, mark: int) -> float:
    low, high = 0, len(marks)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if marks[middle] < mark else (low, middle)
    return float(errors[low]) if low < len(marks) and marks[low] == mark else 0.0


@kernel
def price_piece(losses: Losses, board: Board, day: int, piece: int) -> float:
    """What adding the piece to the day costs."""
    cost, top = losses.own[piece], board.top[day]
    for i in range(losses.first_cell[piece], losses.first_cell[piece + 1]):
        cost += max(np.float32(0), losses.loss[i] - top[losses.cell[i]])
    first, last = losses.first[piece], losses.last[piece]
    for other in board.pieces[day, : board.held[day]]:
        together = min(last, losses.last[other]) - max(first, losses.first[other]) + 1
        if together > 0:
            shorter = min(last - first, losses.last[other] - losses.first[other]) + 1
            weight = min(losses.weight[piece], losses.weight[other]) * together / shorter
            cost += weight * losses.pair_error[losses.pattern[piece], losses.pattern[other]]
    if losses.heavy_mark[piece]:
        marks, errors, mark = losses.known_mark, losses.known_error, board.heavy_mark[day]
        cost += _known_error(marks, errors, mark + losses.heavy_mark[piece])
        cost -= _known_error(marks, errors, mark)
    return float(cost)


@kernel
def price_starts(
    works: Works, losses: Losses, board: Board, w: int, low: int, cost: Floats
) -> None:
    """Add the traffic's part to the finite costs of a task's starts from `low` on."""
    per_day, length, piece_of = works.per_day, works.length[w], losses.piece_of[works.pattern[w]]
    day_type, day_mark, piece_mark = losses.day_type, board.mark, losses.mark
    cached_mark, cached_cost = board.cached_mark, board.cached_cost
    opening, phase = divmod(low - 1, per_day)
    for i in range(len(cost)):
        day, first, left = opening, phase, length if cost[i] < np.inf else 0
        while left > 0:
            last = min(per_day, first + left) - 1
            piece = piece_of[day_type[day], first, last]
            mark = day_mark[day] * _MIX + piece_mark[piece]
            slot = (mark >> 20) & (_CACHE_SIZE - 1)
            if cached_mark[slot] != mark:
                cached_mark[slot], cached_cost[slot] = mark, price_piece(losses, board, day, piece)
            cost[i] += cached_cost[slot]
            day, first, left = day + 1, 0, left - (last - first + 1)
        opening, phase = (opening, phase + 1) if phase + 1 < per_day else (opening + 1, 0)


@kernel
def shift(works: Works, losses: Losses, board: Board, w: int, start: int, sign: int) -> float:
    """Put a task at `start` (sign 1) or lift it from there (-1), and return what that costs."""
    p, per_day, left = works.project[w], works.per_day, works.length[w]
    day, first = divmod(start - 1, per_day)
    cost = works.start_cost[works.first_start[w] + start - works.earliest[w]]
    if w == works.first_task[p]:
        board.spent[works.budget_of_day[day]] += sign * works.spending[p]
        cost -= works.cancel_cost[p]
    board.start[w] = start if sign > 0 else 0
    for u in range(works.first_use[w], works.first_use[w + 1]):
        for t in range(start, start + left):
            board.use[works.use_pool[u], t] += sign * works.use_amount[u]
    while left > 0:
        last = min(per_day, first + left) - 1
        piece = losses.piece_of[works.pattern[w], losses.day_type[day], first, last]
        if sign > 0:
            cost += price_piece(losses, board, day, piece)
        pieces, top = board.pieces[day], board.top[day]
        if sign > 0:
            pieces[board.held[day]] = piece
        else:
            at = 0
            while pieces[at] != piece:
                at += 1
            pieces[at] = pieces[board.held[day] - 1]
            for i in range(losses.first_cell[piece], losses.first_cell[piece + 1]):
                top[losses.cell[i]] = 0
        board.held[day] += sign
        board.mark[day] += sign * losses.mark[piece]
        board.heavy_mark[day] += sign * losses.heavy_mark[piece]
        for other in pieces[board.held[day] - 1 if sign > 0 else 0 : board.held[day]]:
            for i in range(losses.first_cell[other], losses.first_cell[other + 1]):
                top[losses.cell[i]] = max(top[losses.cell[i]], losses.loss[i])
        if sign < 0:
            cost += price_piece(losses, board, day, piece)
        day, first, left = day + 1, 0, left - (last - first + 1)
    return float(sign * cost)
