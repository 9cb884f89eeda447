"""Simulated annealing by ruin and recreate: lift a few jobs that are akin, and place them again."""

from typing import NamedTuple

import numpy as np

from pyrail.engine.matrix import Floats, Ints
from pyrail.renewal.methods.search.kernel import FloatTable, IntTable, kernel
from pyrail.renewal.methods.search.placement import place
from pyrail.renewal.methods.search.state import State, Traffic, clear, note_peaks, shift

#: A move lifts up to this many jobs.
MOST_LIFTED = 4


class Moves(NamedTuple):
    """All chances are running sums."""

    #: Of each task to be a move's centre.
    chances: Floats
    #: By job: those that may move with it, and their chances.
    kin: IntTable
    kinship: FloatTable
    #: Of a move to lift one job, two, and so on.
    sizes: Floats
    #: It lifts whole projects this often, and else their tasks within up to so many days.
    whole: float
    days: float
    #: The noise in placing a job, as a share of the temperature.
    noise: float
    # Room for a move: the first and last task of each stretch that it lifts, and their starts.
    lifted: IntTable
    was: Ints


@kernel
def _draw(chances: Floats) -> int:
    drawn, low, high = np.random.random() * chances[-1], 0, len(chances) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if chances[middle] < drawn else (low, middle)
    return low


@kernel
def _pick(state: State, moves: Moves) -> int:
    """Note the stretches to lift, in random order, and return how many."""
    tasks, start, lifted, centre = state.tasks, state.start, moves.lifted, _draw(moves.chances)
    job, wanted, count = tasks.job[centre], 1 + _draw(moves.sizes), 0
    whole = start[centre] == 0 or np.random.random() < moves.whole
    reach = tasks.per_day * (1 + moves.days * np.random.random() ** 2)
    for attempt in range(3 * wanted):
        other = moves.kin[job, _draw(moves.kinship[job])] if attempt else job
        head = tasks.first_task[tasks.first_mode[other]]
        tail = tasks.first_task[tasks.first_mode[other + 1]] - 1
        if not whole and start[head] and start[tail] and head < tail:
            while head <= tail and start[head] < start[centre] - reach:
                head += 1
            while head <= tail and start[tail] > start[centre] + reach:
                tail -= 1
        fresh = head <= tail and count < wanted
        for i in range(count):
            fresh = fresh and tasks.job[lifted[i, 0]] != other
        if fresh:
            at = int(np.random.random() * (count + 1))
            lifted[count, 0], lifted[count, 1] = lifted[at, 0], lifted[at, 1]
            lifted[at, 0], lifted[at, 1], count = head, tail, count + 1
    return count


@kernel
def lift(state: State, traffic: Traffic, head: int, tail: int) -> float:
    change = 0.0
    for w in range(head, tail + 1):
        if state.start[w]:
            change += shift(state, traffic, w, state.start[w], -1)
    return change


@kernel
def put_all(state: State, traffic: Traffic, schedule: Ints) -> float:
    """Make it this schedule, and return the change in cost."""
    change = 0.0
    for w in range(len(schedule)):
        if state.start[w] != schedule[w]:
            change += lift(state, traffic, w, w)
            change += shift(state, traffic, w, schedule[w], 1) if schedule[w] else 0.0
    return change + clear(state, 0, len(schedule) - 1) + note_peaks(state)


@kernel
def anneal(state: State, traffic: Traffic, moves: Moves, tries: int, heat: float) -> float:
    """Try this many moves at one temperature, and return the change in cost."""
    start, lifted, was, total = state.start, moves.lifted, moves.was, 0.0
    for _ in range(tries):
        count, change = _pick(state, moves), 0.0
        for i in range(count):
            for w in range(lifted[i, 0], lifted[i, 1] + 1):
                was[w] = start[w]
            change += lift(state, traffic, lifted[i, 0], lifted[i, 1])
        # The first is placed without the others, so it is placed once more when it can see them.
        for turn in range(count + (count > 1)):
            head, tail = lifted[turn % count, 0], lifted[turn % count, 1]
            if change < np.inf:
                change += lift(state, traffic, head, tail)
                change += place(state, traffic, head, tail, moves.noise * heat)
        for i in range(count):
            change += clear(state, lifted[i, 0], lifted[i, 1])
        change += note_peaks(state)
        if change < -heat * np.log(1 - np.random.random()):
            total += change
            continue
        for i in range(count):
            for w in range(lifted[i, 0], lifted[i, 1] + 1):
                if start[w] != was[w]:
                    lift(state, traffic, w, w)
                    if was[w]:
                        shift(state, traffic, w, was[w], 1)
            clear(state, lifted[i, 0], lifted[i, 1])
        note_peaks(state)
    return total
