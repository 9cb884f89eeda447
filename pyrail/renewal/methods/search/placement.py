"""Places a project, or a stretch of its tasks, at its cheapest under the estimate.

This dynamic program is the pricing problem of the report's appendix A: it makes the columns.
"""

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.search.search_state import (
    Board,
    Losses,
    Works,
    kernel,
    price_starts,
    shift,
)


@kernel
def note_peaks(works: Works, board: Board, peaks: Ints) -> float:
    """Note the peaks that have a cost, and return it."""
    cost = 0.0
    for k in range(len(peaks)):
        if works.peak_cost[k] > 0:
            use, peak = board.use[k], 0
            for t in range(len(use)):
                peak = max(peak, use[t])
            peaks[k] = peak
            cost += works.peak_cost[k] * peak
    return cost


@kernel
def _price_pools(works: Works, board: Board, peaks: Ints, w: int, low: int, cost: Floats) -> None:
    """Bar the starts that a pool has no room for, and add what the others do to its peak."""
    length = works.length[w]
    for u in range(works.first_use[w], works.first_use[w + 1]):
        k, amount = works.use_pool[u], works.use_amount[u]
        use, most = board.use[k], works.limit[k] - amount
        if works.rival[k] >= 0:
            use, most = board.use[works.rival[k]], 0
        price = works.peak_cost[k]
        free = min(most, peaks[k] - amount) if price > 0 else most
        # Each start pays once, for the first period in which it is over the peak.
        paid = 0
        for t in range(low, low + len(cost) + length - 1):
            if use[t] > free:
                over, fine = use[t] > most, price * (use[t] - free)
                for i in range(
                    max(0 if over else paid, t - low - length + 1), min(len(cost), t - low + 1)
                ):
                    cost[i] = np.inf if over else cost[i] + fine
                paid = t - low + 1


@kernel
def _narrow(works: Works, board: Board, head: int, tail: int) -> bool:
    """Note each task's range of starts, between the tasks that stay. False if one has none."""
    p, lows, highs, count = works.project[head], board.lows, board.highs, tail + 1 - head
    for i in range(count):
        w = head + i
        lows[i], highs[i] = works.earliest[w], works.latest[w]
        if w > works.first_task[p]:
            low, high = (
                (lows[i - 1], highs[i - 1]) if i else (board.start[w - 1], board.start[w - 1])
            )
            lows[i] = max(lows[i], low + works.least_gap[w - 1])
            highs[i] = min(highs[i], high + works.most_gap[w - 1])
    for i in range(count - 1, -1, -1):
        w = head + i
        if w + 1 < works.first_task[p + 1]:
            low, high = (
                (lows[i + 1], highs[i + 1])
                if w < tail
                else (board.start[w + 1], board.start[w + 1])
            )
            lows[i] = max(lows[i], low - works.most_gap[w])
            highs[i] = min(highs[i], high - works.least_gap[w])
        if lows[i] > highs[i]:
            return False
    return True


@kernel
def _follow(works: Works, board: Board, w: int, i: int, cost: Floats) -> None:
    """Add the least cost of the tasks before, over the window of starts that the rest allows."""
    before, queue, low = board.best[i - 1], board.queue, board.lows[i]
    front, back, seen = 0, 0, board.lows[i - 1]
    for j in range(len(cost)):
        while seen <= min(board.highs[i - 1], low + j - works.least_gap[w - 1]):
            while back > front and before[queue[back - 1]] >= before[seen]:
                back -= 1
            queue[back] = seen
            back, seen = back + 1, seen + 1
        while back > front and queue[front] < low + j - works.most_gap[w - 1]:
            front += 1
        cost[j] += before[queue[front]] if back > front else np.inf


@kernel
def place(
    works: Works, losses: Losses, board: Board, peaks: Ints, head: int, tail: int, noise: float
) -> float:
    """Place the lifted tasks from `head` to `tail`, and return what that costs.

    A whole project stays cancelled if that is cheaper. A stretch with no room costs infinity.
    Up to `noise` is added to each start's cost, which breaks the ties between weeks.
    """
    p, count = works.project[head], tail + 1 - head
    opens, best, lows, highs = head == works.first_task[p], board.best, board.lows, board.highs
    stuck = 0.0 if opens and tail + 1 == works.first_task[p + 1] else np.inf
    if not _narrow(works, board, head, tail):
        return stuck
    for i in range(count):
        w, low = head + i, lows[i]
        cost, at = best[i, low : highs[i] + 1], works.first_start[w] + low - works.earliest[w]
        state = int(np.random.random() * (1 << 30))
        for j in range(len(cost)):
            state = (state * 1103515245 + 12345) & 0x7FFFFFFF
            cost[j] = works.start_cost[at + j] + state * (noise / 0x7FFFFFFF)
        if i:
            _follow(works, board, w, i, cost)
        elif opens and works.spending[p] > 0:
            for j in range(len(cost)):
                b = works.budget_of_day[(low + j - 1) // works.per_day]
                if board.spent[b] + works.spending[p] * (1 - 1e-9) > works.budget[b]:
                    cost[j] = np.inf
        _price_pools(works, board, peaks, w, low, cost)
        price_starts(works, losses, board, w, low, cost)
    low, high, total = lows[count - 1], highs[count - 1], 0.0
    for i in range(count - 1, -1, -1):
        start = low
        for t in range(low + 1, high + 1):
            start = t if best[i, t] < best[i, start] else start
        if i == count - 1 and best[i, start] >= max(stuck, works.cancel_cost[p] + count * noise):
            return stuck
        total += shift(works, losses, board, head + i, start, 1)
        if i:
            low = max(lows[i - 1], start - works.most_gap[head + i - 1])
            high = min(highs[i - 1], start - works.least_gap[head + i - 1])
    return total
