"""A schedule whose tasks can be put and lifted quickly. A start of 0 is "not placed"."""

from typing import NamedTuple

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.search.day_costs import Calendar, Days, Losses, shift_days
from pyrail.renewal.methods.search.kernel import FloatTable, ShortTable, kernel
from pyrail.renewal.methods.search.tasks import Tasks
from pyrail.renewal.methods.search.violations import Sums, assign, is_ruled, sums_at_zero
from pyrail.renewal.models.flat import Network

#: How many random numbers `State.noise` has. It is a power of two.
NOISES = 1 << 12


class Traffic(NamedTuple):
    """With no days, the traffic costs nothing."""

    calendar: Calendar
    losses: Losses
    days: Days


class State(NamedTuple):
    tasks: Tasks
    network: Network
    sums: Sums
    start: Ints
    #: By pool and period; and the peaks, as they were last noted.
    use: ShortTable
    peaks: Ints
    #: Gumbel noise, by which the cheapest of some noisy costs is a draw from Gibbs's distribution.
    noise: Floats
    # Room to place a mode in: its costs by task and start, each task's range and choice, a queue.
    best: FloatTable
    lows: Ints
    highs: Ints
    choice: Ints
    queue: Ints


def empty_state(tasks: Tasks, network: Network, rng: np.random.Generator) -> State:
    longest, periods = np.diff(tasks.first_task).max(), tasks.works_in.shape[1]
    return State(
        tasks,
        network,
        sums_at_zero(network),
        np.zeros(len(tasks.job), dtype=np.int64),
        np.zeros((len(tasks.limit), periods), dtype=np.int32),
        np.zeros(len(tasks.limit), dtype=np.int64),
        np.euler_gamma - rng.gumbel(size=NOISES),
        np.zeros((longest, periods)),
        np.zeros(longest, dtype=np.int64),
        np.zeros(longest, dtype=np.int64),
        np.zeros(len(tasks.job), dtype=np.int64),
        np.zeros(periods, dtype=np.int64),
    )


@kernel
def shift(state: State, traffic: Traffic, w: int, start: int, sign: int) -> float:
    """Put a task at `start` (sign 1) or lift it from there (-1), and return what that costs."""
    tasks, at = state.tasks, state.tasks.before_start[w] + start
    cost, works_in = tasks.start_cost[at], tasks.works_in[tasks.rhythm[w]]
    if w == tasks.first_task[tasks.mode[w]]:
        cost -= tasks.cancel_cost[tasks.job[w]]
    state.start[w] = start if sign > 0 else 0
    for u in range(tasks.first_use[w], tasks.first_use[w + 1]):
        for t in range(start, tasks.last_period[at] + 1):
            state.use[tasks.use_pool[u], t] += sign * tasks.use_amount[u] * works_in[t]
    if len(traffic.days.held):
        cost += shift_days(traffic.calendar, traffic.losses, traffic.days, w, at, sign)
    cost *= sign
    if is_ruled(state.network, w):
        broken = state.sums.score[0]
        cost += assign(state.network, state.sums, w, state.start[w], tasks.fine)
        # A rule such as "after" would push the others about if a lifted task counted as at 0.
        if sign < 0 and state.sums.score[0] > broken:
            cost += assign(state.network, state.sums, w, start, tasks.fine)
    return float(cost)


@kernel
def clear(state: State, head: int, tail: int) -> float:
    """Let the rules see which of these tasks are lifted. Returns what that costs."""
    cost = 0.0
    for w in range(head, tail + 1):
        if is_ruled(state.network, w) and state.sums.at[w] != state.start[w]:
            cost += assign(state.network, state.sums, w, 0, state.tasks.fine)
    return cost


@kernel
def note_peaks(state: State) -> float:
    """Bring the peaks up to date, and return what that costs."""
    cost, tasks = 0.0, state.tasks
    for k in range(len(state.peaks)):
        variable = len(state.start) + k
        if tasks.peak_cost[k] > 0 or is_ruled(state.network, variable):
            use, peak = state.use[k], np.int32(0)
            for t in range(len(use)):
                peak = max(peak, use[t])
            cost += tasks.peak_cost[k] * (peak - state.peaks[k])
            cost += assign(state.network, state.sums, variable, int(peak), tasks.fine)
            state.peaks[k] = peak
    return cost
