"""Places a job, or a stretch of a project's tasks, at its cheapest beside the others.

This dynamic program is the pricing problem of Lidén and Aronsson (2021), appendix A.
"""

import numpy as np

from pyrail.engine.matrix import Floats
from pyrail.renewal.methods.search.day_costs import price_starts
from pyrail.renewal.methods.search.kernel import kernel
from pyrail.renewal.methods.search.state import NOISES, State, Traffic, clear, shift
from pyrail.renewal.methods.search.violations import assign, is_ruled


@kernel
def _price_pools(state: State, w: int, low: int, cost: Floats) -> None:
    """Bar the starts that a pool has no room for, and add what the others do to its peak."""
    tasks, count = state.tasks, len(cost)
    last, works_in = (
        tasks.last_period[tasks.before_start[w] + low :],
        tasks.works_in[tasks.rhythm[w]],
    )
    for u in range(tasks.first_use[w], tasks.first_use[w + 1]):
        k, amount = tasks.use_pool[u], tasks.use_amount[u]
        use, most = state.use[k], tasks.limit[k] - amount
        if tasks.rival[k] >= 0:
            use, most = state.use[tasks.rival[k]], 0
        price = tasks.peak_cost[k]
        free = min(most, state.peaks[k] - amount) if price > 0 else most
        # Each start pays once, for the first period in which it is over the peak.
        reaching, paid, barred = 0, 0, 0
        for t in range(low, last[count - 1] + 1):
            if use[t] > free and works_in[t]:
                while last[reaching] < t:
                    reaching += 1
                over, begun = use[t] > most, min(count, t - low + 1)
                for i in range(max(reaching, barred if over else paid), begun):
                    cost[i] = np.inf if over else cost[i] + price * (use[t] - free)
                paid, barred = begun, begun if over else barred


@kernel
def _price_rules(state: State, w: int, low: int, cost: Floats) -> None:
    network, sums, fine = state.network, state.sums, state.tasks.fine
    was, added = sums.at[w], 0.0
    for i in range(len(cost)):
        if cost[i] < np.inf:
            added += assign(network, sums, w, low + i, fine)
            cost[i] += added
    assign(network, sums, w, was, fine)


@kernel
def _narrow(state: State, head: int, tail: int) -> bool:
    """Note each task's range of starts, between the tasks that stay. False if one has none."""
    tasks, start, lows, highs = state.tasks, state.start, state.lows, state.highs
    for w in range(head, tail + 1):
        i = w - head
        lows[i], highs[i] = tasks.earliest[w], tasks.latest[w]
        if w > tasks.first_task[tasks.mode[w]]:
            lows[i] = max(lows[i], (lows[i - 1] if i else start[w - 1]) + tasks.least_gap[w - 1])
            highs[i] = min(highs[i], (highs[i - 1] if i else start[w - 1]) + tasks.most_gap[w - 1])
    for w in range(tail, head - 1, -1):
        i = w - head
        if w + 1 < tasks.first_task[tasks.mode[w] + 1]:
            lows[i] = max(lows[i], (lows[i + 1] if w < tail else start[w + 1]) - tasks.most_gap[w])
            highs[i] = min(
                highs[i], (highs[i + 1] if w < tail else start[w + 1]) - tasks.least_gap[w]
            )
        if lows[i] > highs[i]:
            return False
    return True


@kernel
def _follow(state: State, w: int, i: int, cost: Floats) -> None:
    """Add the least cost of the tasks before, over the window of starts that the rest allows."""
    before, queue, low = state.best[i - 1], state.queue, state.lows[i]
    least, most = state.tasks.least_gap[w - 1], state.tasks.most_gap[w - 1]
    front, back, seen = 0, 0, state.lows[i - 1]
    for j in range(len(cost)):
        while seen <= min(state.highs[i - 1], low + j - least):
            while back > front and before[queue[back - 1]] >= before[seen]:
                back -= 1
            queue[back] = seen
            back, seen = back + 1, seen + 1
        while back > front and queue[front] < low + j - most:
            front += 1
        cost[j] += before[queue[front]] if back > front else np.inf


@kernel
def cheapest(state: State, traffic: Traffic, head: int, tail: int, heat: float) -> float:
    """The least cost of some lifted tasks of one mode, whose starts it notes in `state.choice`.

    Each start's cost gets noise in proportion to `heat`.
    """
    tasks, best, lows, highs = state.tasks, state.best, state.lows, state.highs
    if not _narrow(state, head, tail):
        return np.inf
    for w in range(head, tail + 1):
        low = lows[w - head]
        cost, at = best[w - head, low : highs[w - head] + 1], tasks.before_start[w] + low
        drawn = int(np.random.random() * NOISES * NOISES) if heat else 0
        for j in range(len(cost)):
            noise = state.noise[(drawn + j * (drawn // NOISES | 1)) & (NOISES - 1)]
            cost[j] = tasks.start_cost[at + j] + heat * noise
        if w > head:
            _follow(state, w, w - head, cost)
        _price_pools(state, w, low, cost)
        if is_ruled(state.network, w):
            _price_rules(state, w, low, cost)
        if len(traffic.days.held):
            price_starts(traffic.calendar, traffic.losses, traffic.days, w, at, cost)
    low, high = lows[tail - head], highs[tail - head]
    for w in range(tail, head - 1, -1):
        i, start = w - head, low
        for t in range(low + 1, high + 1):
            start = t if best[i, t] < best[i, start] else start
        state.choice[w] = start
        if i:
            low = max(lows[i - 1], start - tasks.most_gap[w - 1])
            high = min(highs[i - 1], start - tasks.least_gap[w - 1])
    return float(best[tail - head, state.choice[tail]])


@kernel
def place(state: State, traffic: Traffic, head: int, tail: int, heat: float) -> float:
    """Place the lifted tasks from `head` to `tail`, and return what that costs.

    They are a whole job, which takes its best mode or stays cancelled, or a stretch of one mode,
    which costs infinitely much if it has no room.
    """
    tasks, job = state.tasks, state.tasks.job[head]
    modes = range(tasks.first_mode[job], tasks.first_mode[job + 1])
    whole = head == tasks.first_task[modes.start] and tail + 1 == tasks.first_task[modes.stop]
    total = clear(state, head, tail) if modes.stop > modes.start + 1 else 0.0
    least, first, last = np.inf, 0, -1
    for mode in modes:
        opens, closes = max(head, tasks.first_task[mode]), min(tail, tasks.first_task[mode + 1] - 1)
        cost = cheapest(state, traffic, opens, closes, heat)
        if cost < least:
            least, first, last = cost, opens, closes
    if not whole and least == np.inf:
        return np.inf
    if whole and least >= tasks.cancel_cost[job]:
        cleared = clear(state, head, tail)
        total += cleared
        if least >= tasks.cancel_cost[job] + cleared:
            return total
    for w in range(first, last + 1):
        total += shift(state, traffic, w, state.choice[w], 1)
    return total
